"""An episode's metrics, from the trains' tallies."""

import math
from typing import Any

from vcenv.engine.compilation import seldom
from vcenv.engine.plan import Rules
from vcenv.engine.record import Record
from vcenv.engine.state import Convoy
from vcenv.engine.switches import parting_point

JOULES_PER_KWH = 3.6e6


class Metrics(Record):
    """Violations are totals over all trains; the rest are over the followers, or over a train that runs alone.

    A figure that does not exist, such as the headway of a single train, is NaN.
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


METRICS: tuple[str, ...] = tuple(Metrics.__annotations__)
COUNTS = METRICS[:5]


@seldom
def headway(rules: Rules, timing_points: Any, convoy: Convoy, index: int, point: int) -> float:
    """A train's time behind the last one on its track at the episode's `point`; NaN if none came that way.

    A train that never got there is charged all the time up to the episode's limit.
    """
    position = timing_points[convoy.run.first_point + point]
    for earlier in range(index - 1, -1, -1):
        if position <= parting_point(convoy.trains[index], convoy.trains[earlier], convoy.switches):
            passed, passed_before = convoy.passings[index, point], convoy.passings[earlier, point]
            if math.isnan(passed) or math.isnan(passed_before):
                return convoy.run.last_tick * rules.tick - (0.0 if math.isnan(passed_before) else passed_before)
            return passed - passed_before
    return math.nan


@seldom
def summarise(rules: Rules, timing_points: Any, convoy: Convoy, metrics: Metrics) -> None:
    trains = convoy.trains
    collisions = floor_breaches = overspeeds = overruns = margin_violations = decisions = overrides = 0
    completed = True
    for index in range(len(trains)):
        tally = trains[index].tally
        collisions += tally.collisions
        floor_breaches += tally.floor_breaches
        overspeeds += tally.overspeeds
        overruns += tally.overruns
        margin_violations += tally.margin_violations
        decisions += tally.decisions
        overrides += tally.overrides
        completed = completed and trains[index].completed
    metrics.collisions, metrics.floor_breaches, metrics.margin_violations = (
        collisions,
        floor_breaches,
        margin_violations,
    )
    metrics.overspeeds, metrics.overruns = overspeeds, overruns
    metrics.override_rate = overrides / max(decisions, 1)
    metrics.completed = 1.0 if completed and collisions == 0 else 0.0
    _summarise_followers(trains, metrics)

    total, count, worst = 0.0, 0, -math.inf
    for index in range(1, len(trains)):
        for point in range(convoy.run.end_point - convoy.run.first_point):
            seconds = headway(rules, timing_points, convoy, index, point)
            if not math.isnan(seconds):
                total, count, worst = total + seconds, count + 1, max(worst, seconds)
    metrics.headway_s = total / count if count else math.nan
    metrics.max_headway_s = worst if count else math.nan


@seldom
def _summarise_followers(trains: Any, metrics: Metrics) -> None:
    first = min(1, len(trains) - 1)
    ticks = coupled_ticks = gap_ticks = 0
    gap_sum = energy = jerk_squares = 0.0
    min_gap = math.inf
    for index in range(first, len(trains)):
        tally = trains[index].tally
        ticks += tally.ticks
        coupled_ticks += tally.coupled_ticks
        gap_ticks += tally.gap_ticks
        gap_sum += tally.gap_sum
        energy += tally.energy
        jerk_squares += tally.jerk_squares
        min_gap = min(min_gap, tally.min_gap)
    metrics.gap_m = gap_sum / gap_ticks if gap_ticks else math.nan
    metrics.min_gap_m = min_gap if gap_ticks else math.nan
    metrics.coupled_share = coupled_ticks / max(ticks, 1)
    metrics.energy_kwh = energy / JOULES_PER_KWH / (len(trains) - first)
    metrics.jerk_rms_mps3 = math.sqrt(jerk_squares / max(ticks, 1))
