"""When the trains of a recorded run need each stretch of the line, and when they give it up."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from vcenv.engine.jit.records import Array
from vcenv.engine.records.codes import Phase
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.state import TrainState
from vcenv.engine.world.switches import junction_signal, meeting_point, parting_point
from vcenv.errors import InputError
from vcenv.scenario import Scenario
from vcenv.simulator import Simulator
from vcenv.tasks.load import TaskCase
from vcenv.views.kernels.approach import History, Need, Pair, find_needs


class Steps(NamedTuple):
    """From `times_s[i]` on, something holds of the line up to `places_m[i]`. A time that never came is NaN."""

    places_m: np.ndarray
    times_s: np.ndarray


class _Joining(NamedTuple):
    """The converging switch between two trains' routes."""

    locks_at: float  # the tick at which it does for the second; NaN if it never did
    free_to_m: float  # until then
    held_at: float  # as `Authority.switch`


class Replay:
    """An episode run again from its `actions`, [decision, agent], keeping the whole state of the given trains."""

    def __init__(
        self, case: Scenario | TaskCase, seed: int, agents: Sequence[int], actions: np.ndarray, trains: Sequence[int]
    ) -> None:
        simulator = Simulator(case, follower=agents, tick_by_tick=True)
        simulator.reset(seed)
        self._batch = batch = simulator._batch
        self._failure_ticks = {switch.position: switch.failure_ticks for switch in batch.convoys.switches[0]}
        episode, decision_ticks = np.asarray(batch.convoys.episode)[0], batch.plan.rules[0].decision_ticks
        states, logs = np.asarray(batch.convoys.trains)[0], np.asarray(batch.convoys.log)[0]
        kept = {index: (bytearray(), bytearray()) for index in trains}
        while True:
            for index, (state, log) in kept.items():
                state += states[index].tobytes()
                log += logs[index].tobytes()
            if not simulator.running[0]:
                break
            simulator.step(actions[episode["tick"] // decision_ticks])
        self._histories = {index: _from_entry(index, *recorded) for index, recorded in kept.items()}

    def entry_s(self, train: int) -> float:
        return self._histories[train].first_tick * self._batch.scenario.tick_s

    def shared_to_m(self, leader: int, follower: int) -> float:
        """The end of the route that both trains take."""
        return min(self._parts_at(leader, follower), self._histories[follower].states[0].end)

    def freed(self, leader: int, follower: int) -> Steps:
        """How far the leader has left the line free for the follower. One train may stand for two that run alike."""
        rules, ahead, train = self._batch.plan.rules[0], self._histories[leader], self._histories[follower].states[0]
        parts_at = self._parts_at(leader, follower)
        tails, cleared = _tails_until_clear(ahead, parts_at)
        link = train.v2v if train.onboard.signalling.virtual_coupling else train.rbc
        tails = tails[: max(len(tails) - link.delay, 1)]  # messages still under way when it has left are dropped
        places = self._behind_signals(train, tails) if train.onboard.signalling.fixed_block else tails
        switching = rules.switching_ticks + self._failure_ticks[parts_at] if parts_at < math.inf else 0
        ticks = np.append(ahead.first_tick + np.arange(len(tails)), [cleared, cleared + switching])
        places, joining = np.append(places, [parts_at, math.inf]), self._joining(leader, follower)
        places[:-2] = np.where(ticks[:-2] >= joining.locks_at, places[:-2].clip(joining.free_to_m), joining.free_to_m)
        ticks[-2:] = np.maximum(ticks[-2:], joining.locks_at)
        return Steps(places, ticks * rules.tick)

    def needed(self, leader: int, follower: int) -> Steps:
        """How far the follower needs it to be free."""
        freed, behind, tick_s = self.freed(leader, follower), self._histories[follower], self._batch.scenario.tick_s
        ticks = np.nan_to_num(np.round(freed.times_s / tick_s), nan=math.inf)
        parts_at, probe = self._parts_at(leader, follower), TrainState.array(1)
        needs = Need.array(int((np.asarray(behind.states)["phase"][:-1] < Phase.ARRIVED).sum()))
        joining = self._joining(leader, follower)
        joined = int(np.count_nonzero(~(ticks[:-2] >= joining.locks_at)))
        pair = Pair(self._histories[leader], behind, len(ticks) - 2, ticks, parts_at, joined, joining.held_at, probe)
        find_needs.bind(self._batch.plan, pair, needs)()
        found = np.asarray(needs)
        return Steps(np.maximum.accumulate(freed.places_m[found["stage"]]), found["sent"] * tick_s)

    def _parts_at(self, leader: int, follower: int) -> float:
        behind, ahead = (self._histories[index].states[0] for index in (follower, leader))
        return float(parting_point(behind, ahead, self._batch.convoys.switches[0]))

    def _joining(self, leader: int, follower: int) -> _Joining:
        rules, ahead, train = self._batch.plan.rules[0], self._histories[leader], self._histories[follower].states[0]
        meets_at = float(meeting_point(train, ahead.states[0], self._batch.convoys.switches[0]))
        if meets_at == -math.inf:
            return _Joining(-math.inf, -math.inf, math.nan)
        locks_at = _tails_until_clear(ahead, meets_at)[1] + rules.switching_ticks + self._failure_ticks[meets_at]
        if not train.onboard.signalling.fixed_block:
            return _Joining(locks_at, meets_at, meets_at)
        signal = float(junction_signal(rules, self._batch.plan.routes[train.route].signals, meets_at))
        return _Joining(locks_at, max(signal, train.position - rules.sm0), signal + rules.sm0)

    def _behind_signals(self, train: TrainState, tails: np.ndarray) -> np.ndarray:
        """The signal that protects each tail, with its overlap. The track before the first signal is a block too."""
        signals, cleared = self._batch.plan.routes[train.route].signals, tails - self._batch.scenario.sm0_m
        protecting = signals[np.searchsorted(signals, cleared, side="right") - 1]
        return np.where(np.isinf(protecting), cleared[0], protecting)


def _from_entry(index: int, state_bytes: bytearray, log_bytes: bytearray) -> History:
    states = np.frombuffer(state_bytes, TrainState.dtype)
    logs = np.frombuffer(log_bytes, LogEntry.dtype).reshape(len(states), -1)
    if states["phase"][-1] == Phase.WAITING:
        raise InputError(f"train {index} never entered the line, so it has no blocking times")
    first = int(np.argmax(states["phase"] != Phase.WAITING))
    return History(
        index,
        first,
        cast(Array[TrainState], states[first:].view(np.recarray)),
        cast(Array[Array[LogEntry]], logs[first:].view(np.recarray)),
    )


def _tails_until_clear(history: History, parts_at: float) -> tuple[np.ndarray, float]:
    """The tail at each tick until the train leaves the line or passes `parts_at`, and that tick; NaN if it did not."""
    states, last = np.asarray(history.states), history.states[len(history.states) - 1]
    tails = states["position"] - last.onboard.train_data.length
    if (clear := (states["phase"] == Phase.GONE) | (tails >= parts_at)).any():
        return tails[: clear.argmax()], history.first_tick + int(clear.argmax())
    if last.phase != Phase.ARRIVED:
        return tails, math.nan
    leaves = max(last.onboard.call.dwell_until, history.first_tick + len(tails))  # after the episode's end
    return np.pad(tails, (0, leaves - history.first_tick - len(tails)), "edge"), leaves
