"""How far the train ahead must have got, at each tick of a recorded run, for the run to stay as it was.

The question is put to the train's own EVC and driver, with messages from other moments of the leader's run. So the
answer holds for every signalling system, and follows every setting.
"""

import math
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.onboard.authority import change_leader, set_authority, update_authority
from vcenv.engine.onboard.coupling import next_state
from vcenv.engine.onboard.driver import multi_state
from vcenv.engine.onboard.look_ahead import look_ahead
from vcenv.engine.physics.track import braking_work, count_up_to
from vcenv.engine.protection.envelope import leader_energy
from vcenv.engine.protection.evc import highest_command
from vcenv.engine.records.codes import NOBODY, CouplingState, Mode, Phase
from vcenv.engine.records.log import LogEntry, entry_at
from vcenv.engine.records.onboard import cruising_speed, furthest_front
from vcenv.engine.records.plan import Plan, Rules
from vcenv.engine.records.state import TrainState, in_service
from vcenv.engine.world.radio import last_due
from vcenv.engine.world.trackside import read_message, read_signals

_ROUNDING = 1e-9
_SHIFTS_TRIED = 60  # ticks to either side of the first estimate of the closest


class History(NamedTuple):
    """One train at each tick from its entry on."""

    train: int
    first_tick: int
    states: Array[TrainState]
    logs: Array[Array[LogEntry]]


class Pair(NamedTuple):
    """The leader's run has `messages + 2` stages: one for each tick that the follower can hear of, then off the
    follower's route, and then with the switch at `parts_at` locked for the follower.

    If it comes from another leg, the follower is held at `held_at` before the stage `joined`.
    """

    leader: History
    follower: History
    messages: int
    stage_ticks: np.ndarray  # when each begins; infinite if it never does
    parts_at: float
    joined: int
    held_at: float
    probe: Array[TrainState]  # one, to try things on


class Need(Record):
    """What one tick of the follower's run asks of the leader."""

    stage: int  # the first that would not hinder it
    sent: int  # the tick by which that stage must have begun
    read_at: int  # the tick of its run at which it took in that message or aspect
    enough: int  # a stage that is known not to hinder it
    decides: bool  # whether the built-in driver gives an action
    command: float  # the least that is no hindrance
    action: float


def _find_needs(plan: Plan, pair: Pair, needs: Array[Need]) -> None:
    """There is one for each tick that the follower is in service, but its last."""
    rules, states = plan.rules[0], pair.follower.states
    by_driver, read_at = _driven_as_built_in(rules, pair.follower), 0
    for row in range(len(needs)):
        train, need, couples = states[row], needs[row], _may_couple(states[row], row)
        read_at = row if _reads_signals(plan, pair, row) else read_at
        need.read_at = read_at
        need.sent = last_due(train.v2v if couples else states[read_at].rbc, pair.follower.first_tick + read_at)
        need.decides = by_driver and _at_decision(rules, pair.follower, row)
        need.enough = pair.messages + 1
        coupling = CouplingState.COUPLING if couples else CouplingState.ETCS_L3_RUNNING
        need.command, need.action = _response(plan, pair, row, need, need.enough, coupling, math.nan)
        if need.decides:
            need.action = min(need.action, states[row + 1].onboard.command.action)
        if train.onboard.leader.train == pair.leader.train:  # what it did hear was enough, unless it had no EVC
            heard = min(_stage_at(pair, need.sent), pair.messages - 1)
            if _response(plan, pair, row, need, heard, train.onboard.coupling, math.nan)[0] >= need.command - _ROUNDING:
                need.enough = heard

        hindering, need.stage = -1, need.enough
        while need.stage - hindering > 1:
            stage = (hindering + need.stage) // 2
            if _hinders(plan, pair, row, need, stage, coupling, math.nan):
                hindering = stage
            else:
                need.stage = stage
    if states[0].onboard.signalling.virtual_coupling:
        _mind_coupling_states(plan, pair, needs)


find_needs = Kernel(_find_needs)


@compiled
def _mind_coupling_states(plan: Plan, pair: Pair, needs: Array[Need]) -> None:
    """So far the follower was taken to be coupling throughout. Its state depends on what came before, so go through
    the whole run, with the leader less and less far on, until something hinders the follower."""
    estimate = -math.inf
    for row in range(len(needs)):
        shift = pair.stage_ticks[needs[row].stage] - needs[row].sent
        estimate = max(estimate, shift) if needs[row].stage > 0 and shift < math.inf else estimate
    hindered = math.isinf(estimate)
    shift = estimate + _SHIFTS_TRIED
    while not hindered and shift >= estimate - _SHIFTS_TRIED:
        coupling, spare = pair.follower.states[0].onboard.coupling, math.inf
        for row in range(len(needs)):
            need = needs[row]
            stage = _stage_at(pair, need.sent + shift)
            if _hinders(plan, pair, row, need, stage, coupling, spare) and stage < need.enough:
                need.stage, hindered = stage + 1, True
            else:
                need.stage = min(need.stage, stage)
            onboard = pair.probe[0].onboard
            coupling = onboard.coupling
            spare = onboard.predicted.leader_spare if _at_decision(plan.rules[0], pair.follower, row) else spare
        shift -= 1


@compiled
def _is_ahead(pair: Pair, stage: int) -> bool:
    return pair.joined <= stage < pair.messages


@compiled
def _stage_at(pair: Pair, tick: float) -> int:
    return max(count_up_to(pair.stage_ticks, float(tick)) - 1, 0)


