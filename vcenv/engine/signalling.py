"""The movement authority behind the train ahead, under each signalling system."""

import math
from typing import Any

from vcenv.engine import chance
from vcenv.engine.codes import (
    ETCS_L2,
    FS,
    FSVC,
    L3_RUNNING,
    NEVER,
    NOBODY,
    PS,
    TPWS,
    VC_CONSTANT,
    WAITING,
)
from vcenv.engine.compilation import as_index, compiled, seldom
from vcenv.engine.dynamics import drag
from vcenv.engine.plan import Plan, Rules
from vcenv.engine.radio import NOTHING, arrival, read_report
from vcenv.engine.sensors import entry_at
from vcenv.engine.state import Convoy, Onboard, Report, Train
from vcenv.engine.switches import learn_locked_switches
from vcenv.engine.targets import comfortable_start, set_authority, target_energy
from vcenv.engine.track import Track, count_up_to, rest_point, track_for

_LABELS_PER_TRAIN = 16


@compiled
def virtual_coupling(rules: Rules) -> bool:
    return rules.signalling <= VC_CONSTANT


@compiled
def fixed_block(rules: Rules) -> bool:
    return rules.signalling >= ETCS_L2


@compiled
def in_convoy(onboard: Onboard) -> bool:
    """Whether the train follows at a relative braking distance, on the train-to-train link."""
    return onboard.state != L3_RUNNING


@compiled
def leader_report(onboard: Onboard) -> Report:
    return onboard.v2v if in_convoy(onboard) else onboard.rbc


@compiled
def listen(plan: Plan, convoy: Convoy, index: int, track: Track) -> bool:
    """Take in the messages that have arrived. True if one bears on the authority."""
    rules, train, now = plan.rules[0], convoy.trains[index], convoy.run.tick
    onboard, news = train.onboard, False
    labels = (index + 1) * _LABELS_PER_TRAIN

    sent = arrival(train.rbc, onboard.rbc, now, convoy.run.key, labels + chance.RBC)
    if sent != NOTHING:
        onboard.rbc.sent, onboard.rbc.heard = sent, now
        if onboard.switch < math.inf:
            learn_locked_switches(train, index, convoy.switches, sent)
            set_authority(rules, onboard, track)
        if onboard.leader != train.ahead and sent >= train.ahead_since:
            _change_leader(onboard, train.ahead)
        if onboard.leader == train.ahead:  # until then the last word on the old leader stands
            news = not in_convoy(onboard)
            _hear_trackside(plan, convoy, train, sent)

    if virtual_coupling(rules) and onboard.leader != NOBODY and onboard.leader == train.ahead:
        sent = arrival(train.v2v, onboard.v2v, now, convoy.run.key, labels + chance.V2V)
        if sent != NOTHING:
            onboard.v2v.sent, onboard.v2v.heard = sent, now
            _hear_leader(plan, convoy, onboard, onboard.v2v)
            news = news or in_convoy(onboard)
    return news


@seldom
def _change_leader(onboard: Onboard, leader: int) -> None:
    onboard.leader = leader
    onboard.state = L3_RUNNING
    onboard.v2v.sent = onboard.v2v.heard = -NEVER
    onboard.rbc.tail = onboard.leader_spare = math.inf
    onboard.rbc.error = onboard.rbc.speed = onboard.rbc.acceleration = 0.0


@compiled
def _hear_leader(plan: Plan, convoy: Convoy, onboard: Onboard, report: Report) -> None:
    leader, log = convoy.trains[as_index(onboard.leader)], convoy.log[as_index(onboard.leader)]
    read_report(report, entry_at(log, report.sent), leader.onboard.length)
    onboard.leader_emergency_rate = plan.stock[leader.stock].emergency_rate
    onboard.leader_control_ticks = leader.onboard.control_ticks


@compiled
def _hear_trackside(plan: Plan, convoy: Convoy, train: Train, sent: int) -> None:
    rules, onboard = plan.rules[0], train.onboard
    if onboard.leader != NOBODY:
        _hear_leader(plan, convoy, onboard, onboard.rbc)
    if fixed_block(rules):
        tail = onboard.rbc.tail
        if onboard.leader != NOBODY:
            tail += entry_at(convoy.log[onboard.leader], sent).true_offset  # track circuits have no position error
        _read_signals(rules, plan.signals, train, tail)


@seldom
def _read_signals(rules: Rules, signals: Any, train: Train, leader_tail: float) -> None:
    """The authority ends at the signal that protects the leader, with `sm0` as the overlap behind it.

    ETCS Level 2 sends it wherever the train is. A lineside signal must be in sight, and tells of a few blocks only.
    """
    onboard = train.onboard
    protecting = signals[count_up_to(signals, leader_tail - rules.sm0) - 1]
    in_sight = signals[count_up_to(signals, train.position)] - onboard.position - onboard.error <= rules.sighting
    if rules.signalling == ETCS_L2 or in_sight or train.phase == WAITING:
        onboard.leader_limit = min(protecting, furthest_authority(rules, signals, train.position))


@seldom
def furthest_authority(rules: Rules, signals: Any, position: float) -> float:
    """How far the authority reaches on an empty line."""
    if rules.signalling != TPWS:
        return math.inf
    return signals[min(count_up_to(signals, position) + rules.aspects - 1, len(signals) - 1)]


@compiled
def update_mode(rules: Rules, onboard: Onboard, track: Track, now: int) -> None:
    """Fall back when a link has been silent past the contact timer, and recover one step at a time (Di Meo 2020)."""
    if now - onboard.rbc.heard > rules.contact_ticks and rules.signalling != TPWS:
        if onboard.mode != PS:
            onboard.mode = PS
            onboard.caution_from = comfortable_start(rules, onboard, track, rules.caution_speed)
            onboard.review_front = -math.inf
    elif onboard.mode == PS:
        onboard.mode = FS
        onboard.caution_from, onboard.review_front = math.inf, -math.inf
    else:
        onboard.mode = FSVC if now - onboard.v2v.heard <= rules.contact_ticks else FS


@compiled
def update_authority(plan: Plan, convoy: Convoy, train: Train, track: Track) -> None:
    """Turn the newest word on the leader into the place and the energy that the EVC supervises."""
    rules, onboard = plan.rules[0], train.onboard
    report = leader_report(onboard)
    if not fixed_block(rules):
        onboard.leader_limit = report.tail - report.error - rules.sm0
    furthest = onboard.leader_limit
    if in_convoy(onboard):
        if rules.stopping_proof and rules.signalling != VC_CONSTANT:
            furthest = _nearest_rest(plan, train, convoy.trains[as_index(onboard.leader)].stock) - rules.sm0
        else:
            furthest = math.inf
    onboard.leader_energy = target_energy(onboard, track, furthest, 0.0)


@compiled
def _nearest_rest(plan: Plan, train: Train, leader_kind: int) -> float:
    """The nearest place where the leader's tail could come to rest, whatever it has done since its message.

    It is taken to brake at once, helped by all its drag. It is also taken to slow at least as hard as the follower
    would in its place: then a follower that stops behind it has also been behind it all the way.
    """
    onboard, report, stock = train.onboard, train.onboard.v2v, plan.stock[leader_kind]
    rate = max(
        stock.emergency_rate + drag(stock, report.speed),
        onboard.service_rate + plan.slope_spread[train.stock, leader_kind],
    )
    front = report.tail + stock.length - report.error
    guess = max(onboard.leader_rest, front)
    onboard.leader_rest = rest_point(track_for(plan, leader_kind), rate, front, report.speed, guess)
    return onboard.leader_rest - stock.length
