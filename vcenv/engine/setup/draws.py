"""What a random scenario draws at the start of each episode."""

import math

import numpy as np

from vcenv.engine.jit.decorators import out_of_line
from vcenv.engine.jit.random_numbers import Key, between, chance, derive
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.track import count_up_to
from vcenv.engine.records.codes import EventKind, EventStatus, Stream
from vcenv.engine.records.plan import Draws, Plan, Rules
from vcenv.engine.records.state import Convoy, Episode, EventState, Switch, TrainState
from vcenv.engine.world.pace import ticks_at_one_pace

LONGEST_DRAWN_DELAY_S = 6.0  # a driver's reaction
LONGEST_DRAWN_RADIO_S = (3.0, 1.0)  # delay and jitter
LONGEST_DRAWN_HOLD_S = 60.0

_RADIO_DELAY_S = (1.5, LONGEST_DRAWN_RADIO_S[0])
_RADIO_LOSS = 0.3
_RADIO_LINKS = (0.6, 0.8)  # the train-to-train link below the first chance, the RBC's above the second, else both
_OUTAGE_S = (3.0, 30.0)
_REACTION_S = (2.5, LONGEST_DRAWN_DELAY_S)
_FAULT_S = (30.0, 150.0)
_HOLD_S = (5.0, LONGEST_DRAWN_HOLD_S)
_RESTRICTION_MPS = (10.0, 25.0)
_RESTRICTION_M = (300.0, 2_000.0)
_TRACTION_SHARE = (0.6, 0.9)
_ENTRY_SPEED_SHARE = (0.3, 1.0)
_ENTRY_SPARE_M = (100.0, 300.0)
_JUNCTION_PLACE = (0.5, 0.9)  # as shares of the run
_CONVERGING_PLACE = (0.35, 0.6)
_HEAD_START = (0.0, 0.4)  # of the train that joins, as a share of the way there
_EVENT_PLACE = (0.1, 0.85)
_SWITCH_FAILURE_SHARE = 0.3


@out_of_line
def draw_episode(plan: Plan, convoy: Convoy) -> None:
    rules, draws, episode, trains = plan.rules[0], plan.draws[0], convoy.episode, convoy.trains
    if draws.longest_stretch >= 0:
        _draw_stretch(draws, plan.stations, plan.station_ticks, episode, trains)
    start = trains[0].position
    for index in range(len(trains)):
        train = trains[index]
        if draws.stock_count:
            train.stock = int(chance(derive(episode.key, Stream.STOCK), index) * draws.stock_count)
    draw_dwell(rules, draws, episode.key, trains)
    route = plan.routes[trains[0].route]
    limit = route.limit_speeds[count_up_to(route.limit_starts, start) - 1]
    _draw_start(draws, derive(episode.key, Stream.START), trains, min(limit, plan.stock[trains[0].stock].top_speed))
    if draws.longest_pace_time >= 0:
        trains[0].pace_tick = min(
            trains[0].pace_tick, ticks_at_one_pace(rules, draws, derive(episode.key, Stream.PACE))
        )
    if draws.junction_share > 0:
        _draw_junction(rules, draws, episode, trains, convoy.switches)
    for number in range(draws.first_drawn_event, len(convoy.events)):
        key = derive(derive(episode.key, Stream.EVENTS), number - draws.first_drawn_event)
        draw_event(rules, draws, key, convoy.events[number], len(trains), start, episode.end)


@out_of_line
def draw_dwell(rules: Rules, draws: Draws, key: Key, trains: Array[TrainState]) -> None:
    dwell = between(derive(key, Stream.START), 0, draws.shortest_dwell, draws.longest_dwell)
    for index in range(len(trains) if draws.longest_dwell >= 0 else 0):
        trains[index].dwell_ticks = math.ceil(dwell / rules.tick)


@out_of_line
def _draw_stretch(
    draws: Draws, stations: np.ndarray, station_ticks: np.ndarray, episode: Episode, trains: Array[TrainState]
) -> None:
    key = derive(episode.key, Stream.STRETCH)
    length = between(key, 0, draws.shortest_stretch, draws.longest_stretch)
    first = int(chance(key, 1) * count_up_to(stations, stations[len(stations) - 1] - length))
    last = max(count_up_to(stations, stations[first] + length) - 1, min(first + 1, len(stations) - 1))
    first = min(first, last - 1)
    episode.end = stations[last]
    episode.last_tick += station_ticks[last] - station_ticks[first]
    for index in range(len(trains)):
        trains[index].position = stations[first]


