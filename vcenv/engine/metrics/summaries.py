"""An episode's metrics, from its ledger."""

import math

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array, Row
from vcenv.engine.metrics.counts import Ledger, Tally, net_energy
from vcenv.engine.metrics.service import metres_behind
from vcenv.engine.records.plan import Plan, Rules
from vcenv.engine.records.state import Convoy, TrainState
from vcenv.engine.world.switches import parting_point

JOULES_PER_KWH = 3.6e6


class Metrics(Row):
    """Violations are totals over all trains; the rest are over the followers, or over a train that runs alone.

    Net energy, stop error and lateness take in the first train too, if a policy drives it.
    A figure that does not exist, such as the headway of a single train, is NaN. Each name ends in its unit.
    """

    collisions: float
    floor_breaches: float
    overspeeds: float
    overruns: float
    margin_violations: float
    override_rate: float
    headway_s: float
    max_headway_s: float
    gap_m: float
    min_gap_m: float
    coupled_share: float
    energy_kwh: float
    jerk_rms_mps3: float
    completed: float
    coupled_only_share: float
    route_headway_s: float
    journey_s: float
    net_energy_kwh: float
    stop_error_m: float
    arrival_spread_s: float
    lateness_s: float
    filter_rate: float


METRICS = Metrics.names
COUNTS = METRICS[:5]


@out_of_line
def summarise(plan: Plan, convoy: Convoy, ledger: Ledger, metrics: Metrics) -> None:
    _summarise_safety(convoy.trains, ledger.tallies, metrics)
    _summarise_followers(ledger.tallies, metrics)
    _summarise_headways(plan.rules[0], plan.timing_points, convoy, ledger.passings, metrics)
    _summarise_journeys(plan, convoy, ledger.tallies, metrics)
    _summarise_stops(plan, convoy, ledger, metrics)


@compiled
def _mean(total: float, count: float) -> float:
    return total / count if count else math.nan


@compiled
def _summarise_safety(trains: Array[TrainState], tallies: Array[Tally], metrics: Metrics) -> None:
    metrics.collisions = metrics.floor_breaches = metrics.margin_violations = 0.0
    metrics.overspeeds = metrics.overruns = 0.0
    decisions = overrides = interventions = 0
    completed = True
    for index in range(len(trains)):
        tally = tallies[index]
        metrics.collisions += tally.collisions
        metrics.floor_breaches += tally.floor_breaches
        metrics.overspeeds += tally.overspeeds
        metrics.overruns += tally.overruns
        metrics.margin_violations += tally.margin_violations
        decisions += tally.decisions
        overrides += tally.overrides
        interventions += tally.interventions
        completed = completed and trains[index].completed
    metrics.override_rate, metrics.filter_rate = overrides / max(decisions, 1), interventions / max(decisions, 1)
    metrics.completed = 1.0 if completed and metrics.collisions == 0 else 0.0


@compiled
def _summarise_followers(tallies: Array[Tally], metrics: Metrics) -> None:
    first = min(1, len(tallies) - 1)
    ticks = coupled_ticks = coupled_only_ticks = gap_ticks = 0
    gap_sum = energy = jerk_squares = 0.0
    min_gap = math.inf
    for index in range(first, len(tallies)):
        tally = tallies[index]
        ticks += tally.ticks
        coupled_ticks += tally.coupled_ticks
        coupled_only_ticks += tally.coupled_only_ticks
        gap_ticks += tally.gap_ticks
        gap_sum += tally.gap_sum
        energy += tally.energy
        jerk_squares += tally.jerk_squares
        min_gap = min(min_gap, tally.min_gap)
    metrics.gap_m = _mean(gap_sum, gap_ticks)
    metrics.min_gap_m = min_gap if gap_ticks else math.nan
    metrics.coupled_share = coupled_ticks / max(ticks, 1)
    metrics.coupled_only_share = coupled_only_ticks / max(ticks, 1)
    metrics.energy_kwh = energy / JOULES_PER_KWH / (len(tallies) - first)
    metrics.jerk_rms_mps3 = math.sqrt(jerk_squares / max(ticks, 1))


@compiled
def _summarise_journeys(plan: Plan, convoy: Convoy, tallies: Array[Tally], metrics: Metrics) -> None:
    """A train that has not arrived is taken to stand where it is until the time limit."""
    episode, tick, first = convoy.episode, plan.rules[0].tick, min(1, len(tallies) - 1)
    headways, sharing, journeys = 0.0, 0, 0
    for index in range(first, len(tallies)):
        service = tallies[index].service
        journeys += min(service.arrived_at, episode.last_tick) - convoy.trains[index].departure_tick
        if service.shared > 0:
            left = metres_behind(convoy, service, index, True)
            headways += (service.area + left * (episode.last_tick - episode.tick)) / service.shared
            sharing += 1
    metrics.route_headway_s = _mean(headways * tick, sharing)
    metrics.journey_s = journeys * tick / (len(tallies) - first)


@compiled
def _summarise_stops(plan: Plan, convoy: Convoy, ledger: Ledger, metrics: Metrics) -> None:
    """A stop that was not made is as late as the episode may be long."""
    trains, tick = convoy.trains, plan.rules[0].tick
    first = 0 if trains[0].controlled else min(1, len(trains) - 1)
    energy = error = lateness = spread = 0.0
    stops = timed_stops = shared_stops = 0
    for index in range(len(trains)):
        service = ledger.tallies[index].service
        spread += service.spread
        if index >= first:
            energy += net_energy(ledger.tallies[index], plan.stock[trains[index].stock])
            missed = service.planned_stops - service.stops if plan.rules[0].timetabled else 0
            error, lateness = (
                error + service.stop_error,
                lateness + service.lateness + missed * convoy.episode.last_tick,
            )
            stops, timed_stops = stops + service.stops, timed_stops + service.timed_stops + missed
    for station in range(len(ledger.arrivals)):
        shared_stops += ledger.arrivals[station].trains > 1
    metrics.net_energy_kwh = energy / JOULES_PER_KWH / (len(trains) - first)
    metrics.stop_error_m = _mean(error, stops)
    metrics.lateness_s = _mean(lateness * tick, timed_stops)
    metrics.arrival_spread_s = _mean(spread * tick, shared_stops)


@compiled
def _summarise_headways(
    rules: Rules, timing_points: np.ndarray, convoy: Convoy, passings: np.ndarray, metrics: Metrics
) -> None:
    total, count, worst = 0.0, 0, -math.inf
    for index in range(1, len(convoy.trains)):
        for point in range(convoy.episode.end_point - convoy.episode.first_point):
            seconds = headway(rules, timing_points, convoy, passings, index, point)
            if not math.isnan(seconds):
                total, count, worst = total + seconds, count + 1, max(worst, seconds)
    metrics.headway_s = _mean(total, count)
    metrics.max_headway_s = worst if count else math.nan


@compiled
def headway(
    rules: Rules, timing_points: np.ndarray, convoy: Convoy, passings: np.ndarray, index: int, point: int
) -> float:
    """A train's time behind the last one on its track at the episode's `point`; NaN if none came that way.

    A train that never got there is charged all the time up to the episode's limit.
    """
    position = timing_points[convoy.episode.first_point + point]
    for earlier in range(index - 1, -1, -1):
        if position <= parting_point(convoy.trains[index], convoy.trains[earlier], convoy.switches):
            passed, passed_before = passings[index, point], passings[earlier, point]
            if math.isnan(passed) or math.isnan(passed_before):
                return convoy.episode.last_tick * rules.tick - (0.0 if math.isnan(passed_before) else passed_before)
            return passed - passed_before
    return math.nan
