"""What is counted along the line: overspeeds, overruns and passing times. It reads true state only."""

import math

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.metrics.counts import Ledger, Tally
from vcenv.engine.metrics.fouling import count_fouling, note_turn
from vcenv.engine.physics.forces import kinetic
from vcenv.engine.physics.track import count_up_to, resisted
from vcenv.engine.protection.etcs.ceiling import emergency_intervention_margin
from vcenv.engine.records.codes import NOBODY
from vcenv.engine.records.plan import Plan, Route, Rules, StockData, Track
from vcenv.engine.records.state import Convoy, Episode, EventState, TrainState, restricts
from vcenv.engine.world.switches import locked_for

OVERSPEED_TOLERANCE_MPS = 0.01

_JUST_PAST_M = 1e-6


@compiled
def count_line_side(plan: Plan, convoy: Convoy, ledger: Ledger, index: int, before: float) -> None:
    """For a front that has just moved on from `before`."""
    rules, train, tally = plan.rules[0], convoy.trains[index], ledger.tallies[index]
    speed, limit = 0.0, math.inf  # where it was furthest over a limit
    while train.position >= tally.limit_until:
        place, old, stock = tally.limit_until, tally.limit, plan.stock[train.stock]
        front = max(place, before) + _JUST_PAST_M
        _find_limit(tally, front, index, stock, plan.routes[train.route], convoy.events)
        if place > before:  # the limit changed between two ticks
            there = _speed_at(train, plan.tracks[train.track], before, place, rules.tick)
            if there - min(old, tally.limit) > speed - limit:
                speed, limit = there, min(old, tally.limit)
    if train.speed - tally.limit > speed - limit:
        speed, limit = train.speed, tally.limit
    if speed - limit > OVERSPEED_TOLERANCE_MPS:
        tally.overspeeds += 1
        tally.emergency_overspeeds += speed - limit > emergency_intervention_margin(limit)
        tally.worst_overspeed = max(tally.worst_overspeed, speed - limit)
    if before <= train.stop < train.position:
        tally.overruns += 1
        station = ledger.arrivals[train.onboard.call.station - convoy.episode.first_station]
        station.missed_by = index if station.missed_by == NOBODY else station.missed_by
    if train.position >= tally.next_mark:
        episode, passings, signals = convoy.episode, ledger.passings[index], plan.routes[train.route].signals
        switch = _pass_switches(convoy, ledger.tallies, index)
        signal = _pass_signals(train, tally, signals) if train.onboard.signalling.fixed_block else math.inf
        point = _pass_timing_points(rules, train, tally, episode, plan.timing_points, passings, before)
        tally.next_mark = min(switch, signal, point)


@compiled
def forget_limit(tally: Tally) -> None:
    """A restriction may have come or gone."""
    tally.limit_until = -math.inf


@out_of_line
def _pass_switches(convoy: Convoy, tallies: Array[Tally], index: int) -> float:
    """Like the two below, it counts those that the front has passed, and returns the place to look again from."""
    train, tally, switches, following = convoy.trains[index], tallies[index], convoy.switches, math.inf
    while tally.next_switch <= min(train.branch, len(switches) - 1):
        switch = switches[tally.next_switch]
        if train.position <= switch.position:
            following = switch.position
            break
        tally.overruns += not locked_for(switch, index, convoy.episode.tick)
        tally.next_switch += 1
        if switch.converging:
            note_turn(convoy, tallies, index, switch.position)
    if tally.out_of_turn:
        count_fouling(convoy, tallies, index)
    return -math.inf if tally.out_of_turn else following


@out_of_line
def _pass_signals(train: TrainState, tally: Tally, signals: np.ndarray) -> float:
    while train.position > signals[tally.next_signal]:
        tally.next_signal += 1
        tally.overruns += train.ahead != NOBODY and train.position + tally.gap < signals[tally.next_signal]
    return signals[tally.next_signal]


@out_of_line
def _pass_timing_points(
    rules: Rules,
    train: TrainState,
    tally: Tally,
    episode: Episode,
    points: np.ndarray,
    passings: np.ndarray,
    before: float,
) -> float:
    while tally.next_point < episode.end_point:
        if train.position < points[tally.next_point]:
            return points[tally.next_point]
        late = (train.position - points[tally.next_point]) / (train.position - before)
        if math.isnan(passings[tally.next_point - episode.first_point]):  # and not timed by a stop
            passings[tally.next_point - episode.first_point] = (episode.tick - late) * rules.tick
        tally.next_point += 1
    return math.inf


@out_of_line
def _speed_at(train: TrainState, track: Track, before: float, place: float, tick: float) -> float:
    """The speed at a `place` passed in the last tick, over which traction, brakes and drag were constant."""
    first = kinetic(train.speed - train.acceleration * tick) + resisted(track, before)
    last = kinetic(train.speed) + resisted(track, train.position)
    energy = first + (last - first) * (place - before) / (train.position - before) - resisted(track, place)
    return math.sqrt(2 * max(energy, 0.0))


@out_of_line
def _find_limit(
    tally: Tally,
    front: float,
    index: int,
    stock: StockData,
    route: Route,
    events: Array[EventState],
) -> None:
    """The lowest limit under the train, and how far its front can go before that may change."""
    starts, speeds, tail = route.limit_starts, route.limit_speeds, front - stock.length
    first, following = count_up_to(starts, tail) - 1, count_up_to(starts, front)
    tally.limit = stock.top_speed
    tally.limit_until = min(starts[following], starts[first + 1] + stock.length)
    for limit in range(first, following):
        tally.limit = min(tally.limit, speeds[limit])
    for number in range(len(events)):
        event = events[number]
        if restricts(event, index) and tail < event.end:
            if front >= event.start:
                tally.limit = min(tally.limit, event.value)
            change = event.end + stock.length if front >= event.start else event.start
            tally.limit_until = min(tally.limit_until, change)


@out_of_line
def time_stop(plan: Plan, episode: Episode, train: TrainState, passings: np.ndarray) -> None:
    """A precise stop may end on either side of its station, so it is timed by the arrival and not by a passing."""
    station = train.onboard.call.station
    place = plan.stations[station] if station < len(plan.stations) else episode.end
    point = count_up_to(plan.timing_points, place) - 1
    if episode.first_point <= point < episode.end_point and plan.timing_points[point] == place:
        passings[point - episode.first_point] = episode.tick * plan.rules[0].tick


@compiled
def count_arrival(rules: Rules, episode: Episode, tally: Tally, passings: np.ndarray) -> None:
    """A train that has arrived passes no more timing points: its arrival stands for those that are left."""
    for point in range(tally.next_point, episode.end_point):
        passings[point - episode.first_point] = episode.tick * rules.tick
    tally.next_point, tally.service.arrived_at = episode.end_point, episode.tick
