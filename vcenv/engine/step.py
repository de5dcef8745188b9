"""One tick of a convoy, in the order that the data flows.

    sensors, radio → onboard view → ATO policy → control delay → EVC → traction and brake lag → motion → metrics

A tick runs from the control delay round to the next onboard view, so that a policy can be asked between two ticks.
Trains are taken leader first, so each finds the one ahead already moved.
"""

import math
from typing import Any

from vcenv.engine.codes import (
    ARRIVED,
    COLLISION,
    DWELLING,
    FINISHED,
    FSVC,
    GONE,
    L3_RUNNING,
    NO_OVERRIDE,
    NOBODY,
    RUNNING,
    STALLED,
    TIME_LIMIT,
    UNDER_WAY,
    WAITING,
)
from vcenv.engine.compilation import as_index, compiled, seldom
from vcenv.engine.coupling import next_state
from vcenv.engine.driver import multi_state
from vcenv.engine.dynamics import CRAWL_MPS, effort_of, full_traction, move
from vcenv.engine.entry import try_to_enter
from vcenv.engine.evc import supervise
from vcenv.engine.events import events_are_due, review_events
from vcenv.engine.foresight import foresee
from vcenv.engine.plan import Plan, Stock
from vcenv.engine.sensors import entry_at, sense, write_entry
from vcenv.engine.signalling import in_convoy, listen, update_authority, update_mode
from vcenv.engine.state import Convoy, Train
from vcenv.engine.stops import serve_stops
from vcenv.engine.switches import find_train_ahead, has_cleared, work_switches
from vcenv.engine.tally import count_arrival, count_line_side, count_ride, count_separation, measure_gap, was_overridden
from vcenv.engine.targets import limits_are_stale, review_limits
from vcenv.engine.track import Track, track_for


@compiled
def in_service(train: Train) -> bool:
    return train.phase in (RUNNING, DWELLING)


@compiled
def at_decision(convoy: Convoy) -> bool:
    return convoy.run.tick == convoy.run.next_decision


@compiled
def decide(plan: Plan, train: Train, action: float) -> None:
    """Give the train its next action: `action` if a policy is in charge, and otherwise the built-in driver's."""
    onboard = train.onboard
    train.cut_requested, train.cut_applied, train.cut_reason = 0.0, math.inf, NO_OVERRIDE
    train.policy_decided = train.controlled and in_service(train) and not onboard.driver_in_charge
    if not in_service(train):
        train.cut_applied = 0.0
    elif train.policy_decided:
        onboard.action = min(action, 1.0) if action > -1 else -1.0  # NaN brakes
        train.tally.decisions += 1
    else:
        onboard.action = multi_state(plan.rules[0], onboard, onboard.cruise_speed, True)


@compiled
def tick(plan: Plan, convoy: Convoy) -> None:
    rules, run, trains = plan.rules[0], convoy.run, convoy.trains
    if at_decision(convoy):
        run.next_decision += rules.decision_ticks
    run.tick += 1
    for index in range(len(trains)):
        train = trains[index]
        if train.phase == GONE:
            continue
        track = track_for(plan, train.stock)
        if train.phase == ARRIVED:
            write_entry(entry_at(convoy.log[index], run.tick), train)
            if run.tick >= train.onboard.dwell_until:
                train.phase = GONE
            continue
        if run.tick < train.departure_tick or (index > 0 and trains[index - 1].phase == WAITING):
            continue
        if train.ahead != NOBODY and has_cleared(trains[as_index(train.ahead)], train.parts_at):
            find_train_ahead(trains, convoy.switches, index, run.tick if train.phase != WAITING else train.ahead_since)
        if train.phase != WAITING:
            _act(plan, convoy, index, track)
        _perceive(plan, convoy, index, track)
    work_switches(rules, trains, convoy.switches, run.tick)
    if run.outcome == UNDER_WAY and _all_arrived(convoy):
        run.outcome = FINISHED
    if run.outcome == UNDER_WAY and run.tick >= run.last_tick:
        run.outcome = STALLED if _any_crawling(plan, trains) else TIME_LIMIT


