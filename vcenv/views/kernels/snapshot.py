"""Every train of one convoy at one moment, as traces and the viewer show it."""

import math

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.metrics.counts import OVERRIDE_TOLERANCE_MPS2, Ledgers, Tally, net_energy
from vcenv.engine.metrics.summaries import JOULES_PER_KWH
from vcenv.engine.onboard.coupling import coordination_time, coupling_point
from vcenv.engine.protection.display import speed_display
from vcenv.engine.protection.envelope import end_of_authority, margin_terms
from vcenv.engine.records.codes import (
    NEVER,
    NOBODY,
    Code,
    CouplingState,
    Mode,
    OverrideReason,
    Phase,
    SupervisionStatus,
)
from vcenv.engine.records.onboard import leader_report
from vcenv.engine.records.plan import Plan, Rules, StockData
from vcenv.engine.records.state import Convoys, TrainState, has_ended


class Snapshot(Record):
    """A figure that does not apply, such as the gap of a train with none ahead, is NaN."""

    time_s: float
    train: int
    position_m: float
    speed_mps: float
    length_m: float
    acceleration_mps2: float
    phase: Phase
    leader: int
    gap_m: float
    margin_m: float  # as `margin_violations` counts it
    margin_position_m: float  # the five terms as the train knows them
    margin_communication_m: float
    margin_control_m: float
    margin_emergency_m: float
    margin_constant_m: float
    measured_position_m: float
    position_error_m: float
    message_age_s: float
    end_of_authority_m: float
    spare_m: float  # as of the last decision
    coordination_time_s: float
    coupling_point_m: float
    speed_limit_mps: float
    permitted_speed_mps: float
    supervision_status: SupervisionStatus
    requested_mps2: float
    applied_mps2: float
    override: bool
    override_reason: OverrideReason
    coupling_state: CouplingState
    mode: Mode
    driver_in_charge: bool
    mass_t: float
    force_n: float  # of traction above 0, and of the brakes below, over the tick that ends here
    measured_speed_mps: float
    marker_m: float  # of the stop that it runs to, or stands at
    due_arrival_s: float
    due_departure_s: float
    net_energy_kwh: float  # so far


SNAPSHOT_WORDS = {name: hint.words() for name, hint in Snapshot.hints.items() if issubclass(hint, Code)}


def _describe(plan: Plan, convoys: Convoys, ledgers: Ledgers, slot: int, snapshots: Array[Snapshot]) -> None:
    rules, trains, now = plan.rules[0], convoys.trains[slot], convoys.episode[slot].tick
    for index in range(len(trains)):
        train, snapshot = trains[index], snapshots[index]
        onboard, stock = train.onboard, plan.stock[train.stock]
        snapshot.time_s, snapshot.train = now * rules.tick, index
        _describe_train(train, snapshot)
        _describe_separation(rules, train, ledgers.tallies[slot][index], now, snapshot)
        _describe_service(rules, train, stock, ledgers.tallies[slot][index], snapshot)
        display = speed_display(rules, onboard, stock, plan.tracks[train.track])
        snapshot.permitted_speed_mps, snapshot.supervision_status = display
        snapshot.coordination_time_s = snapshot.coupling_point_m = math.nan
        if onboard.coupling == CouplingState.COUPLING:
            snapshot.coordination_time_s = coordination_time(rules, onboard, stock)
            snapshot.coupling_point_m = coupling_point(rules, onboard, snapshot.coordination_time_s)


describe_trains = Kernel(_describe)


@compiled
def _describe_train(train: TrainState, snapshot: Snapshot) -> None:
    onboard = train.onboard
    snapshot.position_m, snapshot.speed_mps, snapshot.length_m = train.position, train.speed, onboard.train_data.length
    snapshot.acceleration_mps2, snapshot.phase, snapshot.leader = train.acceleration, train.phase, train.ahead
    snapshot.measured_position_m, snapshot.position_error_m = onboard.sensed.position, onboard.sensed.error
    snapshot.speed_limit_mps = onboard.limits.ceiling
    snapshot.requested_mps2, snapshot.applied_mps2 = onboard.command.requested, onboard.command.applied
    snapshot.override = (
        not has_ended(train) and onboard.command.requested - onboard.command.applied > OVERRIDE_TOLERANCE_MPS2
    )
    snapshot.override_reason = OverrideReason.NONE
    if snapshot.override:
        snapshot.override_reason = onboard.command.reason
    snapshot.coupling_state, snapshot.mode = onboard.coupling, onboard.mode
    snapshot.driver_in_charge = onboard.command.driver_in_charge


@compiled
def _describe_separation(rules: Rules, train: TrainState, tally: Tally, now: int, snapshot: Snapshot) -> None:
    onboard = train.onboard
    alone = math.nan if train.ahead == NOBODY else 0.0
    position, communication, control, emergency, constant = margin_terms(rules, onboard, onboard.sensed.speed)
    snapshot.gap_m, snapshot.margin_m = tally.gap + (alone if tally.gap > 0 else 0.0), tally.margin + alone
    snapshot.margin_position_m, snapshot.margin_communication_m = position + alone, communication + alone
    snapshot.margin_control_m, snapshot.margin_emergency_m = control + alone, emergency + alone
    snapshot.margin_constant_m, snapshot.spare_m = constant + alone, onboard.predicted.leader_spare + alone
    snapshot.message_age_s = (now - leader_report(onboard).sent) * rules.tick
    snapshot.end_of_authority_m = min(onboard.authority.end, end_of_authority(rules, onboard))


@compiled
def _describe_service(rules: Rules, train: TrainState, stock: StockData, tally: Tally, snapshot: Snapshot) -> None:
    call = train.onboard.call
    snapshot.mass_t, snapshot.force_n = stock.mass / train.gain / 1000, train.force * stock.inertia
    snapshot.measured_speed_mps = train.onboard.sensed.speed
    snapshot.marker_m = math.nan if call.station == NOBODY else call.marker
    snapshot.due_arrival_s = math.nan if call.due.arrival == NEVER else call.due.arrival * rules.tick
    snapshot.due_departure_s = math.nan if call.due.departure == NEVER else call.due.departure * rules.tick
    snapshot.net_energy_kwh = net_energy(tally, stock) / JOULES_PER_KWH
