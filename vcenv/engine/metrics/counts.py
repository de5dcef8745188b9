"""What is counted of each train at every tick. It reads true state, and shares no decision with the EVC."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.metrics.service import Arrivals, ServiceTally
from vcenv.engine.protection.margin import communication_margin, control_margin, dynamic_margin, emergency_margin
from vcenv.engine.records.codes import NOBODY, CouplingState, OverrideReason, Phase
from vcenv.engine.records.plan import Plan, Rules, StockData
from vcenv.engine.records.state import TrainState
from vcenv.engine.records.units import Count, Index, Joules, Metres, Mps, Mps2, Ratio, Ticks

OVERRIDE_TOLERANCE_MPS2 = 0.05
NO_GAP_M = 10_000.0  # stands for the gap of a train with none ahead


class Tally(Record):
    """One train's share of the metrics. Violations are counted in ticks, overruns as they happen."""

    collisions: Count
    floor_breaches: Count
    overspeeds: Count
    overruns: Count
    margin_violations: Count
    emergency_overspeeds: Count
    worst_overspeed: Mps
    margin_breach: Metres  # the deepest
    decisions: Count
    overrides: Count
    interventions: Count  # those of the overrides in which a user's filter had a part
    ticks: Ticks
    dwell_ticks: Ticks
    coupled_ticks: Ticks  # coupling or coupled
    coupled_only_ticks: Ticks
    gap_ticks: Ticks
    gap_sum: Metres
    min_gap: Metres
    energy: Joules  # traction work at the wheel
    regenerated: Joules  # the electric brake's work
    jerk_squares: Annotated[float, "m²/s⁶"]
    acceleration_squares: Annotated[float, "m²/s⁴"]
    spacing_squares: Annotated[float, "m²"]  # of the gap less the margin
    closing_squares: Annotated[float, "m²/s²"]  # of its speed less that of the train ahead
    followed: Index  # the last train that it had ahead, or NOBODY
    entered_at: Ticks

    service: ServiceTally

    # The separation now
    gap: Metres
    margin: Metres

    # The EVC's largest cut since the last decision
    policy_decided: bool
    cut_requested: Mps2
    cut_applied: Mps2
    cut_reason: OverrideReason

    # What left the EVC since then
    executed_sum: Ratio  # as actions
    executed_ticks: Ticks

    # How far `line_side` has got
    out_of_turn: bool  # at a converging switch, or passed there by a train that was
    next_switch: Index
    next_signal: Index
    next_point: Index
    next_mark: Metres  # none of these three lies before this place
    limit: Mps
    limit_until: Metres


class Ledger(NamedTuple):
    """All that is counted in one episode."""

    tallies: Array[Tally]  # [train]
    passings: np.ndarray  # s [train, timing point]
    arrivals: Array[Arrivals]  # [station], from the episode's first


class Ledgers(NamedTuple):
    """A batch of them: each array has one more leading axis."""

    tallies: Array[Array[Tally]]
    passings: np.ndarray
    arrivals: Array[Array[Arrivals]]


@compiled
def ledger_in(batch: Ledgers, slot: int) -> Ledger:
    return Ledger(batch.tallies[slot], batch.passings[slot], batch.arrivals[slot])


@compiled
def count_decision(tally: Tally, serving: bool, by_policy: bool) -> None:
    tally.cut_requested, tally.cut_applied, tally.cut_reason = 0.0, math.inf if serving else 0.0, OverrideReason.NONE
    tally.policy_decided, tally.executed_sum, tally.executed_ticks = by_policy, 0.0, 0
    tally.decisions += by_policy


@compiled
def count_cut(tally: Tally, requested: float, applied: float, reason: OverrideReason) -> None:
    """Keep the largest cut of this decision, and count the decision once if that is an override."""
    if requested - applied > tally.cut_requested - tally.cut_applied:
        counted = was_overridden(tally)
        tally.cut_requested, tally.cut_applied, tally.cut_reason = requested, applied, reason
        tally.overrides += tally.policy_decided and was_overridden(tally) and not counted


