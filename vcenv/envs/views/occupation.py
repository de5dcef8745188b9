"""When the trains of a recorded run need each stretch of the line, and when they give it up."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from vcenv.engine.jit.records import Array
from vcenv.engine.records.codes import Outcome, Phase
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.state import TrainState
from vcenv.engine.world.switches import parting_point
from vcenv.envs.batch import Batch
from vcenv.envs.kernels.approach import History, Pair, find_stages
from vcenv.errors import InputError
from vcenv.scenario import Scenario


class Claims(NamedTuple):
    """One train behind another. The leader has left the line free up to `free_m[i]` from `free_s[i]` on, and the
    follower needs it free up to `needed_m[j]` from `needed_s[j]` on. All four rise. A time that never came is NaN.
    """

    free_m: np.ndarray
    free_s: np.ndarray
    needed_m: np.ndarray
    needed_s: np.ndarray
    end_m: float  # of the route that they share


class Replay:
    """An episode run again from its `actions`, [decision, agent], keeping the whole state of the given trains."""

    def __init__(
        self, scenario: Scenario, seed: int, agents: Sequence[int], actions: np.ndarray, trains: Sequence[int]
    ) -> None:
        self._batch = batch = Batch(scenario, 1, agents=agents, tick_by_tick=True)
        batch.reset([seed])
        self._failure_ticks = {switch.position: switch.failure_ticks for switch in batch.convoys.switches[0]}
        episode, decision_ticks = np.asarray(batch.convoys.episode)[0], batch.plan.rules[0].decision_ticks
        states, logs = np.asarray(batch.convoys.trains)[0], np.asarray(batch.convoys.log)[0]
        kept = {index: (bytearray(), bytearray()) for index in trains}
        while True:
            for index, (state, log) in kept.items():
                state += states[index].tobytes()
                log += logs[index].tobytes()
            if batch.outcomes[0] != Outcome.UNDER_WAY:
                break
            batch.step(actions[episode["tick"] // decision_ticks])
        self._histories = {index: _from_entry(index, *recorded) for index, recorded in kept.items()}

    def entry_s(self, train: int) -> float:
        return self._histories[train].first_tick * self._batch.scenario.tick_s

    def claims(self, leader: int, follower: int) -> Claims:
        """They may be the same train, which then stands for two that run alike."""
        batch, ahead, behind = self._batch, self._histories[leader], self._histories[follower]
        rules, train = batch.plan.rules[0], behind.states[0]
        parts_at = float(parting_point(train, ahead.states[0], batch.convoys.switches[0]))
        tails, cleared = _tails_until_clear(ahead, parts_at)
        link = train.v2v if train.onboard.signalling.virtual_coupling else train.rbc
        tails = tails[: max(len(tails) - link.delay, 1)]  # messages still under way when it has left are dropped

        stages, sent = np.zeros((2, len(behind.states)), dtype=np.int64)
        find_stages.bind(batch.plan, Pair(ahead, behind, len(tails), parts_at, TrainState.array(1)), stages, sent)()

        free_m = self._behind_signals(tails) if train.onboard.signalling.fixed_block else tails
        switching = rules.switching_ticks + self._failure_ticks[parts_at] if parts_at < math.inf else 0
        free_m = np.append(free_m, [parts_at, math.inf])
        ticks = np.append(ahead.first_tick + np.arange(len(tails)), [cleared, cleared + switching])
        end_m = min(parts_at, batch.convoys.episode[0].end)
        return Claims(free_m, ticks * rules.tick, np.maximum.accumulate(free_m[stages]), sent * rules.tick, end_m)

    def _behind_signals(self, tails: np.ndarray) -> np.ndarray:
        """The signal that protects each tail, with its overlap. The track before the first signal is a block too."""
        signals, cleared = self._batch.plan.signals, tails - self._batch.scenario.sm0_m
        protecting = signals[np.searchsorted(signals, cleared, side="right") - 1]
        return np.where(np.isinf(protecting), cleared[0], protecting)


def _from_entry(index: int, state_bytes: bytearray, log_bytes: bytearray) -> History:
    states = np.frombuffer(state_bytes, TrainState.dtype)
    logs = np.frombuffer(log_bytes, LogEntry.dtype).reshape(len(states), -1)
    if states["phase"][-1] == Phase.WAITING:
        raise InputError(f"train {index} never entered the line, so it has no blocking times")
    first = int(np.argmax(states["phase"] != Phase.WAITING))
    return History(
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
