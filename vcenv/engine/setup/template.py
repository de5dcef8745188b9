"""The convoy that every episode of a scenario starts from, and batches of its like."""

import math
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.records import Array, repeated
from vcenv.engine.metrics.counts import Ledgers, Tally
from vcenv.engine.metrics.service import Arrivals
from vcenv.engine.records.codes import NEVER, NOBODY, EvcMode, EventKind, EventStatus
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.onboard import Signalling
from vcenv.engine.records.plan import Plan, Rules
from vcenv.engine.records.state import Convoys, Episode, EventState, Switch, TrainState, convoy_in
from vcenv.engine.setup.draws import LONGEST_DRAWN_DELAY_S, LONGEST_DRAWN_RADIO_S
from vcenv.scenario import Event, Line, Link, Scenario, Station, Stock, Train


def ticks(scenario: Scenario, seconds: float) -> int:
    """Rounded up, but not for the error in a quotient such as 0.3 / 0.1."""
    return math.ceil(round(seconds / scenario.tick_s, 9))


def kinds_of_stock(scenario: Scenario) -> list[Stock]:
    return list(dict.fromkeys(scenario.random.stock or [train.stock for train in scenario.trains]))


def routes_of(scenario: Scenario) -> tuple[list[Line], list[int]]:
    """The different routes that the trains take, and the number of each train's."""
    taken = [scenario.route_of(train) for train in scenario.trains]
    routes = {route.name: route for route in taken}  # a route is named for its junctions
    return list(routes.values()), [list(routes).index(route.name) for route in taken]


def tracks_in_use(scenario: Scenario) -> dict[tuple[int, int], Train]:
    """For each route and each kind of stock that may take it, the first such train."""
    kinds, used = kinds_of_stock(scenario), dict[tuple[int, int], Train]()
    for train, route in zip(scenario.trains, routes_of(scenario)[1], strict=True):
        for kind in range(len(kinds)) if scenario.random.stock else [kinds.index(train.stock)]:
            used.setdefault((route, kind), train)
    return used


def stations_of_all(scenario: Scenario) -> list[Station]:
    """Those of every route, as `Plan.stations` has them."""
    routes = routes_of(scenario)[0]
    if len(routes) == 1:
        return list(routes[0].stations)
    return sorted(dict.fromkeys(stop for route in routes for stop in route.stations), key=lambda stop: stop.position_m)


def own_events(scenario: Scenario) -> list[tuple[Event, int]]:
    """Each of the scenario's events, once for every train that it strikes."""
    everyone = range(len(scenario.trains))
    return [(event, train) for event in scenario.events for train in everyone if event.train in (None, train)]


class Template(NamedTuple):
    """A batch of one, from which every episode starts."""

    convoys: Convoys
    ledgers: Ledgers

    def times(self, size: int) -> "Template":
        return Template(
            Convoys._make(repeated(array, size) for array in self.convoys),
            Ledgers._make(repeated(array, size) for array in self.ledgers),
        )


def build_template(scenario: Scenario, plan: Plan, time_limit_s: float) -> Template:
    count, own = len(scenario.trains), own_events(scenario)
    drawn = [
        EventKind.named(kind) for kind in dict.fromkeys(scenario.random.event_kinds) if scenario.random.event_share
    ]
    convoys = Convoys(
        episode=Episode.array(1),
        trains=TrainState.array(1, count),
        log=LogEntry.array(1, count, _log_length(scenario)),
        events=EventState.array(1, len(own) + len(drawn)),
        switches=Switch.array(1, 1 if scenario.random.junction_share else len(scenario.line.junctions)),
    )
    convoy = convoy_in(convoys, 0)
    convoy.episode.end, convoy.episode.last_tick = scenario.line.end_m, ticks(scenario, time_limit_s)
    for index, (state, route) in enumerate(zip(convoy.trains, routes_of(scenario)[1], strict=True)):
        state.route = route
        _set_train(scenario, plan.rules[0], state, index, main_line=len(convoy.switches))
    for number, (event, struck) in enumerate(own):
        convoy.events[number] = event_state(scenario, event, struck)
    for number, kind in enumerate(drawn, start=len(own)):
        blank = convoy.events[number]
        blank.kind, blank.start, blank.end = kind, math.inf, math.inf
        blank.start_tick = blank.end_tick = blank.duration = NEVER
    _set_switches(scenario, convoy.switches)
    arrivals = Arrivals.array(1, _most_within_an_episode(scenario, plan, plan.stations) + 1)
    passings = np.zeros((1, count, _most_within_an_episode(scenario, plan, plan.timing_points)))
    return Template(convoys, Ledgers(Tally.array(1, count), passings, arrivals))


