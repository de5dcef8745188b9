"""One tick of a convoy, in the order that the data flows.

    sensors, radio → onboard view → ATO policy → control delay → EVC → traction and brake lag → motion → metrics

A tick runs from the control delay round to the next onboard view, so that a policy can be asked between two ticks.
Trains are taken leader first, so each finds the one ahead already moved.
"""

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.metrics.counts import (
    Ledger,
    Tally,
    count_cut,
    count_decision,
    count_executed,
    count_ride,
    count_separation,
)
from vcenv.engine.metrics.line_side import count_arrival, count_line_side, forget_limit, time_stop
from vcenv.engine.metrics.service import count_route, count_stop
from vcenv.engine.onboard.authority import update_authority
from vcenv.engine.onboard.coupling import next_state
from vcenv.engine.onboard.driver import multi_state
from vcenv.engine.onboard.look_ahead import look_ahead
from vcenv.engine.onboard.modes import update_mode
from vcenv.engine.onboard.speed_limits import limits_are_stale
from vcenv.engine.physics.forces import action_for, effort_of
from vcenv.engine.protection.evc import supervise
from vcenv.engine.records.codes import NOBODY, CouplingState, Mode, Outcome, Phase
from vcenv.engine.records.log import entry_at
from vcenv.engine.records.onboard import cruising_speed, in_convoy
from vcenv.engine.records.plan import Plan, Track
from vcenv.engine.records.state import Convoy, Episode, TrainState, in_service
from vcenv.engine.world.entry import is_due, try_to_enter
from vcenv.engine.world.events import events_are_due, review_events
from vcenv.engine.world.motion import move
from vcenv.engine.world.outcome import cannot_start, judge_outcome
from vcenv.engine.world.pace import revise_pace
from vcenv.engine.world.platforms import serve_stops
from vcenv.engine.world.sensors import sense, write_entry
from vcenv.engine.world.switches import find_train_ahead, has_cleared, work_switches
from vcenv.engine.world.trackside import listen, tell_limits


@compiled
def at_decision(episode: Episode) -> bool:
    return episode.tick == episode.next_decision


@compiled
def decide(plan: Plan, train: TrainState, tally: Tally, action: float) -> None:
    """Give the train its next action: `action` if a policy is in charge, and otherwise the built-in driver's."""
    onboard = train.onboard
    by_policy = train.controlled and in_service(train) and not onboard.command.driver_in_charge
    count_decision(tally, in_service(train), by_policy)
    if by_policy:
        onboard.command.action = min(action, 1.0) if action > -1 else -1.0  # NaN brakes
    elif in_service(train):
        onboard.command.action = multi_state(plan.rules[0], onboard, cruising_speed(onboard), True)


@compiled
def tick(plan: Plan, convoy: Convoy, ledger: Ledger) -> None:
    rules, episode, trains = plan.rules[0], convoy.episode, convoy.trains
    if at_decision(episode):
        episode.next_decision += rules.decision_ticks
    episode.tick += 1
    for index in range(len(trains)):
        train = trains[index]
        if train.phase == Phase.GONE:
            continue
        if train.phase == Phase.ARRIVED:
            write_entry(entry_at(convoy.log[index], episode.tick), train)
            if episode.tick >= train.onboard.call.dwell_until:
                train.phase = Phase.GONE
            continue
        waiting, track = train.phase == Phase.WAITING, plan.tracks[train.track]
        if waiting and not is_due(trains, train, episode.tick):
            continue
        if train.ahead != NOBODY and has_cleared(trains[train.ahead], train.parts_at):
            find_train_ahead(trains, convoy.switches, index, train.ahead_since if waiting else episode.tick)
        if not waiting:
            _act(plan, convoy, ledger, index, track)
        _perceive(plan, convoy, ledger, index, track)
    for index in range(1, len(trains)):
        count_route(rules, convoy, ledger.tallies[index].service, index)
    work_switches(rules, trains, convoy.switches, episode.tick)
    judge_outcome(plan, convoy)


@compiled
def _act(plan: Plan, convoy: Convoy, ledger: Ledger, index: int, track: Track) -> None:
    """Control delay → EVC → lag → motion → metrics."""
    rules, train, log, now = plan.rules[0], convoy.trains[index], convoy.log[index], convoy.episode.tick - 1
    onboard, command, stock, tally = (
        train.onboard,
        train.onboard.command,
        plan.stock[train.stock],
        ledger.tallies[index],
    )

    entry_at(log, now).action = command.action
    command.action_tick = max(command.action_tick, now - onboard.train_data.control_ticks)
    action = float(entry_at(log, command.action_tick).action)
    command.requested = effort_of(onboard, action)
    supervise(rules, onboard, stock, track, log, now, train.evc)
    entry_at(log, now).command = given = -stock.emergency_rate if command.emergency else command.applied
    if train.controlled:
        count_executed(tally, action if given == command.requested else action_for(onboard, given))

    before, acceleration = train.position, train.acceleration
    move(train, stock, track, float(entry_at(log, now - rules.reaction_ticks).command), rules.tick)

    count_cut(tally, command.requested, command.applied, command.reason)
    jerk = (train.acceleration - acceleration) * rules.ticks_per_s
    count_ride(tally, train, stock, train.position - before, jerk, rules.tick)
    count_separation(plan, convoy.trains, train, tally)
    count_line_side(plan, convoy, ledger, index, before)
    if tally.gap <= 0:
        convoy.episode.outcome = Outcome.COLLISION


@compiled
def _perceive(plan: Plan, convoy: Convoy, ledger: Ledger, index: int, track: Track) -> None:
    """Sensors and radio → onboard view."""
    rules, episode, train, log = plan.rules[0], convoy.episode, convoy.trains[index], convoy.log[index]
    onboard, stock, tally, now = train.onboard, plan.stock[train.stock], ledger.tallies[index], episode.tick

    if events_are_due(train, now):
        review_events(rules, train, index, convoy.events, stock, track, now)
        forget_limit(tally)
    sense(rules, train, stock, track)
    write_entry(entry_at(log, now), train)
    news = listen(plan, convoy, index, track)
    update_mode(rules, onboard, stock, track, now)
    if onboard.mode != Mode.FSVC and in_convoy(onboard):
        onboard.coupling, news = CouplingState.ETCS_L3_RUNNING, True
    if train.phase != Phase.WAITING:
        if serve_stops(plan, convoy, index, track):
            count_stop(episode, train, tally.service, ledger.arrivals)
            if rules.precise_stops:
                time_stop(plan, episode, train, ledger.passings[index])
        if train.completed:
            count_arrival(rules, episode, tally, ledger.passings[index])
        elif cannot_start(train, stock) and episode.outcome == Outcome.UNDER_WAY:
            episode.outcome = Outcome.STALLED
    if limits_are_stale(onboard):
        tell_limits(rules, onboard, stock, track, plan.routes[train.route], convoy.events, index)

    if at_decision(episode) and train.phase != Phase.WAITING:
        was_in_convoy = in_convoy(onboard)
        onboard.coupling = next_state(rules, onboard, stock, train.parts_at)
        news = news or in_convoy(onboard) != was_in_convoy
    if news:
        update_authority(plan, onboard, track)
    if train.phase == Phase.WAITING and try_to_enter(rules, train, stock, track, plan.routes[train.route], log, now):
        tally.cut_requested = tally.cut_applied = train.effort
        tally.entered_at = now
        count_separation(plan, convoy.trains, train, tally)
    if at_decision(episode):
        look_ahead(rules, onboard, stock, track, log, now)
        if now >= train.pace_tick:
            revise_pace(plan, episode, train, index)
