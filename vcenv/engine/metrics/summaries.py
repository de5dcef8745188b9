"""An episode's metrics, from its ledger."""

import math

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array, Row
from vcenv.engine.metrics.counts import Ledger, Tally, amplification, net_energy
from vcenv.engine.metrics.service import metres_behind
from vcenv.engine.records.codes import Outcome, Phase
from vcenv.engine.records.plan import Plan, Rules
from vcenv.engine.records.state import Convoy
from vcenv.engine.world.outcome import has_completed
from vcenv.engine.world.switches import meeting_point, parting_point

JOULES_PER_KWH = 3.6e6
WHOLE_CONVOY = -1  # in place of a train


class Metrics(Row):
    """Violations are totals over all trains; the rest are over the followers, or over a train that runs alone.

    Net energy, stop error and lateness take in the first train too, if a policy drives it.
    A figure that does not exist, such as the headway of a single train, is NaN. Each name ends in its unit.
    """

    collisions: float
    """A gap of 0 or less. It ends the episode."""
    floor_breaches: float
    """Ticks with a gap under the least that is allowed, `sm0_m`."""
    overspeeds: float
    """Ticks more than 0.01 m/s over a speed limit."""
    overruns: float
    """Passings of a place where the train had to stop: a stop, an unlocked switch or an occupied block's signal."""
    margin_violations: float
    """Ticks with a gap under the safety margin, without its position term, since the true gap has no error.

    Some occur even with the EVC on: see `docs/safety.md#outside-the-proof`.
    """
    override_rate: float
    """The share of the policy's decisions that the EVC, or a filter of your own, cut by more than 0.05 m/s²."""
    headway_s: float
    """The time between two trains' fronts at a timing point, as a mean over those points."""
    max_headway_s: float
    """The same at the worst point."""
    gap_m: float
    """The mean distance from a front to the tail ahead."""
    min_gap_m: float
    """The least such gap of any episode."""
    coupled_share: float
    """The share of the time spent in the states `coupling` or `coupled`."""
    energy_kwh: float
    """Traction work at the wheel for each follower, with nothing given back."""
    jerk_rms_mps3: float
    """The root mean square of the jerk, the rate of change of acceleration."""
    completed: float
    """The share of episodes in which every train arrived.

    A row's `incomplete` says how many did not, and names a train, its place and what held it.
    """
    coupled_only_share: float
    """The share of the time spent `coupled`. A train that is closing up, however far behind, is only `coupling`."""
    route_headway_s: float
    """The time behind the train ahead, averaged over every metre that the two share.

    A train that has arrived counts as having passed the metres that are left.
    """
    journey_s: float
    """From a follower's planned entry to its arrival."""
    net_energy_kwh: float
    """The energy that traction draws, less what the electric brake gives back."""
    stop_error_m: float
    """The mean distance between where a train halts and its stop's marker."""
    arrival_spread_s: float
    """From the first to the last arrival at a stop: the mean over the stops that several trains made."""
    lateness_s: float
    """The mean lateness at stops. A stop that is not made counts as late by the episode's whole time limit."""
    filter_rate: float
    """The share of decisions that a filter of your own cut by more than 0.05 m/s²."""
    emergency_overspeeds: float
    """Those of the `overspeeds` past ETCS's emergency intervention limit: by 7.5 km/h, or up to 15 on fast lines."""
    worst_overspeed_mps: float
    """The furthest that any train went over a limit."""
    deepest_margin_breach_m: float
    """The furthest that any train went into the margin."""
    deepest_floor_breach_m: float
    """The furthest that any gap fell under `sm0_m`."""
    spacing_error_m: float
    """The root mean square of the gap less the margin."""
    speed_difference_mps: float
    """The root mean square of the speed less that of the train ahead."""
    amplification: float
    """The root of a follower's summed squared acceleration, over that of the train ahead.

    A convoy's is its largest. Above 1 a disturbance grows.
    """


METRICS = Metrics.names
COUNTS = METRICS[:5]


@compiled
def summarise(plan: Plan, convoy: Convoy, ledger: Ledger, metrics: Metrics) -> None:
    summarise_train(plan, convoy, ledger, WHOLE_CONVOY, metrics)


