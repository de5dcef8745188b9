"""The convoy that every episode of a scenario starts from, and batches of its like."""

import math
from typing import Any

import numpy as np

from vcenv import scenario as described
from vcenv.engine import codes
from vcenv.engine.draws import DRAWN_EVENTS, LONGEST_DRAWN_DELAY_S, LONGEST_DRAWN_RADIO_S
from vcenv.engine.plan import Plan
from vcenv.engine.record import fill
from vcenv.engine.state import Convoy, Entry, Event, Run, Switch, Train
from vcenv.scenario import Scenario


def ticks(scenario: Scenario, seconds: float) -> int:
    """Rounded up, but not for the error in a quotient such as 0.3 / 0.1."""
    return math.ceil(round(seconds / scenario.tick_s, 9))


def kinds_of_stock(scenario: Scenario) -> list[described.Stock]:
    return list(dict.fromkeys(scenario.random.stock or [train.stock for train in scenario.trains]))


def own_events(scenario: Scenario) -> list[tuple[described.Event, int]]:
    """Each of the scenario's events, once for every train that it strikes."""
    everyone = range(len(scenario.trains))
    return [(event, train) for event in scenario.events for train in everyone if event.train in (None, train)]


def build_template(scenario: Scenario, plan: Plan, time_limit_s: float) -> Convoy:
    run = Run.array(1)
    fill(run[0], end=scenario.line.end_m, last_tick=ticks(scenario, time_limit_s))
    switches = _switches(scenario)
    count = len(scenario.trains)
    return Convoy(
        run=run,
        trains=_trains(scenario, plan, main_line=len(switches))[None],
        log=Entry.array(1, count, _log_length(scenario)),
        events=_events(scenario)[None],
        switches=switches[None],
        passings=np.zeros((1, count, _most_timing_points(scenario, plan))),
    )


def batch_like(template: Convoy, size: int) -> Convoy:
    return Convoy(*(np.repeat(array, size, axis=0) for array in template))


def _trains(scenario: Scenario, plan: Plan, main_line: int) -> Any:
    rules, kinds = plan.rules[0], kinds_of_stock(scenario)
    junctions = [junction.name for junction in scenario.line.junctions]
    trains = Train.array(len(scenario.trains))
    for record, train in zip(trains, scenario.trains, strict=True):
        fill(
            record,
            stock=0 if scenario.random.stock else kinds.index(train.stock),
            evc=codes.FILTER,
            branch=main_line if train.branch is None else junctions.index(train.branch),
            stop_at_end=train.stop_at_end,
            departure_tick=ticks(scenario, train.departure_s),
            dwell_ticks=ticks(scenario, train.dwell_s),
            control_ticks=ticks(scenario, scenario.control_delay_of(train)),
            enters_coupled=train.start_m is not None,
            position=scenario.start_of(train),
            speed=train.start_speed_mps,
        )
        fill(
            record.onboard,
            reaction_ticks=rules.reaction_ticks,
            fixed_error=rules.fixed_error,
            odometry_share=rules.odometry_share,
            cruise_speed=train.cruise_speed_mps or math.inf,
        )
    return trains


def _events(scenario: Scenario) -> Any:
    own = own_events(scenario)
    drawn = DRAWN_EVENTS if scenario.random.event_share else ()
    events = Event.array(len(own) + len(drawn))
    fill(events, start_tick=codes.NEVER, end_tick=codes.NEVER, duration=codes.NEVER, start=math.inf, end=math.inf)
    events.kind[len(own) :] = drawn
    for record, (event, train) in zip(events, own, strict=False):
        announced = event.kind == "speed-restriction" and event.at_m is not None
        fill(
            record,
            kind=codes.EVENT_KINDS.index(event.kind),
            status=codes.ACTIVE if announced else codes.PENDING,
            train=train,
            on_v2v=event.link != "rbc",
            on_rbc=event.link != "v2v",
            start_tick=codes.NEVER if event.at_s is None else ticks(scenario, event.at_s),
            duration=codes.NEVER if event.duration_s is None else ticks(scenario, event.duration_s),
            start=math.inf if event.at_m is None else event.at_m,
            end=math.inf if event.until_m is None else event.until_m,
            delay=ticks(scenario, event.delay_s or 0),
            jitter=ticks(scenario, event.jitter_s or 0),
            loss=event.loss or 0,
            value=event.speed_mps or event.share or 0,
        )
    return events


def _switches(scenario: Scenario) -> Any:
    switches = Switch.array(1 if scenario.random.junction_share else len(scenario.line.junctions))
    for record, junction in zip(switches, scenario.line.junctions, strict=False):
        failure_s = sum(failure.duration_s for failure in scenario.switch_failures if failure.junction == junction.name)
        fill(record, position=junction.position_m, failure_ticks=ticks(scenario, failure_s))
    switches.locks_at = -codes.NEVER
    return switches


def _log_length(scenario: Scenario) -> int:
    """A power of two that reaches back to the oldest message or command that can still arrive."""
    links, events = (scenario.v2v, scenario.rbc), scenario.events
    radios: list[described.Link | described.Event] = [*links, *(e for e in events if e.kind == "degraded-radio")]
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


def _most_timing_points(scenario: Scenario, plan: Plan) -> int:
    points = plan.timing_points
    if not scenario.random.stretch_m:
        return len(points)
    longest = max(scenario.random.stretch_m[1], np.diff(plan.stations).max())
    return int((np.searchsorted(points, points + longest, side="right") - np.arange(len(points))).max())