def _set_train(scenario: Scenario, rules: Rules, state: TrainState, index: int, main_line: int) -> None:
    train, system = scenario.trains[index], scenario.system_of(index)
    junctions = [junction.name for junction in scenario.line.junctions]
    state.stock = 0 if scenario.random.stock else kinds_of_stock(scenario).index(train.stock)
    state.evc = EvcMode.FILTER
    state.joins = NOBODY if train.joins is None else junctions.index(train.joins)
    state.branch = main_line if train.branch is None else junctions.index(train.branch)
    state.stop_at_end = train.stop_at_end
    state.departure_tick = ticks(scenario, train.departure_s)
    state.dwell_ticks = ticks(scenario, train.dwell_s)
    state.control_ticks = ticks(scenario, scenario.control_delay_of(train))
    state.pace_tick = 0 if train.speed_profile else NEVER
    state.enters_coupled = train.start_m is not None
    state.position, state.speed = scenario.start_of(train), train.start_speed_mps
    state.onboard.signalling = Signalling(**{name: getattr(system, name) for name in Signalling.hints})
    data = state.onboard.train_data
    data.reaction_ticks, data.cruise_speed = rules.reaction_ticks, train.cruise_speed_mps or math.inf
    data.connected = train.connected
    data.pace, data.most_gain, data.speed_error = 1.0, rules.most_gain, rules.speed_error
    data.fixed_error, data.odometry_share = rules.fixed_error, rules.odometry_share


def event_state(scenario: Scenario, event: Event, train: int) -> EventState:
    announced = event.kind == "speed-restriction" and event.at_m is not None
    return EventState(
        kind=EventKind.named(event.kind),
        status=EventStatus.ACTIVE if announced else EventStatus.PENDING,
        train=train,
        on_v2v=event.link != "rbc",
        on_rbc=event.link != "v2v",
        start_tick=NEVER if event.at_s is None else ticks(scenario, event.at_s),
        end_tick=NEVER,
        duration=NEVER if event.duration_s is None else ticks(scenario, event.duration_s),
        start=math.inf if event.at_m is None else event.at_m,
        end=math.inf if event.until_m is None else event.until_m,
        delay=ticks(scenario, event.delay_s or 0),
        jitter=ticks(scenario, event.jitter_s or 0),
        loss=event.loss or 0,
        value=event.speed_mps or event.share or 0,
    )


def _set_switches(scenario: Scenario, switches: Array[Switch]) -> None:
    for switch in switches:
        switch.locks_at, switch.converging = -NEVER, scenario.random.junction_kind == "converging"
    for switch, junction in zip(switches, scenario.line.junctions, strict=False):
        failure_s = sum(failure.duration_s for failure in scenario.switch_failures if failure.junction == junction.name)
        switch.position, switch.failure_ticks = junction.position_m, ticks(scenario, failure_s)
        switch.converging = junction.converging


def _most_within_an_episode(scenario: Scenario, plan: Plan, places: np.ndarray) -> int:
    if not scenario.random.stretch_m:
        return len(places)
    longest = max(scenario.random.stretch_m[1], np.diff(plan.stations).max())
    return int((np.searchsorted(places, places + longest, side="right") - np.arange(len(places))).max())


def _log_length(scenario: Scenario) -> int:
    """A power of two that reaches back to the oldest message or command that can still arrive."""
    links, events = (scenario.v2v, scenario.rbc), scenario.events
    radios: list[Link | Event] = [*links, *(e for e in events if e.kind == "degraded-radio")]
    drawn_s, delay_s, jitter_s = (
        (LONGEST_DRAWN_DELAY_S, *LONGEST_DRAWN_RADIO_S) if scenario.random.event_share else (0, 0, 0)
    )
    radio = (
        ticks(scenario, max(delay_s, *(item.delay_s or 0 for item in radios)))
        + ticks(scenario, max(jitter_s, *(item.jitter_s or 0 for item in radios)))
        + ticks(scenario, max(link.interval_s for link in links))
    )
    delays_s = [scenario.control_delay_of(train) for train in scenario.trains] + [
        event.delay_s or 0 for event in events
    ]
    oldest = max(radio, ticks(scenario, max(*delays_s, scenario.evc_reaction_s, drawn_s)))
    return 1 << (oldest + 1).bit_length()