@compiled
def _all_arrived(convoy: Convoy) -> bool:
    for index in range(len(convoy.trains) - 1, -1, -1):  # noqa: SIM110 (Numba has no `all` over a generator)
        if convoy.trains[index].phase < ARRIVED:
            return False
    return True


@compiled
def _cannot_start(train: Train, stock: Stock) -> bool:
    opposing = train.onboard.resistance
    return train.speed == 0 and train.phase == RUNNING and full_traction(stock, 0.0, opposing) <= opposing


@seldom
def _any_crawling(plan: Plan, trains: Any) -> bool:
    for index in range(len(trains)):
        train = trains[index]
        stock, opposing = plan.stock[train.stock], train.onboard.resistance
        if train.phase == RUNNING and train.speed < CRAWL_MPS and full_traction(stock, CRAWL_MPS, opposing) <= opposing:
            return True
    return False


@compiled
def _act(plan: Plan, convoy: Convoy, index: int, track: Track) -> None:
    rules, train, log, now = plan.rules[0], convoy.trains[index], convoy.log[index], convoy.run.tick - 1
    onboard, stock = train.onboard, plan.stock[train.stock]

    entry_at(log, now).action = onboard.action
    onboard.action_tick = max(onboard.action_tick, now - onboard.control_ticks)
    onboard.requested = effort_of(onboard, float(entry_at(log, onboard.action_tick).action))
    supervise(rules, onboard, stock, track, log, now, train.evc)
    _note_cut(train)
    entry_at(log, now).command = -stock.emergency_rate if onboard.emergency else onboard.applied

    before, acceleration = train.position, train.acceleration
    command = float(entry_at(log, now - rules.reaction_ticks).command)
    force = move(train, stock, track, command, train.phase == DWELLING, rules.tick)

    count_ride(train, stock, force, train.position - before, (train.acceleration - acceleration) * rules.ticks_per_s)
    measure_gap(plan, convoy.trains, train)
    count_separation(rules, train)
    count_line_side(plan, convoy, index, before)
    if train.gap <= 0:
        convoy.run.outcome = COLLISION


@compiled
def _note_cut(train: Train) -> None:
    """Keep the EVC's largest cut of this decision, and count the decision once if that is an override."""
    onboard = train.onboard
    if onboard.requested - onboard.applied > train.cut_requested - train.cut_applied:
        counted = was_overridden(train)
        train.cut_requested, train.cut_applied, train.cut_reason = onboard.requested, onboard.applied, onboard.reason
        train.tally.overrides += train.policy_decided and was_overridden(train) and not counted


@compiled
def _perceive(plan: Plan, convoy: Convoy, index: int, track: Track) -> None:
    rules, run, train, log = plan.rules[0], convoy.run, convoy.trains[index], convoy.log[index]
    onboard, stock, now = train.onboard, plan.stock[train.stock], run.tick

    if events_are_due(train, now):
        review_events(rules, train, index, convoy.events, track, now)
    sense(rules, train, stock, track)
    write_entry(entry_at(log, now), train)
    news = listen(plan, convoy, index, track)
    update_mode(rules, onboard, track, now)
    if onboard.mode != FSVC and in_convoy(onboard):
        onboard.state, news = L3_RUNNING, True
    if train.phase != WAITING:
        serve_stops(plan, convoy, index, track)
        if train.completed:
            count_arrival(rules, convoy, index)
        elif _cannot_start(train, stock) and run.outcome == UNDER_WAY:
            run.outcome = STALLED
    if limits_are_stale(onboard):
        starts, speeds = plan.limit_starts, plan.limit_speeds
        review_limits(rules, onboard, track, stock.top_speed, starts, speeds, convoy.events, index)

    if at_decision(convoy) and train.phase != WAITING:
        was_in_convoy = in_convoy(onboard)
        onboard.state = next_state(rules, onboard, stock, train.parts_at)
        news = news or in_convoy(onboard) != was_in_convoy
    if news:
        update_authority(plan, convoy, train, track)
    if train.phase == WAITING:
        try_to_enter(rules, train, track, plan.signals, log, now)
        if train.phase != WAITING:
            measure_gap(plan, convoy.trains, train)
            count_separation(rules, train)
    if at_decision(convoy):
        foresee(rules, onboard, stock, track, log, now)
