"""What reaches a train from outside: messages from its leader and the RBC, signals, and speed restrictions."""

import math

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.onboard.authority import change_leader, set_authority
from vcenv.engine.onboard.speed_limits import clear_limits, heed, heed_line
from vcenv.engine.physics.track import count_up_to
from vcenv.engine.protection.margin import braking_distance
from vcenv.engine.protection.proof import starting_surplus
from vcenv.engine.records.codes import NOBODY, Mode, Phase, Stream
from vcenv.engine.records.log import LogEntry, entry_at
from vcenv.engine.records.onboard import Leader, Onboard, Report, cruising_speed, in_convoy
from vcenv.engine.records.plan import Plan, Route, Rules, StockData, Track
from vcenv.engine.records.state import Convoy, EventState, TrainState, restricts
from vcenv.engine.world.radio import NOTHING, arrival, last_due, read_report
from vcenv.engine.world.switches import last_from_other_leg, learn_locked_switches

_STREAMS_PER_TRAIN = 16
_HALTS_SHORT_M = 25.0


@compiled
def listen(plan: Plan, convoy: Convoy, index: int, track: Track) -> bool:
    """Take in the messages that have arrived. True if one bears on the authority."""
    rules, train, now = plan.rules[0], convoy.trains[index], convoy.episode.tick
    onboard, leader, news = train.onboard, train.onboard.leader, False
    streams = (index + 1) * _STREAMS_PER_TRAIN

    sent = arrival(train.rbc, leader.rbc, now, convoy.episode.radio, streams + Stream.RBC)
    if sent != NOTHING:
        leader.rbc.heard = now
    elif now - leader.rbc.heard > rules.on_sight_ticks:
        sent = _seen_on_sight(rules, train, now)
    if sent != NOTHING:
        leader.rbc.sent = sent
        if onboard.authority.switch < math.inf:
            _hear_switches(plan, convoy, index, sent)
            set_authority(rules, onboard, track)
        if leader.train != train.ahead and sent >= train.ahead_since:
            change_leader(onboard, train.ahead)
        if leader.train == train.ahead:  # until then the last word on the old leader stands
            news = not in_convoy(onboard)
            _hear_trackside(plan, convoy, train, sent)

    if onboard.signalling.virtual_coupling and leader.train != NOBODY and leader.train == train.ahead:
        sent = arrival(train.v2v, leader.v2v, now, convoy.episode.radio, streams + Stream.V2V)
        if sent != NOTHING:
            leader.v2v.sent, leader.v2v.heard = sent, now
            _hear_leader(plan, convoy, leader, leader.v2v)
            news = news or in_convoy(onboard)
    return news


@out_of_line
def _hear_switches(plan: Plan, convoy: Convoy, index: int, sent: int) -> None:
    train, merging = convoy.trains[index], convoy.trains[index].onboard.merging
    signals = plan.routes[train.route].signals
    junction = learn_locked_switches(plan.rules[0], signals, train, index, convoy.switches, sent)
    merging.switch, merging.tail, merging.speed, merging.planned_speed = math.inf, math.inf, 0.0, 0.0
    if junction == NOBODY:
        return
    merging.switch, merging.sent = convoy.switches[junction].position, sent
    first = last_from_other_leg(convoy.trains, index, junction)
    if first == NOBODY or convoy.trains[first].phase == Phase.GONE:
        return
    sender, entry = convoy.trains[first], entry_at(convoy.log[first], sent)
    merging.tail = -math.inf
    if sender.phase != Phase.WAITING and sender.onboard.train_data.connected:
        merging.tail, merging.speed = entry.position - sender.onboard.train_data.length, entry.speed
        merging.planned_speed = _planned_speed(sender.onboard)


@compiled
def _planned_speed(onboard: Onboard) -> float:
    return min(cruising_speed(onboard), onboard.limits.ceiling)


@compiled
def _seen_on_sight(rules: Rules, train: TrainState, now: int) -> int:
    """At low speed a driver sees what the lost message held: the tail ahead, the signal and the lie of the switch."""
    onboard, sent = train.onboard, last_due(train.rbc, now - train.rbc.jitter)  # no longer under way
    is_slow = onboard.mode == Mode.PS and onboard.sensed.speed <= rules.caution_speed
    return sent if is_slow and sent > onboard.leader.rbc.sent else NOTHING


