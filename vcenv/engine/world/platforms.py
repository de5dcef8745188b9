"""Stations: calling, dwelling, sharing a platform and leaving the line."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import STANDSTILL_MPS, kinetic
from vcenv.engine.physics.track import braking_work
from vcenv.engine.protection.margin import position_error
from vcenv.engine.protection.proof import starting_surplus, target_energy
from vcenv.engine.records.codes import NEVER, NOBODY, Phase
from vcenv.engine.records.onboard import Onboard, furthest_front, in_convoy
from vcenv.engine.records.plan import Plan, Rules, Track
from vcenv.engine.records.state import Convoy, TrainState
from vcenv.engine.world.calls import aim_at_next_stop, berth_of, dwell_at, is_terminus, place_of_station, platform_reach
from vcenv.engine.world.sensors import sense_speed

LONGEST_WAIT_S = 120.0  # for the rest of a convoy, at a precise stop


@compiled
def _has_drawn_up(rules: Rules, onboard: Onboard, track: Track, place: float, energy: float) -> bool:
    """Within the stop window of `place`, or so near that the EVC would not let a sluggish train move off again."""
    front, rate = furthest_front(onboard), onboard.train_data.service_rate
    surplus = starting_surplus(rules, onboard)
    room = energy - braking_work(track, rate, front)
    return place - front <= rules.stop_window or room <= kinetic(surplus)


@compiled
def _has_made_stop(plan: Plan, trains: Array[TrainState], train: TrainState, track: Track) -> bool:
    """At rest by its marker; or, if it has none of its own, directly behind a train that stands for the same stop."""
    rules, onboard, call = plan.rules[0], train.onboard, train.onboard.call
    if _has_drawn_up(rules, onboard, track, call.marker, onboard.authority.stop_energy):
        return True
    if rules.precise_stops or onboard.signalling.fixed_block or NOBODY in (train.ahead, call.station):
        return False
    if call.marker - train.position > platform_reach(plan, call.station, onboard.train_data.length):
        return False
    ahead, behind = trains[train.ahead], onboard.authority.leader_limit
    calling = ahead.phase in (Phase.DWELLING, Phase.ARRIVED) and ahead.onboard.call.station == call.station
    calling = calling and place_of_station(plan, ahead, call.station) == place_of_station(plan, train, call.station)
    return calling and _has_drawn_up(rules, onboard, track, behind, target_energy(onboard, track, behind, 0.0))


@compiled
def serve_stops(plan: Plan, convoy: Convoy, index: int, track: Track) -> bool:
    """True if the train has just made a stop."""
    episode, train = convoy.episode, convoy.trains[index]
    call, due_on = train.onboard.call, False
    if train.phase == Phase.DWELLING:
        due_on = episode.tick >= call.dwell_until
    elif train.position > train.stop:  # it ran through
        due_on = not is_terminus(plan, train, call.station)
        if not due_on:
            train.phase = Phase.GONE
    elif train.position - train.onboard.train_data.length >= train.end and call.station == NOBODY:
        train.phase, train.completed = Phase.GONE, True
    elif train.speed <= STANDSTILL_MPS and _has_made_stop(plan, convoy.trains, train, track):
        _begin_dwell(plan, convoy, index)
        return True
    if due_on:
        train.phase, call.dwell_until = Phase.RUNNING, -NEVER
        aim_at_next_stop(plan, convoy, index)
    return False


@out_of_line
def _begin_dwell(plan: Plan, convoy: Convoy, index: int) -> None:
    rules, train, now = plan.rules[0], convoy.trains[index], convoy.episode.tick
    call = train.onboard.call
    train.phase, train.speed = Phase.DWELLING, 0.0
    sense_speed(rules, train)
    train.ready_tick = now + dwell_at(plan, train, index, call.station)
    if call.due.departure != NEVER:
        train.ready_tick = max(train.ready_tick, call.due.departure)
    call.dwell_until = train.ready_tick
    if is_terminus(plan, train, call.station):
        train.phase, train.completed, train.acceleration = Phase.ARRIVED, True, 0.0
        if _all_can_draw_up(plan, convoy, index):
            call.dwell_until = max(call.dwell_until, now + rules.layover_ticks)
    elif rules.convoy_departure and rules.precise_stops:
        _leave_together(plan, convoy, index)
    elif rules.convoy_departure:
        _hold_convoy(convoy.trains, index)


@compiled
def _hold_convoy(trains: Array[TrainState], index: int) -> None:
    """Those ahead of it at the platform wait for this train, and all leave as one (Quaglietta 2020, section 5.1)."""
    last = trains[index].onboard.call
    while trains[index].ahead != NOBODY and in_convoy(trains[index].onboard):
        index = trains[index].ahead
        ahead = trains[index]
        if ahead.phase != Phase.DWELLING or ahead.onboard.call.station != last.station:
            return
        ahead.onboard.call.dwell_until = max(ahead.onboard.call.dwell_until, last.dwell_until)


@compiled
def _leave_together(plan: Plan, convoy: Convoy, index: int) -> None:
    """With a marker each, the trains know who is still to come, and wait for that one too."""
    trains, station = convoy.trains, convoy.trains[index].onboard.call.station
    first, last, leave = berth_of(plan, convoy, index, station)[1], index, -NEVER
    for later in range(index + 1, len(trains)):
        if berth_of(plan, convoy, later, station)[1] == first:
            last = later
            if trains[later].phase != Phase.DWELLING or trains[later].onboard.call.station != station:
                leave = convoy.episode.tick + math.ceil(LONGEST_WAIT_S * plan.rules[0].ticks_per_s)
    for setting in (False, True):
        for member in range(first, last + 1):
            train = trains[member]
            here = train.phase == Phase.DWELLING and train.onboard.call.station == station
            if here and berth_of(plan, convoy, member, station)[1] == first:  # and not beside it, on a branch
                leave = max(leave, train.ready_tick)
                if setting:
                    train.onboard.call.dwell_until = leave


@compiled
def _all_can_draw_up(plan: Plan, convoy: Convoy, index: int) -> bool:
    """Whether the trains that follow this one to the terminus all fit behind it, so that it can lay over there."""
    rules, trains, train = plan.rules[0], convoy.trains, convoy.trains[index]
    doubt = 2 * position_error(rules.fixed_error, rules.odometry_share, rules.balise_spacing)
    station, queue, last = train.onboard.call.station, train.onboard.call.marker - train.position, index
    for later in range(index + 1, len(trains)):
        if trains[later].branch == train.branch:
            if not trains[later].stop_at_end or trains[later].onboard.signalling.fixed_block:
                return False
            queue, last = queue + trains[last].onboard.train_data.length + rules.sm0 + doubt + rules.stop_window, later
    if last == index:
        return False
    if rules.precise_stops:
        return berth_of(plan, convoy, last, station)[1] <= index
    return queue <= platform_reach(plan, station, trains[last].onboard.train_data.length)