@out_of_line
def summarise_train(plan: Plan, convoy: Convoy, ledger: Ledger, train: int, metrics: Metrics) -> None:
    """Each part takes the trains from a `first` up to an `end`."""
    first, end = (0, len(convoy.trains)) if train == WHOLE_CONVOY else (train, train + 1)
    follower = min(max(first, 1), end - 1)
    _summarise_safety(convoy, ledger.tallies, first, end, metrics)
    _summarise_breaches(plan.rules[0], ledger.tallies, first, end, metrics)
    _summarise_followers(ledger.tallies, follower, end, metrics)
    _summarise_headways(plan, convoy, ledger.passings, follower, end, metrics)
    _summarise_journeys(plan, convoy, ledger.tallies, follower, end, metrics)
    _summarise_stops(plan, convoy, ledger, first if convoy.trains[first].controlled else follower, end, metrics)
    if train != WHOLE_CONVOY:
        metrics.arrival_spread_s = math.nan


@compiled
def _mean(total: float, count: float) -> float:
    return total / count if count else math.nan


@compiled
def _summarise_safety(convoy: Convoy, tallies: Array[Tally], first: int, end: int, metrics: Metrics) -> None:
    metrics.collisions = metrics.floor_breaches = metrics.margin_violations = 0.0
    metrics.overspeeds = metrics.overruns = 0.0
    decisions = overrides = interventions = 0
    completed = True
    for index in range(first, end):
        tally = tallies[index]
        metrics.collisions += tally.collisions
        metrics.floor_breaches += tally.floor_breaches
        metrics.overspeeds += tally.overspeeds
        metrics.overruns += tally.overruns
        metrics.margin_violations += tally.margin_violations
        decisions += tally.decisions
        overrides += tally.overrides
        interventions += tally.interventions
        completed = completed and has_completed(convoy.episode, convoy.trains[index])
    metrics.override_rate, metrics.filter_rate = overrides / max(decisions, 1), interventions / max(decisions, 1)
    metrics.completed = 1.0 if completed and metrics.collisions == 0 else 0.0


@compiled
def _summarise_breaches(rules: Rules, tallies: Array[Tally], first: int, end: int, metrics: Metrics) -> None:
    metrics.emergency_overspeeds = metrics.worst_overspeed_mps = 0.0
    metrics.deepest_margin_breach_m = metrics.deepest_floor_breach_m = 0.0
    for index in range(first, end):
        tally = tallies[index]
        metrics.emergency_overspeeds += tally.emergency_overspeeds
        metrics.worst_overspeed_mps = max(metrics.worst_overspeed_mps, tally.worst_overspeed)
        metrics.deepest_margin_breach_m = max(metrics.deepest_margin_breach_m, tally.margin_breach)
        metrics.deepest_floor_breach_m = max(metrics.deepest_floor_breach_m, rules.sm0 - tally.min_gap)


@compiled
def _summarise_followers(tallies: Array[Tally], first: int, end: int, metrics: Metrics) -> None:
    ticks = coupled_ticks = coupled_only_ticks = gap_ticks = 0
    gap_sum = energy = jerk_squares = spacing_squares = closing_squares = 0.0
    min_gap, metrics.amplification = math.inf, math.nan
    for index in range(first, end):
        tally = tallies[index]
        ticks += tally.ticks
        coupled_ticks += tally.coupled_ticks
        coupled_only_ticks += tally.coupled_only_ticks
        gap_ticks += tally.gap_ticks
        gap_sum += tally.gap_sum
        energy += tally.energy
        jerk_squares += tally.jerk_squares
        spacing_squares += tally.spacing_squares
        closing_squares += tally.closing_squares
        min_gap = min(min_gap, tally.min_gap)
        gain = amplification(tallies, index, 0.0)
        if gain > metrics.amplification or math.isnan(metrics.amplification):
            metrics.amplification = gain
    metrics.spacing_error_m = math.sqrt(_mean(spacing_squares, gap_ticks))
    metrics.speed_difference_mps = math.sqrt(_mean(closing_squares, gap_ticks))
    metrics.gap_m = _mean(gap_sum, gap_ticks)
    metrics.min_gap_m = min_gap if gap_ticks else math.nan
    metrics.coupled_share = coupled_ticks / max(ticks, 1)
    metrics.coupled_only_share = coupled_only_ticks / max(ticks, 1)
    metrics.energy_kwh = energy / JOULES_PER_KWH / (end - first)
    metrics.jerk_rms_mps3 = math.sqrt(jerk_squares / max(ticks, 1))


