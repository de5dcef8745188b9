"""What a random scenario draws at the start of each episode."""

import math
from typing import Any

from vcenv.engine import chance
from vcenv.engine.chance import between, derive
from vcenv.engine.codes import (
    ACTIVE,
    ATO_FAILURE,
    DEGRADED_RADIO,
    EMERGENCY_STOP,
    PAST,
    PENDING,
    RADIO_OUTAGE,
    REDUCED_TRACTION,
    RESTRICTION,
)
from vcenv.engine.compilation import seldom
from vcenv.engine.plan import Draws, Plan, Rules
from vcenv.engine.state import Convoy, Event, Run
from vcenv.engine.track import count_up_to

DRAWN_EVENTS = (EMERGENCY_STOP, RESTRICTION, DEGRADED_RADIO, RADIO_OUTAGE, ATO_FAILURE, REDUCED_TRACTION)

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
_EVENT_PLACE = (0.1, 0.85)
_SWITCH_FAILURE_SHARE = 0.3


@seldom
def draw_episode(plan: Plan, convoy: Convoy) -> None:
    rules, draws, run, trains = plan.rules[0], plan.draws[0], convoy.run, convoy.trains
    if draws.longest_stretch >= 0:
        _draw_stretch(draws, plan.stations, plan.station_ticks, run, trains)
    start = trains[0].position
    for index in range(len(trains)):
        train = trains[index]
        if draws.stock_count:
            train.stock = int(chance.chance(derive(run.key, chance.STOCK), index) * draws.stock_count)
        if draws.longest_dwell >= 0:
            dwell = between(derive(run.key, chance.START), 0, draws.shortest_dwell, draws.longest_dwell)
            train.dwell_ticks = math.ceil(dwell / rules.tick)
    limit = plan.limit_speeds[count_up_to(plan.limit_starts, start) - 1]
    _draw_start(draws, derive(run.key, chance.START), trains, min(limit, plan.stock[trains[0].stock].top_speed))
    if draws.junction_share > 0:
        _draw_junction(rules, draws, run, trains, convoy.switches)
    for number in range(draws.first_drawn_event, len(convoy.events)):
        key = derive(derive(run.key, chance.EVENTS), number - draws.first_drawn_event)
        _draw_event(rules, draws, key, convoy.events[number], len(trains), start, run.end)


@seldom
def _draw_stretch(draws: Draws, stations: Any, station_ticks: Any, run: Run, trains: Any) -> None:
    key = derive(run.key, chance.STRETCH)
    length = between(key, 0, draws.shortest_stretch, draws.longest_stretch)
    first = int(chance.chance(key, 1) * count_up_to(stations, stations[-1] - length))
    last = max(count_up_to(stations, stations[first] + length) - 1, min(first + 1, len(stations) - 1))
    first = min(first, last - 1)
    run.end = stations[last]
    run.last_tick += station_ticks[last] - station_ticks[first]
    for index in range(len(trains)):
        trains[index].position = stations[first]


@seldom
def _draw_start(draws: Draws, key: Any, trains: Any, line_speed: float) -> None:
    pace = between(key, 1, draws.slowest_pace, draws.fastest_pace)
    if pace < 1:
        trains[0].onboard.cruise_speed = min(trains[0].onboard.cruise_speed, pace * line_speed)
    if chance.chance(key, 2) >= draws.rolling_share:
        return
    speed = min(between(key, 3, *_ENTRY_SPEED_SHARE) * line_speed, trains[0].onboard.cruise_speed)
    for index in range(len(trains)):
        train = trains[index]
        train.speed, train.enters_coupled = speed, True
        train.entry_spare = between(key, 4 + index, *_ENTRY_SPARE_M)


@seldom
def _draw_junction(rules: Rules, draws: Draws, run: Run, trains: Any, switches: Any) -> None:
    key, start = derive(run.key, chance.JUNCTION), trains[0].position
    switches[0].position = start + between(key, 0, *_JUNCTION_PLACE) * (run.end - start)
    if chance.chance(key, 1) < draws.junction_share:
        trains[int(chance.chance(key, 2) * len(trains))].branch = 0
        if chance.chance(key, 3) < _SWITCH_FAILURE_SHARE:
            switches[0].failure_ticks = math.ceil(between(key, 4, *_HOLD_S) / rules.tick)


@seldom
def _draw_event(rules: Rules, draws: Draws, key: Any, event: Event, trains: int, start: float, end: float) -> None:
    """The plan holds one blank event of each kind. Stops strike the leader, and radio and ATO faults a follower."""
    if chance.chance(key, 0) >= draws.event_share:
        event.status = PAST
        return
    event.status = PENDING
    event.start = start + between(key, 1, *_EVENT_PLACE) * (end - start)
    event.train = min(1 + int(chance.chance(key, 2) * (trains - 1)), trains - 1)
    duration = between(key, 3, *_FAULT_S)
    links = chance.chance(key, 4)
    event.on_v2v, event.on_rbc = links < _RADIO_LINKS[1], links >= _RADIO_LINKS[0]
    if event.kind == EMERGENCY_STOP:
        event.train, duration = 0, between(key, 3, *_HOLD_S)
    elif event.kind == DEGRADED_RADIO:
        event.delay = math.ceil(between(key, 5, *_RADIO_DELAY_S) / rules.tick)
        event.jitter = math.ceil(between(key, 6, 0.0, LONGEST_DRAWN_RADIO_S[1]) / rules.tick)
        event.loss = between(key, 7, 0.0, _RADIO_LOSS)
    elif event.kind == RADIO_OUTAGE:
        duration = between(key, 3, *_OUTAGE_S)
    elif event.kind == ATO_FAILURE:
        event.delay = math.ceil(between(key, 5, *_REACTION_S) / rules.tick)
    else:
        event.train = int(chance.chance(key, 2) * trains)
        event.value = between(key, 5, *_TRACTION_SHARE)
    if event.kind == RESTRICTION:
        event.status, event.value = ACTIVE, between(key, 5, *_RESTRICTION_MPS)
        event.end = event.start + between(key, 6, *_RESTRICTION_M)
    else:
        event.duration = math.ceil(duration / rules.tick)
