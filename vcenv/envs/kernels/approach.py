"""How far the train ahead must have got, at each tick of a recorded run, for the run to stay as it was.

The question is put to the train's own EVC and driver, with messages from other moments of the leader's run. So the
answer holds for every signalling system, and follows every setting.
"""

import math
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.onboard.authority import change_leader, set_authority, update_authority
from vcenv.engine.onboard.coupling import next_state
from vcenv.engine.onboard.driver import multi_state
from vcenv.engine.onboard.look_ahead import look_ahead
from vcenv.engine.physics.track import braking_work, track_for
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


class History(NamedTuple):
    """One train at each tick from its entry on."""

    first_tick: int
    states: Array[TrainState]
    logs: Array[Array[LogEntry]]


class Pair(NamedTuple):
    """The leader's run has `messages + 2` stages: one for each tick that the follower can hear of, then off the
    follower's route, and then with the switch at `parts_at` locked for the follower."""

    leader: History
    follower: History
    messages: int
    parts_at: float
    probe: Array[TrainState]  # one, to try things on


def _find_stages(plan: Plan, pair: Pair, stages: np.ndarray, sent: np.ndarray) -> None:
    """For each tick of the follower: the leader's first stage that would not hinder it, and when it must be sent."""
    rules, states = plan.rules[0], pair.follower.states
    by_driver, read_at = _driven_as_built_in(rules, pair.follower), 0
    for row in range(len(states) - 1):
        train = states[row]
        if not in_service(train):
            break
        if _reads_signals(plan, pair, row):
            read_at = row
        link = train.v2v if _may_couple(train, row) else states[read_at].rbc
        sent[row] = last_due(link, pair.follower.first_tick + read_at)
        decides = by_driver and (pair.follower.first_tick + row) % rules.decision_ticks == 0

        hindering, clear = -1, pair.messages + 1
        command, action = _response(plan, pair, row, read_at, clear, decides)
        action = min(action, states[row + 1].onboard.command.action) if decides else action
        while clear - hindering > 1:
            stage = (hindering + clear) // 2
            its_command, its_action = _response(plan, pair, row, read_at, stage, decides)
            if its_command < command - _ROUNDING or its_action < action - _ROUNDING:
                hindering = stage
            else:
                clear = stage
        stages[row] = clear


find_stages = Kernel(_find_stages)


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
def _may_couple(train: TrainState, row: int) -> bool:
    """A train couples before it is near enough to be hindered, so long as it hears its leader."""
    onboard = train.onboard
    in_contact = onboard.mode == Mode.FSVC or onboard.leader.train == NOBODY
    return onboard.signalling.virtual_coupling and (in_contact if row else train.enters_coupled)


@compiled
def _reads_signals(plan: Plan, pair: Pair, row: int) -> bool:
    """False only between lineside signals, where the train goes by the last one that it saw."""
    pair.probe[0] = pair.follower.states[row]
    train = pair.probe[0]
    if not train.onboard.signalling.fixed_block:
        return True
    train.onboard.authority.leader_limit = math.nan
    read_signals(plan.rules[0], plan.signals, train, math.inf)
    return not math.isnan(train.onboard.authority.leader_limit)


@compiled
def _hear_stage(plan: Plan, pair: Pair, row: int, read_at: int, stage: int) -> None:
    """Make the probe the follower at `row`, with its newest message from that stage of the leader's run."""
    rules, sender = plan.rules[0], min(stage, len(pair.leader.states) - 1)
    ahead, now = pair.leader.states[sender], pair.follower.first_tick + row
    pair.probe[0] = pair.follower.states[read_at]
    train = pair.probe[0]
    onboard, leader = train.onboard, train.onboard.leader
    if onboard.signalling.fixed_block:
        train.phase = Phase.WAITING  # as which it reads the signals wherever it is
        tail = ahead.position - ahead.onboard.train_data.length
        read_signals(rules, plan.signals, train, tail if stage < pair.messages else math.inf)
    signalled = onboard.authority.leader_limit
    pair.probe[0] = pair.follower.states[row]
    onboard.authority.leader_limit, onboard.authority.leader_rest = signalled, -math.inf

    couples = _may_couple(train, row)
    change_leader(onboard, 0 if stage < pair.messages else NOBODY)
    if stage < pair.messages:
        entry = entry_at(pair.leader.logs[sender], pair.leader.first_tick + sender)
        read_message(plan, leader, leader.rbc, ahead, entry)
        read_message(plan, leader, leader.v2v, ahead, entry)
        leader.v2v.sent, leader.v2v.heard = now - train.v2v.delay, now
        if couples:
            onboard.mode, onboard.coupling = Mode.FSVC, CouplingState.COUPLING
    if stage <= pair.messages:
        onboard.authority.switch = min(onboard.authority.switch, pair.parts_at)
    elif onboard.authority.switch == pair.parts_at:
        onboard.authority.switch = math.inf


@out_of_line
def _response(plan: Plan, pair: Pair, row: int, read_at: int, stage: int, decides: bool) -> tuple[float, float]:
    """What the EVC would pass of the command that the follower had, and what its driver would do."""
    _hear_stage(plan, pair, row, read_at, stage)
    rules, train, log, now = plan.rules[0], pair.probe[0], pair.follower.logs[row], pair.follower.first_tick + row
    onboard, stock, track = train.onboard, plan.stock[train.stock], track_for(plan, train.stock)
    set_authority(rules, onboard, track)
    update_authority(plan, onboard, track)
    at_rest = braking_work(track, onboard.train_data.service_rate, furthest_front(onboard))
    if row == 0 and leader_energy(rules, onboard) < at_rest:  # it could not have entered
        return -math.inf, -math.inf
    applied = pair.follower.states[row + 1].onboard.command.applied
    command = highest_command(rules, onboard, stock, track, log, now, applied)[0]
    if not decides:
        return command, 0.0
    look_ahead(rules, onboard, stock, track, log, now)
    if onboard.coupling == CouplingState.COUPLING:
        onboard.coupling = next_state(rules, onboard, stock, pair.parts_at)
    return command, _drivers_action(rules, train)
