"""Every train of one convoy at one moment, as traces and the viewer show it."""

import math
from typing import Any

import numpy as np

from vcenv.engine import codes
from vcenv.engine.compilation import Kernel, compiled
from vcenv.engine.coupling import coordination_time, coupling_point
from vcenv.engine.envelope import end_of_authority, margin_terms
from vcenv.engine.etcs import speed_display
from vcenv.engine.plan import Plan, Rules
from vcenv.engine.record import Code, Record
from vcenv.engine.signalling import leader_report
from vcenv.engine.state import Train
from vcenv.engine.tally import OVERRIDE_TOLERANCE_MPS2
from vcenv.engine.track import track_for
from vcenv.envs.batch import Batch


class Snapshot(Record):
    """A figure that does not apply, such as the gap of a train with none ahead, is NaN."""

    time_s: float
    train: int
    position_m: float
    speed_mps: float
    length_m: float
    acceleration_mps2: float
    phase: Code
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
    supervision_status: Code
    requested_mps2: float
    applied_mps2: float
    override: bool
    override_reason: Code
    coupling_state: Code
    mode: Code
    driver_in_charge: bool


SNAPSHOT_WORDS = {
    "phase": codes.PHASES,
    "supervision_status": codes.SUPERVISION_STATUSES,
    "override_reason": codes.OVERRIDE_REASONS,
    "coupling_state": codes.COUPLING_STATES,
    "mode": codes.MODES,
}


class Camera:
    """Takes snapshots of one convoy of a batch."""

    def __init__(self, batch: Batch, slot: int = 0) -> None:
        runs, trains = batch.convoys.run[slot : slot + 1], batch.convoys.trains[slot]
        snapshots = Snapshot.array(len(trains))
        self._expose = _describe_trains.bind(batch.plan, runs, trains, snapshots)
        self._bytes = np.asarray(snapshots).view(np.uint8)

    def take(self) -> Any:
        """A new array with a `Snapshot` of every train, also of those that are waiting or gone."""
        self._expose()
        return self._bytes.copy().view(Snapshot.dtype)


def _describe(plan: Plan, runs: Any, trains: Any, snapshots: Any) -> None:
    rules = plan.rules[0]
    for index in range(len(trains)):
        train, snapshot = trains[index], snapshots[index]
        onboard, stock = train.onboard, plan.stock[train.stock]
        snapshot.time_s, snapshot.train = runs[0].tick * rules.tick, index
        _describe_train(train, snapshot)
        _describe_separation(rules, train, runs[0].tick, snapshot)
        display = speed_display(rules, onboard, stock, track_for(plan, train.stock))
        snapshot.permitted_speed_mps, snapshot.supervision_status = display
        snapshot.coordination_time_s = snapshot.coupling_point_m = math.nan
        if onboard.state == codes.COUPLING:
            snapshot.coordination_time_s = coordination_time(rules, onboard, stock)
            snapshot.coupling_point_m = coupling_point(rules, onboard, snapshot.coordination_time_s)


_describe_trains = Kernel(_describe)


@compiled
def _describe_train(train: Train, snapshot: Snapshot) -> None:
    onboard = train.onboard
    snapshot.position_m, snapshot.speed_mps, snapshot.length_m = train.position, train.speed, onboard.length
    snapshot.acceleration_mps2, snapshot.phase, snapshot.leader = train.acceleration, train.phase, train.ahead
    snapshot.measured_position_m, snapshot.position_error_m = onboard.position, onboard.error
    snapshot.speed_limit_mps = onboard.ceiling
    snapshot.requested_mps2, snapshot.applied_mps2 = onboard.requested, onboard.applied
    snapshot.override = train.phase < codes.ARRIVED and onboard.requested - onboard.applied > OVERRIDE_TOLERANCE_MPS2
    snapshot.override_reason = onboard.reason if snapshot.override else codes.NO_OVERRIDE
    snapshot.coupling_state, snapshot.mode = onboard.state, onboard.mode
    snapshot.driver_in_charge = onboard.driver_in_charge


@compiled
def _describe_separation(rules: Rules, train: Train, now: int, snapshot: Snapshot) -> None:
    onboard = train.onboard
    alone = math.nan if train.ahead == codes.NOBODY else 0.0
    position, communication, control, emergency, constant = margin_terms(rules, onboard, onboard.speed)
    snapshot.gap_m, snapshot.margin_m = train.gap + alone, train.margin + alone
    snapshot.margin_position_m, snapshot.margin_communication_m = position + alone, communication + alone
    snapshot.margin_control_m, snapshot.margin_emergency_m = control + alone, emergency + alone
    snapshot.margin_constant_m, snapshot.spare_m = constant + alone, onboard.leader_spare + alone
    snapshot.message_age_s = (now - leader_report(onboard).sent) * rules.tick
    snapshot.end_of_authority_m = min(onboard.authority, end_of_authority(rules, onboard))