@out_of_line
def _draw_start(draws: Draws, key: Key, trains: Array[TrainState], line_speed: float) -> None:
    leader, pace = trains[0].onboard.train_data, between(key, 1, draws.slowest_pace, draws.fastest_pace)
    if draws.paces_each_limit:
        leader.pace = pace
    elif pace < 1:
        leader.cruise_speed = min(leader.cruise_speed, pace * line_speed)
    if chance(key, 2) >= draws.rolling_share:
        return
    speed = min(min(between(key, 3, *_ENTRY_SPEED_SHARE), pace) * line_speed, leader.cruise_speed)
    for index in range(len(trains)):
        train = trains[index]
        train.speed, train.enters_coupled = speed, True
        train.entry_spare = between(key, 4 + index, *_ENTRY_SPARE_M)


@out_of_line
def _draw_junction(
    rules: Rules, draws: Draws, episode: Episode, trains: Array[TrainState], switches: Array[Switch]
) -> None:
    key, start = derive(episode.key, Stream.JUNCTION), trains[0].position
    switch = switches[0]
    earliest, latest = _CONVERGING_PLACE if switch.converging else _JUNCTION_PLACE
    switch.position = start + between(key, 0, earliest, latest) * (episode.end - start)
    if chance(key, 1) >= draws.junction_share:
        return
    if switch.converging:
        last = trains[len(trains) - 1]
        last.joins = 0
        last.position += between(key, 2, *_HEAD_START) * (switch.position - last.position)
    else:
        trains[int(chance(key, 2) * len(trains))].branch = 0
        switch.failure_ticks = draw_switch_failure(rules, episode.key)


@out_of_line
def draw_switch_failure(rules: Rules, key: Key) -> int:
    key = derive(key, Stream.JUNCTION)
    return math.ceil(between(key, 4, *_HOLD_S) / rules.tick) if chance(key, 3) < _SWITCH_FAILURE_SHARE else 0


@out_of_line
def draw_event(rules: Rules, draws: Draws, key: Key, event: EventState, trains: int, start: float, end: float) -> None:
    """The plan holds one blank event of each kind. Stops strike the leader, and radio and ATO faults a follower."""
    if chance(key, 0) >= draws.event_share:
        event.status = EventStatus.PAST
        return
    event.status = EventStatus.PENDING
    event.start = start + between(key, 1, *_EVENT_PLACE) * (end - start)
    event.train = min(1 + int(chance(key, 2) * (trains - 1)), trains - 1)
    duration = between(key, 3, *_FAULT_S)
    links = chance(key, 4)
    event.on_v2v, event.on_rbc = links < _RADIO_LINKS[1], links >= _RADIO_LINKS[0]
    if event.kind == EventKind.EMERGENCY_STOP:
        event.train, duration = 0, between(key, 3, *_HOLD_S)
    elif event.kind == EventKind.DEGRADED_RADIO:
        event.delay = math.ceil(between(key, 5, *_RADIO_DELAY_S) / rules.tick)
        event.jitter = math.ceil(between(key, 6, 0.0, LONGEST_DRAWN_RADIO_S[1]) / rules.tick)
        event.loss = between(key, 7, 0.0, _RADIO_LOSS)
    elif event.kind == EventKind.RADIO_OUTAGE:
        duration = between(key, 3, *_OUTAGE_S)
    elif event.kind == EventKind.ATO_FAILURE:
        event.delay = math.ceil(between(key, 5, *_REACTION_S) / rules.tick)
    else:
        event.train = int(chance(key, 2) * trains)
        event.value = between(key, 5, *_TRACTION_SHARE)
    if event.kind == EventKind.SPEED_RESTRICTION:
        event.status, event.value = EventStatus.ACTIVE, between(key, 5, *_RESTRICTION_MPS)
        event.end = event.start + between(key, 6, *_RESTRICTION_M)
    else:
        event.duration = math.ceil(duration / rules.tick)
