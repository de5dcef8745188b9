"""What is counted at every tick. It reads true state only, and shares no decision with the EVC."""

import math
from typing import Any

from vcenv.engine.codes import ACTIVE, COUPLED, COUPLING, DWELLING, NOBODY, RESTRICTION
from vcenv.engine.compilation import as_index, compiled, seldom
from vcenv.engine.margin import communication_margin, control_margin, dynamic_margin, emergency_margin
from vcenv.engine.plan import Plan, Rules, Stock
from vcenv.engine.signalling import fixed_block, virtual_coupling
from vcenv.engine.state import Convoy, Run, Train
from vcenv.engine.switches import locked_for
from vcenv.engine.track import Track, count_up_to, resisted, track_for

OVERSPEED_TOLERANCE_MPS = 0.01
OVERRIDE_TOLERANCE_MPS2 = 0.05
NO_GAP_M = 10_000.0  # stands for the gap of a train with none ahead

_JUST_PAST_M = 1e-6


@compiled
def count_ride(train: Train, stock: Stock, force: float, distance: float, jerk: float) -> None:
    tally = train.tally
    tally.ticks += 1
    tally.dwell_ticks += train.phase == DWELLING
    tally.coupled_ticks += train.onboard.state in (COUPLING, COUPLED)
    tally.energy += max(force, 0.0) * stock.inertia * distance
    tally.jerk_squares += jerk * jerk


@compiled
def measure_gap(plan: Plan, trains: Any, train: Train) -> None:
    rules = plan.rules[0]
    if train.ahead == NOBODY:
        train.gap, train.margin = NO_GAP_M, rules.sm0
        return
    ahead = trains[as_index(train.ahead)]
    train.gap = ahead.position - plan.stock[ahead.stock].length - train.position
    train.margin = _true_margin(rules, train, ahead, plan.stock[ahead.stock].emergency_rate)


@compiled
def count_separation(rules: Rules, train: Train) -> None:
    if train.ahead == NOBODY:
        return
    tally = train.tally
    tally.collisions += train.gap <= 0
    tally.floor_breaches += train.gap < rules.sm0
    tally.margin_violations += train.gap < train.margin
    tally.gap_ticks += 1
    tally.gap_sum += train.gap
    tally.min_gap = min(tally.min_gap, train.gap)


@compiled
def _true_margin(rules: Rules, train: Train, ahead: Train, emergency_rate: float) -> float:
    """The dynamic margin at the true speeds, less its position term. Two terms belong to Virtual Coupling alone."""
    if fixed_block(rules):
        return rules.sm0
    delay, ahead_delay = train.onboard.control_ticks * rules.tick, ahead.onboard.control_ticks * rules.tick
    control = control_margin(train.speed, delay, ahead.speed, ahead_delay)
    communication = emergency = 0.0
    if virtual_coupling(rules):
        communication = communication_margin(train.speed, ahead.speed, train.v2v.delay * rules.tick)
        emergency = emergency_margin(train.speed, train.onboard.service_rate, ahead.speed, emergency_rate)
    return dynamic_margin(0.0, communication, control, emergency, rules.sm0)


@compiled
def count_line_side(plan: Plan, convoy: Convoy, index: int, before: float) -> None:
    """Overspeeds, overruns and passing times, for a front that has just moved on from `before`."""
    rules, train = plan.rules[0], convoy.trains[index]
    tally = train.tally
    excess = 0.0
    while train.position >= train.limit_until:
        place, old, stock = train.limit_until, train.limit, plan.stock[train.stock]
        front = max(place, before) + _JUST_PAST_M
        _find_limit(train, front, index, stock, plan.limit_starts, plan.limit_speeds, convoy.events)
        if place > before:  # the limit changed between two ticks
            speed = _speed_at(train, track_for(plan, train.stock), before, place, rules.tick)
            excess = max(excess, speed - min(old, train.limit))
    tally.overspeeds += max(excess, train.speed - train.limit) > OVERSPEED_TOLERANCE_MPS
    tally.overruns += before <= train.stop < train.position
    if train.position >= train.next_mark:
        switch = _pass_switches(train, index, convoy.switches, convoy.run.tick)
        signal = _pass_signals(train, plan.signals) if fixed_block(rules) else math.inf
        point = _pass_timing_points(rules, train, convoy.run, plan.timing_points, convoy.passings[index], before)
        train.next_mark = min(switch, signal, point)


@seldom
def _pass_switches(train: Train, index: int, switches: Any, now: int) -> float:
    """Like the two below, it counts those that the front has passed, and returns the place of the next."""
    while train.next_switch <= min(train.branch, len(switches) - 1):
        switch = switches[train.next_switch]
        if train.position <= switch.position:
            return switch.position
        train.tally.overruns += not locked_for(switch, index, now)
        train.next_switch += 1
    return math.inf


@seldom
def _pass_signals(train: Train, signals: Any) -> float:
    while train.position > signals[train.next_signal]:
        train.next_signal += 1
        train.tally.overruns += train.ahead != NOBODY and train.position + train.gap < signals[train.next_signal]
    return signals[train.next_signal]


@seldom
def _pass_timing_points(rules: Rules, train: Train, run: Run, points: Any, passings: Any, before: float) -> float:
    while train.next_point < run.end_point:
        if train.position < points[train.next_point]:
            return points[train.next_point]
        late = (train.position - points[train.next_point]) / (train.position - before)
        passings[train.next_point - run.first_point] = (run.tick - late) * rules.tick
        train.next_point += 1
    return math.inf


@seldom
def _speed_at(train: Train, track: Track, before: float, place: float, tick: float) -> float:
    """The speed at a `place` passed in the last tick, over which traction, brakes and drag were constant."""
    first = (train.speed - train.acceleration * tick) ** 2 / 2 + resisted(track, before)
    last = train.speed**2 / 2 + resisted(track, train.position)
    energy = first + (last - first) * (place - before) / (train.position - before) - resisted(track, place)
    return math.sqrt(2 * max(energy, 0.0))


@seldom
def _find_limit(train: Train, front: float, index: int, stock: Stock, starts: Any, speeds: Any, events: Any) -> None:
    """The lowest limit under the train, and how far its front can go before that may change."""
    tail = front - stock.length
    first, following = count_up_to(starts, tail) - 1, count_up_to(starts, front)
    train.limit = stock.top_speed
    train.limit_until = min(starts[following], starts[first + 1] + stock.length)
    for limit in range(first, following):
        train.limit = min(train.limit, speeds[limit])
    for number in range(len(events)):
        event = events[number]
        if event.train == index and event.kind == RESTRICTION and event.status == ACTIVE and tail < event.end:
            if front >= event.start:
                train.limit = min(train.limit, event.value)
            change = event.end + stock.length if front >= event.start else event.start
            train.limit_until = min(train.limit_until, change)


@compiled
def count_arrival(rules: Rules, convoy: Convoy, index: int) -> None:
    """A train that has arrived passes no more timing points: its arrival stands for those that are left."""
    train, run = convoy.trains[index], convoy.run
    for point in range(train.next_point, run.end_point):
        convoy.passings[index, point - run.first_point] = run.tick * rules.tick
    train.next_point = run.end_point


@compiled
def violations(train: Train) -> int:
    tally = train.tally
    return tally.collisions + tally.floor_breaches + tally.overspeeds + tally.overruns + tally.margin_violations


@compiled
def was_overridden(train: Train) -> bool:
    """Whether the EVC has changed a command by more than the tolerance since the last decision."""
    return train.cut_requested - train.cut_applied > OVERRIDE_TOLERANCE_MPS2