@compiled
def _at_decision(rules: Rules, history: History, row: int) -> bool:
    return (history.first_tick + row) % rules.decision_ticks == 0


@out_of_line
def _drivers_action(rules: Rules, train: TrainState) -> float:
    by_policy = train.controlled and not train.onboard.command.driver_in_charge
    return multi_state(rules, train.onboard, math.inf if by_policy else cruising_speed(train.onboard), True)


@compiled
def _driven_as_built_in(rules: Rules, history: History) -> bool:
    """Only of that driver is it known what it would have done behind another leader."""
    for row in range(-history.first_tick % rules.decision_ticks, len(history.states) - 1, rules.decision_ticks):
        train, action = history.states[row], history.states[row + 1].onboard.command.action
        if in_service(train) and abs(_drivers_action(rules, train) - action) > _ROUNDING:
            return False
    return True


@compiled
def _in_contact(train: TrainState) -> bool:
    onboard = train.onboard
    return onboard.signalling.virtual_coupling and (onboard.mode == Mode.FSVC or onboard.leader.train == NOBODY)


@compiled
def _may_couple(train: TrainState, row: int) -> bool:
    return _in_contact(train) and (row > 0 or train.enters_coupled)


@compiled
def _reads_signals(plan: Plan, pair: Pair, row: int) -> bool:
    """False only between lineside signals, where the train goes by the last one that it saw."""
    pair.probe[0] = pair.follower.states[row]
    train = pair.probe[0]
    if not train.onboard.signalling.fixed_block:
        return True
    train.onboard.authority.leader_limit = math.nan
    read_signals(plan.rules[0], plan.routes[train.route].signals, train, math.inf)
    return not math.isnan(train.onboard.authority.leader_limit)


@compiled
def _hear_stage(plan: Plan, pair: Pair, row: int, read_at: int, stage: int, coupling: CouplingState) -> None:
    """Make the probe the follower at `row`, with its newest message from that stage of the leader's run."""
    rules, sender = plan.rules[0], min(stage, len(pair.leader.states) - 1)
    ahead, now = pair.leader.states[sender], pair.follower.first_tick + row
    pair.probe[0] = pair.follower.states[read_at]
    train = pair.probe[0]
    onboard, leader = train.onboard, train.onboard.leader
    if onboard.signalling.fixed_block:
        train.phase = Phase.WAITING  # as which it reads the signals wherever it is
        tail = ahead.position - ahead.onboard.train_data.length
        read_signals(rules, plan.routes[train.route].signals, train, tail if _is_ahead(pair, stage) else math.inf)
    signalled = onboard.authority.leader_limit
    pair.probe[0] = pair.follower.states[row]
    onboard.authority.leader_limit, onboard.authority.leader_rest = signalled, -math.inf

    in_contact = _in_contact(train)
    change_leader(onboard, pair.leader.train if _is_ahead(pair, stage) else NOBODY)
    if _is_ahead(pair, stage):
        entry = entry_at(pair.leader.logs[sender], pair.leader.first_tick + sender)
        read_message(plan, leader, leader.rbc, ahead, entry)
        read_message(plan, leader, leader.v2v, ahead, entry)
        leader.v2v.sent, leader.v2v.heard = now - train.v2v.delay, now
        if in_contact:
            onboard.mode, onboard.coupling = Mode.FSVC, coupling
    if stage < pair.joined:
        onboard.authority.switch = min(onboard.authority.switch, pair.held_at)
    elif onboard.authority.switch == pair.held_at:
        onboard.authority.switch = math.inf
    if stage <= pair.messages:
        onboard.authority.switch = min(onboard.authority.switch, pair.parts_at)
    elif onboard.authority.switch == pair.parts_at:
        onboard.authority.switch = math.inf


@compiled
def _hinders(plan: Plan, pair: Pair, row: int, need: Need, stage: int, coupling: CouplingState, spare: float) -> bool:
    command, action = _response(plan, pair, row, need, stage, coupling, spare)
    return command < need.command - _ROUNDING or action < need.action - _ROUNDING


@out_of_line
def _response(
    plan: Plan, pair: Pair, row: int, need: Need, stage: int, coupling: CouplingState, spare: float
) -> tuple[float, float]:
    """What the EVC would pass of the command that the follower had, and what its driver would do.

    `coupling` and `spare` are as the last decision left them. With a spare of NaN the state stays as it is.
    """
    _hear_stage(plan, pair, row, need.read_at, stage, coupling)
    rules, train, log, now = plan.rules[0], pair.probe[0], pair.follower.logs[row], pair.follower.first_tick + row
    onboard, stock, track = train.onboard, plan.stock[train.stock], plan.tracks[train.track]
    at_decision = _at_decision(rules, pair.follower, row)
    if at_decision and row > 0 and _is_ahead(pair, stage) and not math.isnan(spare):
        onboard.predicted.leader_spare = spare
        onboard.coupling = next_state(rules, onboard, stock, pair.parts_at)
    set_authority(rules, onboard, track)
    update_authority(plan, onboard, track)
    if at_decision:
        look_ahead(rules, onboard, stock, track, log, now)
    at_rest = braking_work(track, onboard.train_data.service_rate, furthest_front(onboard))
    if row == 0 and leader_energy(rules, onboard) < at_rest:  # it could not have entered
        return -math.inf, -math.inf
    applied = pair.follower.states[row + 1].onboard.command.applied
    command = highest_command(rules, onboard, stock, track, log, now, applied)[0]
    return command, _drivers_action(rules, train) if need.decides else 0.0
