"""Faults and orders that come and go during an episode."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.onboard.speed_limits import comfortable_start
from vcenv.engine.records.codes import NEVER, EventKind, EventStatus
from vcenv.engine.records.plan import Channel, Rules, StockData, Track
from vcenv.engine.records.state import EventState, TrainState


@compiled
def events_are_due(train: TrainState, now: int) -> bool:
    return now >= train.event_tick or train.position >= train.event_position


@out_of_line
def review_events(
    rules: Rules, train: TrainState, index: int, events: Array[EventState], stock: StockData, track: Track, now: int
) -> None:
    """Start and end what is due, then set the train's condition from whatever is active."""
    _restore(rules, train)
    for number in range(len(events)):
        event = events[number]
        if event.train != index or event.status == EventStatus.PAST:
            continue
        if event.status == EventStatus.PENDING and (now >= event.start_tick or train.position >= event.start):
            _begin(rules, event, train, stock, track, now)
        if event.status == EventStatus.ACTIVE:
            _continue(event, train, now)
        if event.status == EventStatus.ACTIVE:
            _strike(event, train)
        if event.status == EventStatus.PENDING:
            _wake_at(train, event.start_tick, event.start)
    if train.onboard.signalling.lineside_signals:  # there is no radio: the driver reads each aspect, and takes a moment
        train.rbc.delay, train.rbc.jitter, train.rbc.interval, train.rbc.loss = train.control_ticks, 0, 1, 0.0


@compiled
def _restore(rules: Rules, train: TrainState) -> None:
    _restore_link(train.v2v, rules.v2v)
    _restore_link(train.rbc, rules.rbc)
    train.traction_share = train.adhesion = 1.0
    train.onboard.train_data.control_ticks = train.control_ticks
    train.onboard.command.driver_in_charge = train.onboard.command.emergency = False
    train.event_tick, train.event_position = NEVER, math.inf
    train.onboard.limits.review_front = -math.inf


@compiled
def _restore_link(link: Channel, nominal: Channel) -> None:
    link.delay, link.jitter, link.interval, link.loss = nominal.delay, nominal.jitter, nominal.interval, nominal.loss
    link.persistence = nominal.persistence


@compiled
def _halts(event: EventState) -> bool:
    return event.kind in (EventKind.EMERGENCY_STOP, EventKind.DEAD_STOP)


@compiled
def _begin(rules: Rules, event: EventState, train: TrainState, stock: StockData, track: Track, now: int) -> None:
    event.status = EventStatus.ACTIVE
    if event.duration != NEVER and not _halts(event):
        event.end_tick = min(now, event.start_tick) + event.duration
    if event.kind == EventKind.SPEED_RESTRICTION:
        event.start = comfortable_start(rules, train.onboard, stock, track, event.value)
    if event.kind == EventKind.DEAD_STOP:
        train.speed = 0.0


@compiled
def _continue(event: EventState, train: TrainState, now: int) -> None:
    end = math.inf if event.kind == EventKind.SPEED_RESTRICTION else event.end  # the train's tail lifts a restriction
    if _halts(event) and event.end_tick == NEVER and train.speed == 0:
        event.end_tick = now + event.duration
    if now >= event.end_tick or train.position >= end:
        event.status = EventStatus.PAST
    else:
        _wake_at(train, now + 1 if _halts(event) else event.end_tick, end)


@compiled
def _wake_at(train: TrainState, tick: int, position: float) -> None:
    train.event_tick = min(train.event_tick, tick)
    train.event_position = min(train.event_position, position)


@compiled
def _strike(event: EventState, train: TrainState) -> None:
    if _halts(event):
        train.onboard.command.emergency = True
    elif event.kind in (EventKind.DEGRADED_RADIO, EventKind.RADIO_OUTAGE):
        if event.on_v2v:
            _degrade(train.v2v, event)
        if event.on_rbc:
            _degrade(train.rbc, event)
    elif event.kind == EventKind.ATO_FAILURE:
        train.onboard.command.driver_in_charge = True
        train.onboard.train_data.control_ticks = event.delay
    elif event.kind == EventKind.REDUCED_TRACTION:
        train.traction_share = min(train.traction_share, event.value)
    elif event.kind == EventKind.LOW_ADHESION:
        train.adhesion = min(train.adhesion, event.value)


@compiled
def _degrade(link: Channel, event: EventState) -> None:
    link.delay = max(link.delay, event.delay)
    link.jitter = max(link.jitter, event.jitter)
    link.loss = max(link.loss, 1.0 if event.kind == EventKind.RADIO_OUTAGE else event.loss)
