"""Stations: calling, dwelling, sharing a platform and leaving the line."""

import math
from typing import Any

from vcenv.engine import chance
from vcenv.engine.codes import ARRIVED, DWELLING, GONE, NEVER, NOBODY, RUNNING
from vcenv.engine.compilation import compiled, seldom
from vcenv.engine.envelope import response_time
from vcenv.engine.margin import position_error
from vcenv.engine.plan import Draws, Plan, Rules
from vcenv.engine.sensors import find_next_balise
from vcenv.engine.signalling import fixed_block, in_convoy
from vcenv.engine.state import Convoy, Onboard, Run, Train
from vcenv.engine.targets import set_authority, target_energy
from vcenv.engine.track import Track, braking_work

_STANDSTILL_MPS = 0.1  # the holding brake ends a creep that would otherwise only tend to rest
_MOVING_OFF_MPS2 = 0.1
_OWN_PATTERN_SHARE = 0.25  # of random episodes, in which each train draws its own stops


@seldom
def aim_at_next_stop(
    rules: Rules, draws: Draws, stations: Any, calls: Any, run: Run, train: Train, index: int, track: Track
) -> None:
    """Make the next station that the train calls at, from `next_station` on, its end of authority."""
    key = chance.derive(run.key, chance.STOPS)
    pattern = chance.derive(key, index + 2 if chance.chance(key, 0) < _OWN_PATTERN_SHARE else 1)
    train.stop = run.end if train.stop_at_end else math.inf
    while train.next_station < len(stations) and stations[train.next_station] < run.end:
        station = train.next_station
        train.next_station += 1
        if calls[station] and chance.chance(pattern, station) < draws.stop_share:
            train.stop = stations[station]
            break
    train.onboard.stop, train.onboard.stop_energy = train.stop, target_energy(train.onboard, track, train.stop, 0.0)
    set_authority(rules, train.onboard, track)
    find_next_balise(rules, train)


@compiled
def _has_drawn_up(rules: Rules, onboard: Onboard, track: Track, place: float, energy: float) -> bool:
    """Within the stop window of `place`, or so near that the EVC would not let a sluggish train move off again."""
    front, rate = onboard.position + onboard.error, onboard.service_rate
    surplus = (max(onboard.resistance, 0.0) + _MOVING_OFF_MPS2 + rate) * response_time(rules, onboard)
    room = energy - braking_work(track, rate, front)
    return place - front <= rules.stop_window or room <= surplus * surplus / 2


@compiled
def _has_made_stop(rules: Rules, trains: Any, train: Train, track: Track) -> bool:
    """At rest by the marker; or, without fixed blocks, directly behind a train that stands for the same stop."""
    onboard = train.onboard
    if _has_drawn_up(rules, onboard, track, onboard.stop, onboard.stop_energy):
        return True
    if fixed_block(rules) or train.ahead == NOBODY or onboard.stop - train.position > rules.platform:
        return False
    ahead = trains[train.ahead]
    calling = ahead.phase in (DWELLING, ARRIVED) and ahead.onboard.stop == onboard.stop
    behind = onboard.leader_limit
    return calling and _has_drawn_up(rules, onboard, track, behind, target_energy(onboard, track, behind, 0.0))


@compiled
def serve_stops(plan: Plan, convoy: Convoy, index: int, track: Track) -> None:
    rules, run, train = plan.rules[0], convoy.run, convoy.trains[index]
    onboard, due_on = train.onboard, False
    if train.phase == DWELLING:
        due_on = run.tick >= onboard.dwell_until
    elif train.position > train.stop:  # it ran through
        due_on = train.stop < run.end
        if not due_on:
            train.phase = GONE
    elif train.position - onboard.length >= run.end:
        train.phase, train.completed = GONE, True
    elif train.speed <= _STANDSTILL_MPS and _has_made_stop(rules, convoy.trains, train, track):
        train.speed = onboard.speed = 0.0
        train.phase, onboard.dwell_until = DWELLING, run.tick + train.dwell_ticks
        if onboard.stop == run.end:
            _arrive(rules, convoy.trains, index, run.tick)
        elif rules.convoy_departure:
            _hold_convoy(convoy.trains, index)
    if due_on:
        train.phase, onboard.dwell_until = RUNNING, -NEVER
        aim_at_next_stop(rules, plan.draws[0], plan.stations, plan.calls[index], run, train, index, track)


@seldom
def _hold_convoy(trains: Any, index: int) -> None:
    """Those ahead of it at the platform wait for this train, and all leave as one (Quaglietta 2020, section 5.1)."""
    last = trains[index].onboard
    while trains[index].ahead != NOBODY and in_convoy(trains[index].onboard):
        index = trains[index].ahead
        ahead = trains[index]
        if ahead.phase != DWELLING or ahead.onboard.stop != last.stop:
            return
        ahead.onboard.dwell_until = max(ahead.onboard.dwell_until, last.dwell_until)


@seldom
def _arrive(rules: Rules, trains: Any, index: int, now: int) -> None:
    """The train leaves the line after its dwell. It lays over for longer if all that follow can draw up behind it."""
    train = trains[index]
    train.phase, train.completed, train.acceleration = ARRIVED, True, 0.0
    doubt = 2 * position_error(rules.fixed_error, rules.odometry_share, rules.balise_spacing)
    queue, last = train.onboard.stop - train.position, index
    for later in range(index + 1, len(trains)):
        if trains[later].branch == train.branch:
            if not trains[later].stop_at_end:
                return
            queue, last = queue + trains[last].onboard.length + rules.sm0 + doubt + rules.stop_window, later
    if last > index and queue <= rules.platform and not fixed_block(rules):
        train.onboard.dwell_until = now + max(train.dwell_ticks, rules.layover_ticks)
