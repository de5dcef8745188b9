"""Stations: calling, dwelling, sharing a platform and leaving the line."""

import math

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.random_numbers import chance, derive
from vcenv.engine.jit.records import Array
from vcenv.engine.onboard.authority import set_authority
from vcenv.engine.physics.track import Track, braking_work
from vcenv.engine.protection.margin import position_error
from vcenv.engine.protection.proof import target_energy
from vcenv.engine.records.codes import NEVER, NOBODY, Phase, Stream
from vcenv.engine.records.onboard import Onboard, furthest_front, in_convoy, response_time
from vcenv.engine.records.plan import Draws, Plan, Rules
from vcenv.engine.records.state import Convoy, Episode, TrainState
from vcenv.engine.world.sensors import find_next_balise

_STANDSTILL_MPS = 0.1  # the holding brake ends a creep that would otherwise only tend to rest
_MOVING_OFF_MPS2 = 0.1
_OWN_PATTERN_SHARE = 0.25  # of random episodes, in which each train draws its own stops


@out_of_line
def aim_at_next_stop(
    rules: Rules,
    draws: Draws,
    stations: np.ndarray,
    calls: np.ndarray,
    episode: Episode,
    train: TrainState,
    index: int,
    track: Track,
) -> None:
    """Make the next station that the train calls at, from `next_station` on, its end of authority."""
    key = derive(episode.key, Stream.STOPS)
    pattern = derive(key, index + 2 if chance(key, 0) < _OWN_PATTERN_SHARE else 1)
    train.stop = episode.end if train.stop_at_end else math.inf
    while train.next_station < len(stations) and stations[train.next_station] < episode.end:
        station = train.next_station
        train.next_station += 1
        if calls[station] and chance(pattern, station) < draws.stop_share:
            train.stop = stations[station]
            break
    train.onboard.authority.stop, train.onboard.authority.stop_energy = (
        train.stop,
        target_energy(train.onboard, track, train.stop, 0.0),
    )
    set_authority(rules, train.onboard, track)
    find_next_balise(rules, train)


@compiled
def _has_drawn_up(rules: Rules, onboard: Onboard, track: Track, place: float, energy: float) -> bool:
    """Within the stop window of `place`, or so near that the EVC would not let a sluggish train move off again."""
    front, rate = furthest_front(onboard), onboard.train_data.service_rate
    surplus = (max(onboard.sensed.resistance, 0.0) + _MOVING_OFF_MPS2 + rate) * response_time(rules, onboard)
    room = energy - braking_work(track, rate, front)
    return place - front <= rules.stop_window or room <= surplus * surplus / 2


@compiled
def _has_made_stop(rules: Rules, trains: Array[TrainState], train: TrainState, track: Track) -> bool:
    """At rest by the marker; or, without fixed blocks, directly behind a train that stands for the same stop."""
    onboard = train.onboard
    if _has_drawn_up(rules, onboard, track, onboard.authority.stop, onboard.authority.stop_energy):
        return True
    if (
        onboard.signalling.fixed_block
        or train.ahead == NOBODY
        or onboard.authority.stop - train.position > rules.platform
    ):
        return False
    ahead = trains[train.ahead]
    calling = ahead.phase in (Phase.DWELLING, Phase.ARRIVED) and ahead.onboard.authority.stop == onboard.authority.stop
    behind = onboard.authority.leader_limit
    return calling and _has_drawn_up(rules, onboard, track, behind, target_energy(onboard, track, behind, 0.0))


@compiled
def serve_stops(plan: Plan, convoy: Convoy, index: int, track: Track) -> None:
    rules, episode, train = plan.rules[0], convoy.episode, convoy.trains[index]
    onboard, due_on = train.onboard, False
    if train.phase == Phase.DWELLING:
        due_on = episode.tick >= onboard.call.dwell_until
    elif train.position > train.stop:  # it ran through
        due_on = train.stop < episode.end
        if not due_on:
            train.phase = Phase.GONE
    elif train.position - onboard.train_data.length >= episode.end:
        train.phase, train.completed = Phase.GONE, True
    elif train.speed <= _STANDSTILL_MPS and _has_made_stop(rules, convoy.trains, train, track):
        train.speed = onboard.sensed.speed = 0.0
        train.phase, onboard.call.dwell_until = Phase.DWELLING, episode.tick + train.dwell_ticks
        if onboard.authority.stop == episode.end:
            _arrive(rules, convoy.trains, index, episode.tick)
        elif rules.convoy_departure:
            _hold_convoy(convoy.trains, index)
    if due_on:
        train.phase, onboard.call.dwell_until = Phase.RUNNING, -NEVER
        aim_at_next_stop(rules, plan.draws[0], plan.stations, plan.calls[index], episode, train, index, track)


@out_of_line
def _hold_convoy(trains: Array[TrainState], index: int) -> None:
    """Those ahead of it at the platform wait for this train, and all leave as one (Quaglietta 2020, section 5.1)."""
    last = trains[index].onboard
    while trains[index].ahead != NOBODY and in_convoy(trains[index].onboard):
        index = trains[index].ahead
        ahead = trains[index]
        if ahead.phase != Phase.DWELLING or ahead.onboard.authority.stop != last.authority.stop:
            return
        ahead.onboard.call.dwell_until = max(ahead.onboard.call.dwell_until, last.call.dwell_until)


@out_of_line
def _arrive(rules: Rules, trains: Array[TrainState], index: int, now: int) -> None:
    """The train leaves the line after its dwell. It lays over for longer if all that follow can draw up behind it."""
    train = trains[index]
    train.phase, train.completed, train.acceleration = Phase.ARRIVED, True, 0.0
    doubt = 2 * position_error(rules.fixed_error, rules.odometry_share, rules.balise_spacing)
    queue, last = train.onboard.authority.stop - train.position, index
    for later in range(index + 1, len(trains)):
        if trains[later].branch == train.branch:
            if not trains[later].stop_at_end or trains[later].onboard.signalling.fixed_block:
                return
            queue, last = queue + trains[last].onboard.train_data.length + rules.sm0 + doubt + rules.stop_window, later
    if last > index and queue <= rules.platform:
        train.onboard.call.dwell_until = now + max(train.dwell_ticks, rules.layover_ticks)