@compiled
def _hear_leader(plan: Plan, convoy: Convoy, leader: Leader, report: Report) -> None:
    sender, log = convoy.trains[leader.train], convoy.log[leader.train]
    read_message(plan, leader, report, sender, entry_at(log, report.sent))


@compiled
def read_message(plan: Plan, leader: Leader, report: Report, sender: TrainState, entry: LogEntry) -> None:
    read_report(report, entry, sender.onboard.train_data.length)
    leader.stock, leader.track = sender.stock, sender.track
    leader.emergency_rate = plan.stock[sender.stock].emergency_rate * sender.onboard.train_data.most_gain
    leader.control_ticks = sender.onboard.train_data.control_ticks
    leader.marker, leader.dwell_until = sender.onboard.call.marker, sender.onboard.call.dwell_until
    leader.planned_speed = _planned_speed(sender.onboard)


@compiled
def _hear_trackside(plan: Plan, convoy: Convoy, train: TrainState, sent: int) -> None:
    leader = train.onboard.leader
    if leader.train != NOBODY:
        _hear_leader(plan, convoy, leader, leader.rbc)
    if train.onboard.signalling.fixed_block:
        tail = leader.rbc.tail
        if leader.train != NOBODY:
            tail += entry_at(convoy.log[leader.train], sent).true_offset  # track circuits have no position error
        read_signals(plan.rules[0], plan.routes[train.route].signals, train, tail)


@out_of_line
def read_signals(rules: Rules, signals: np.ndarray, train: TrainState, leader_tail: float) -> None:
    """The authority ends at the signal that protects the leader, with `sm0` as the overlap behind it.

    ETCS Level 2 sends it wherever the train is. A lineside signal must be in sight, and tells of a few blocks only.
    """
    onboard, sensed = train.onboard, train.onboard.sensed
    protecting = signals[count_up_to(signals, leader_tail - rules.sm0) - 1]
    distance = signals[count_up_to(signals, train.position)] - sensed.position - sensed.error
    in_sight = distance <= rules.sighting or onboard.standstill.inching  # one that cannot draw up to it is told
    if not onboard.signalling.lineside_signals or in_sight or train.phase == Phase.WAITING:
        furthest = max(furthest_authority(rules, signals, train), onboard.authority.leader_limit)
        onboard.authority.leader_limit = min(protecting, furthest)


@out_of_line
def furthest_authority(rules: Rules, signals: np.ndarray, train: TrainState) -> float:
    """How far the authority reaches on an empty line.

    Signals that stand too close for the train to pass the first and stop at the last count as one.
    """
    onboard, following = train.onboard, count_up_to(signals, train.position)
    if not onboard.signalling.lineside_signals:
        return math.inf
    past = signals[following] + 2 * onboard.sensed.error + _moving_off_distance(rules, onboard)
    return signals[min(max(following + rules.aspects - 1, count_up_to(signals, past)), len(signals) - 1)]


@compiled
def _moving_off_distance(rules: Rules, onboard: Onboard) -> float:
    """The room without which a train may not start, on the slope where it is."""
    rate = onboard.train_data.service_rate
    net_rate = max(rate + min(onboard.sensed.resistance, 0.0), rate / 10)
    return _HALTS_SHORT_M + braking_distance(starting_surplus(rules, onboard), net_rate)


@out_of_line
def tell_limits(
    rules: Rules,
    onboard: Onboard,
    stock: StockData,
    track: Track,
    route: Route,
    events: Array[EventState],
    train: int,
) -> None:
    """Give the train the line's limits, its temporary restrictions, and the ceiling of Partial Supervision."""
    clear_limits(onboard.limits, stock.top_speed)
    for ahead in (False, True):  # the ceiling first, as only a limit below it is a target
        heed_line(onboard, stock, track, ahead, route.limit_starts, route.limit_speeds)
        for index in range(len(events)):
            event = events[index]
            if restricts(event, train):
                heed(onboard, stock, track, ahead, event.start, event.end, event.value)
        heed(onboard, stock, track, ahead, onboard.limits.caution_from, math.inf, rules.caution_speed)
