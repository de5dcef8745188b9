"""Faults and orders that come and go during an episode."""

import math
from typing import Any

from vcenv.engine.codes import (
    ACTIVE,
    ATO_FAILURE,
    DEAD_STOP,
    DEGRADED_RADIO,
    EMERGENCY_STOP,
    LOW_ADHESION,
    NEVER,
    PAST,
    PENDING,
    RADIO_OUTAGE,
    REDUCED_TRACTION,
    RESTRICTION,
    TPWS,
)
from vcenv.engine.compilation import compiled, seldom
from vcenv.engine.plan import Rules
from vcenv.engine.state import Event, Link, Train
from vcenv.engine.targets import comfortable_start
from vcenv.engine.track import Track


@compiled
def events_are_due(train: Train, now: int) -> bool:
    return now >= train.event_tick or train.position >= train.event_position


@seldom
def review_events(rules: Rules, train: Train, index: int, events: Any, track: Track, now: int) -> None:
    """Start and end what is due, then set the train's condition from whatever is active."""
    _restore(rules, train)
    for number in range(len(events)):
        event = events[number]
        if event.train != index or event.status == PAST:
            continue
        if event.status == PENDING and (now >= event.start_tick or train.position >= event.start):
            _begin(rules, event, train, track, now)
        if event.status == ACTIVE:
            _continue(event, train, now)
        if event.status == ACTIVE:
            _strike(event, train)
        if event.status == PENDING:
            _wake_at(train, event.start_tick, event.start)
    if rules.signalling == TPWS:  # there is no radio: the driver reads each aspect, and takes a moment
        train.rbc.delay, train.rbc.jitter, train.rbc.interval, train.rbc.loss = train.control_ticks, 0, 1, 0.0


@compiled
def _restore(rules: Rules, train: Train) -> None:
    _restore_link(train.v2v, rules.v2v)
    _restore_link(train.rbc, rules.rbc)
    train.traction_share = train.adhesion = 1.0
    train.onboard.control_ticks = train.control_ticks
    train.onboard.driver_in_charge = train.onboard.emergency = False
    train.event_tick, train.event_position = NEVER, math.inf
    train.limit_until = train.onboard.review_front = -math.inf


@compiled
def _restore_link(link: Link, nominal: Link) -> None:
    link.delay, link.jitter, link.interval, link.loss = nominal.delay, nominal.jitter, nominal.interval, nominal.loss


@compiled
def _halts(event: Event) -> bool:
    return event.kind in (EMERGENCY_STOP, DEAD_STOP)


@compiled
def _begin(rules: Rules, event: Event, train: Train, track: Track, now: int) -> None:
    event.status = ACTIVE
    if event.duration != NEVER and not _halts(event):
        event.end_tick = min(now, event.start_tick) + event.duration
    if event.kind == RESTRICTION:
        event.start = comfortable_start(rules, train.onboard, track, event.value)
    if event.kind == DEAD_STOP:
        train.speed = 0.0


@compiled
def _continue(event: Event, train: Train, now: int) -> None:
    end = math.inf if event.kind == RESTRICTION else event.end  # the train's tail lifts a restriction
    if _halts(event) and event.end_tick == NEVER and train.speed == 0:
        event.end_tick = now + event.duration
    if now >= event.end_tick or train.position >= end:
        event.status = PAST
    else:
        _wake_at(train, now + 1 if _halts(event) else event.end_tick, end)


@compiled
def _wake_at(train: Train, tick: int, position: float) -> None:
    train.event_tick = min(train.event_tick, tick)
    train.event_position = min(train.event_position, position)


@compiled
def _strike(event: Event, train: Train) -> None:
    if _halts(event):
        train.onboard.emergency = True
    elif event.kind in (DEGRADED_RADIO, RADIO_OUTAGE):
        if event.on_v2v:
            _degrade(train.v2v, event)
        if event.on_rbc:
            _degrade(train.rbc, event)
    elif event.kind == ATO_FAILURE:
        train.onboard.driver_in_charge = True
        train.onboard.control_ticks = event.delay
    elif event.kind == REDUCED_TRACTION:
        train.traction_share = min(train.traction_share, event.value)
    elif event.kind == LOW_ADHESION:
        train.adhesion = min(train.adhesion, event.value)


@compiled
def _degrade(link: Link, event: Event) -> None:
    link.delay = max(link.delay, event.delay)
    link.jitter = max(link.jitter, event.jitter)
    link.loss = max(link.loss, 1.0 if event.kind == RADIO_OUTAGE else event.loss)