@compiled
def count_intervention(tally: Tally, asked: float, passed: float) -> None:
    """A user's filter has lowered this decision's effort. That counts as the EVC's cut would."""
    tally.interventions += tally.policy_decided and asked - passed > OVERRIDE_TOLERANCE_MPS2
    count_cut(tally, asked, passed, OverrideReason.FILTER)


@compiled
def count_executed(tally: Tally, action: float) -> None:
    tally.executed_sum += action
    tally.executed_ticks += 1


@compiled
def was_overridden(tally: Tally) -> bool:
    """Whether the EVC has changed a command by more than the tolerance since the last decision."""
    return tally.cut_requested - tally.cut_applied > OVERRIDE_TOLERANCE_MPS2


@compiled
def count_ride(tally: Tally, train: TrainState, stock: StockData, distance: float, jerk: float, tick: float) -> None:
    tally.ticks += 1
    tally.dwell_ticks += train.phase == Phase.DWELLING
    tally.coupled_ticks += train.onboard.coupling in (CouplingState.COUPLING, CouplingState.COUPLED)
    tally.coupled_only_ticks += train.onboard.coupling == CouplingState.COUPLED
    tally.energy += max(train.force, 0.0) * stock.inertia * distance
    if train.force < 0:
        electric = min(-train.force, stock.electric_brake) * distance
        tally.regenerated += min(electric, stock.electric_power * tick) * stock.inertia
    tally.jerk_squares += jerk * jerk
    tally.acceleration_squares += train.acceleration * train.acceleration


@compiled
def net_energy(tally: Tally, stock: StockData) -> float:
    """Joules drawn from the supply, less those given back."""
    return tally.energy / stock.traction_efficiency - tally.regenerated * stock.regeneration_efficiency


@compiled
def count_separation(plan: Plan, trains: Array[TrainState], train: TrainState, tally: Tally) -> None:
    rules = plan.rules[0]
    if train.ahead == NOBODY:
        tally.gap, tally.margin = NO_GAP_M, rules.sm0
        return
    ahead = trains[train.ahead]
    tally.gap = gap = ahead.position - plan.stock[ahead.stock].length - train.position
    tally.margin = _true_margin(rules, train, ahead, plan.stock[ahead.stock].emergency_rate * ahead.gain)
    spacing, closing = gap - tally.margin, train.speed - ahead.speed
    if spacing < 0:  # the margin is never under `sm0`
        tally.collisions += gap <= 0
        tally.floor_breaches += gap < rules.sm0
        tally.margin_violations += 1
        tally.margin_breach = max(tally.margin_breach, -spacing)
    tally.spacing_squares += spacing * spacing
    tally.closing_squares += closing * closing
    tally.followed = train.ahead
    tally.gap_ticks += 1
    tally.gap_sum += gap
    tally.min_gap = min(tally.min_gap, gap)


@compiled
def _true_margin(rules: Rules, train: TrainState, ahead: TrainState, emergency_rate: float) -> float:
    """The dynamic margin at the true speeds, less its position term. Two terms belong to Virtual Coupling alone."""
    signalling, data = train.onboard.signalling, train.onboard.train_data
    if signalling.fixed_block:
        return rules.sm0
    delay, ahead_delay = data.control_ticks * rules.tick, ahead.onboard.train_data.control_ticks * rules.tick
    control = control_margin(train.speed, delay, ahead.speed, ahead_delay)
    communication = emergency = 0.0
    if signalling.virtual_coupling:
        communication = communication_margin(train.speed, ahead.speed, train.v2v.delay * rules.tick)
        emergency = emergency_margin(train.speed, data.service_rate * train.gain, ahead.speed, emergency_rate)
    return dynamic_margin(0.0, communication, control, emergency, rules.sm0)


@compiled
def amplification(tallies: Array[Tally], index: int, least_squares: float) -> float:
    """The root of a train's summed squared acceleration over that of the train ahead, or over `least_squares`."""
    tally = tallies[index]
    ahead = max(tallies[tally.followed].acceleration_squares, least_squares) if tally.followed != NOBODY else 0.0
    return math.sqrt(tally.acceleration_squares / ahead) if ahead > 0 else math.nan


@compiled
def violations(tally: Tally) -> int:
    return tally.collisions + tally.floor_breaches + tally.overspeeds + tally.overruns + tally.margin_violations