@compiled
def _summarise_journeys(
    plan: Plan, convoy: Convoy, tallies: Array[Tally], first: int, end: int, metrics: Metrics
) -> None:
    """A train that has not arrived is taken to stand where it is until the time limit."""
    episode, tick = convoy.episode, plan.rules[0].tick
    headways, sharing, journeys = 0.0, 0, 0
    for index in range(first, end):
        service = tallies[index].service
        journeys += min(service.arrived_at, episode.last_tick) - convoy.trains[index].departure_tick
        if service.shared > 0:
            left = metres_behind(convoy, service, index, True)
            headways += (service.area + left * (episode.last_tick - episode.tick)) / service.shared
            sharing += 1
    metrics.route_headway_s = _mean(headways * tick, sharing)
    metrics.journey_s = journeys * tick / (end - first)


@compiled
def _summarise_stops(plan: Plan, convoy: Convoy, ledger: Ledger, first: int, end: int, metrics: Metrics) -> None:
    """A stop that was not made is as late as the episode may be long, unless its fixed duration came first."""
    episode, trains, tick = convoy.episode, convoy.trains, plan.rules[0].tick
    energy = error = lateness = spread = 0.0
    stops = timed_stops = shared_stops = 0
    for index in range(first, end):
        train, service = trains[index], ledger.tallies[index].service
        energy += net_energy(ledger.tallies[index], plan.stock[train.stock])
        missed, late = service.planned_stops - service.stops if plan.rules[0].timetabled else 0, episode.last_tick
        if missed and has_completed(episode, train) and not train.completed:
            late = max(episode.tick - train.onboard.call.due.arrival, 0)
            missed = 1 if late and train.phase == Phase.RUNNING else 0
        error, lateness = error + service.stop_error, lateness + service.lateness + missed * late
        stops, timed_stops = stops + service.stops, timed_stops + service.timed_stops + missed
    for index in range(len(trains)):
        spread += ledger.tallies[index].service.spread
    for station in range(len(ledger.arrivals)):
        shared_stops += ledger.arrivals[station].trains > 1
    metrics.net_energy_kwh = energy / JOULES_PER_KWH / (end - first)
    metrics.stop_error_m = _mean(error, stops)
    metrics.lateness_s = _mean(lateness * tick, timed_stops)
    metrics.arrival_spread_s = _mean(spread * tick, shared_stops)


@compiled
def _summarise_headways(
    plan: Plan, convoy: Convoy, passings: np.ndarray, first: int, end: int, metrics: Metrics
) -> None:
    total, count, worst = 0.0, 0, -math.inf
    for index in range(first, end):
        for point in range(convoy.episode.end_point - convoy.episode.first_point):
            seconds = headway(plan, convoy, passings, index, point)
            if not math.isnan(seconds):
                total, count, worst = total + seconds, count + 1, max(worst, seconds)
    metrics.headway_s = _mean(total, count)
    metrics.max_headway_s = worst if count else math.nan


@compiled
def headway(plan: Plan, convoy: Convoy, passings: np.ndarray, index: int, point: int) -> float:
    """A train's time behind the last one on its track at the episode's `point`; NaN if none came that way.

    A train that never got there is charged all the time up to the episode's limit. Where a fixed duration came first,
    that counts only if it is longer than the headway at the point before.
    """
    rules, train, number = plan.rules[0], convoy.trains[index], convoy.episode.first_point + point
    position = plan.timing_points[number]
    if position <= train.origin or not plan.routes[train.route].has_point[number]:
        return math.nan
    for earlier in range(index - 1, -1, -1):
        other, switches = convoy.trains[earlier], convoy.switches
        shared = meeting_point(train, other, switches) <= position <= parting_point(train, other, switches)
        if shared and position > other.origin:
            passed, passed_before = passings[index, point], passings[earlier, point]
            limit = convoy.episode.last_tick * rules.tick
            if math.isnan(passed) and rules.timed and convoy.episode.outcome == Outcome.FINISHED:
                last = passings[index, point - 1] - passings[earlier, point - 1] if point else 0.0
                return math.nan if limit - passed_before < last else limit - passed_before
            if math.isnan(passed) or math.isnan(passed_before):
                return limit - (0.0 if math.isnan(passed_before) else passed_before)
            return passed - passed_before
    return math.nan
