"""A train's run as variables of the programme, tied together by the engine's forces.

The step from tick to tick is the solver's own, since a tick's length may be a variable here and a train never halts
within one. A test holds it against a recorded run.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evaluation.hindsight.programme import Programme
from evaluation.hindsight.trajectory import PlannedRun, first_command
from vcenv.engine import lagged
from vcenv.views import EpisodeRecording

METRES_PER_MPS = 10.0  # weighs a breach of a speed against one of a distance

_TICKS_PER_BREACH = 8
_ARRIVAL_MPS = 0.05  # half of the speed that counts as a stop
_APPROACH_MPS, _APPROACH_TICKS, _APPROACH_M = 0.13, 8, 1.0  # so that it does not count as one earlier
_CREEP_MPS = 0.02
_RELEASE_MPS2 = 0.02  # only traction starts a train
_HOLDING_MPS2, _HOLDING_TICKS = 0.1, 3  # after an arrival, in case that comes a tick late
_WINDOW_RESERVE_M = 0.1
_STRETCH = (0.5, 1.6)  # of a tick, in one step
_ANCHORED_MPS = 10.0
_ANCHOR_DAMPING, _LEAST_DAMPING, _COMMAND_DAMPING = 1e-2, 1e-6, 1e-3


@dataclass(frozen=True)
class StepSettings:
    """How far one step may go, and what it keeps in hand.

    With `stretch_damping` the ticks keep their places on the line and change their times, so that arrivals can move
    and limits stay put. Without, they keep their times, and the model is the engine's own.
    """

    stretch_damping: float | None
    reach_m: float  # a bound that is further away is left out
    shift_m: float = 0.0  # by which a tick is expected to move along the line
    boxed: bool = False  # whether it is held to half of that, which leaves the rest for driving
    reserve: float = 1.0  # scales what is kept in hand at each bound


class RunColumns:
    """The columns of a run, by tick. Those of a train that is not driven are fixed."""

    def __init__(self, programme: Programme, episode: EpisodeRecording, run: PlannedRun, step: StepSettings) -> None:
        self.run, self.train, self.ticks = run, run.train, np.arange(run.end + 1)
        self._programme, self._rules, self._step = programme, episode.rules, step
        self.first_command = first_command(episode, run.train)
        driven, rules = run.train.driven, episode.rules
        moved = np.append(False, run.moving) & driven
        started = (self.ticks > run.departures[0]) & driven
        speed = run.speed.copy()
        halts = run.arrivals[: None if run.train.stops_at_end else -1] if driven else []
        self.halts, speed[halts], moved[halts] = halts, _ARRIVAL_MPS, False

        if step.stretch_damping is None:
            damping = _ANCHOR_DAMPING * 1e-2 / (step.shift_m**2 + 1)
        else:
            damping = _ANCHOR_DAMPING * np.minimum(speed / _ANCHORED_MPS, 1) ** 4 + _LEAST_DAMPING
        box = step.shift_m / 2 if step.boxed else np.inf
        self.position = programme.variables(
            run.position, free=started, lowest=run.position - box, highest=run.position + box, damping=damping
        )
        self.time = programme.variables(run.time * rules.tick, free=started & (step.stretch_damping is not None))
        self.speed = programme.variables(speed, free=moved)
        self.effort = programme.variables(run.effort, free=(self.ticks > run.train.entry) & driven)

        decision = np.maximum((self.ticks - self.first_command) // rules.decision_ticks + 1, 0)
        held = np.bincount(decision, run.command) / np.bincount(decision)
        held[0] = run.effort[run.train.entry]
        free = (np.arange(len(held)) > 0) & driven
        lowest = -run.train.service_rate
        self.command = programme.variables(held, free=free, lowest=lowest, damping=_COMMAND_DAMPING)[decision]
        if driven:
            self.breach = programme.breaches(run.end // _TICKS_PER_BREACH + 1)[self.ticks // _TICKS_PER_BREACH]

    def commands_before(self, ticks: int) -> np.ndarray:
        return self.command[np.maximum(self.ticks - ticks, 0)]

    def solved(self, values: np.ndarray) -> PlannedRun:
        state = {name: values[getattr(self, name)] for name in ("position", "speed", "effort", "command")}
        return replace(self.run, time=values[self.time] / self._rules.tick, **state)

    def obey_physics(self) -> None:
        self._move()
        self._keep_within_traction()
        self._make_stops()
        if self._step.stretch_damping is not None:
            self._limit_stretch(self._step.stretch_damping)

    def _move(self) -> None:
        programme, train, moving, tick = self._programme, self.train, self.run.moving, self._rules.tick
        x, t, v, effort = self.position, self.time, self.speed, self.effort
        acting = self.commands_before(self._rules.reaction_ticks)
        programme.zero(
            lambda before, after, command: after - lagged(before, command, train.stock.lag, tick),
            [effort[:-1], effort[1:], acting[:-1]],
            self.ticks[:-1] >= train.entry,
        )
        programme.zero(
            lambda x0, x1, t0, t1, v0, v1: x1 - x0 - moving * (t1 - t0) * (v0 + v1) / 2,
            [x[:-1], x[1:], t[:-1], t[1:], v[:-1], v[1:]],
            self.ticks[:-1] >= self.run.departures[0],
        )
        programme.zero(
            lambda x0, t0, t1, v0, v1, force: (
                v1
                - v0
                - (t1 - t0) * (train.gain * force - (train.gain - 1) * train.drag(v0) - train.resistance(x0, v0))
            ),
            [x[:-1], t[:-1], t[1:], v[:-1], v[1:], effort[1:]],
            moving,
        )

    def _keep_within_traction(self) -> None:
        """A command is a share of the traction when it is given, and no more acts than there is when it takes hold."""
        train, share, length = self.train, self.run.traction_share(), self._rules.decision_ticks
        position = self.run.position
        first = np.arange(self.first_command, self.run.end - length - self._rules.reaction_ticks + 1, length)
        given = first + np.arange(length)[:, None]
        acting = given + self._rules.reaction_ticks

        def available(ticks: np.ndarray, speeds: Any) -> Any:
            each = (share[at] * train.full_traction(position[at], v) for at, v in zip(ticks, speeds, strict=True))
            return sum(each) / length

        self._programme.negative(
            lambda command, *speeds: command - available(given, speeds), [self.command[first], *self.speed[given]]
        )
        self._programme.negative(
            lambda *both: sum(both[:length]) / length - available(acting, both[length:]),
            [*self.effort[acting + 1], *self.speed[acting]],
        )

    def _make_stops(self) -> None:
        programme, run, train, halts = self._programme, self.run, self.train, self.halts
        least = np.where(np.append(False, run.moving), _CREEP_MPS, -np.inf)
        for departure, arrival, call in zip(run.departures, halts, train.calls, strict=False):
            window = np.searchsorted(run.position, call.marker - self._rules.stop_window - _APPROACH_M)
            least[max(min(window, arrival - _APPROACH_TICKS), departure + 1) : arrival] = _APPROACH_MPS
            least[arrival] = -np.inf
        slow = np.isfinite(least)
        programme.negative(
            lambda v: METRES_PER_MPS * (least[slow] - v),
            [self.speed[slow]],
            breach=self.breach[slow],
            reach=min(self._step.reach_m, 5 * METRES_PER_MPS),
        )
        starts = np.array([tick + 1 for tick in run.departures if run.speed[tick] == 0], int)
        programme.negative(
            lambda effort: METRES_PER_MPS * (_RELEASE_MPS2 - effort), [self.effort[starts]], breach=self.breach[starts]
        )
        held = np.array([tick + after + 1 for tick in run.arrivals[:-1] for after in range(_HOLDING_TICKS)], int)
        slope = train.resistance(run.position[held], run.speed[held]) - train.drag(run.speed[held])
        holding = np.minimum(slope / train.gain - _HOLDING_MPS2, 0.0)
        programme.negative(lambda effort: effort - holding, [self.effort[held]], breach=self.breach[held])

        ends, reserve = np.array(run.arrivals), _WINDOW_RESERVE_M * self._step.reserve
        markers = np.array([call.marker for call in train.calls])
        nearest = (
            markers
            - self._rules.stop_window
            - train.position_doubts(run.position[ends])[1] * (not self._rules.precise_stops)
        )
        recorded = train.position[[call.arrival for call in train.calls]]
        nearest = np.minimum(nearest + reserve, recorded)
        programme.negative(lambda x: nearest - x, [self.position[ends]], breach=programme.breaches(len(ends)))

    def _limit_stretch(self, damping: float) -> None:
        tick, steps = self._rules.tick, self.ticks[self.run.departures[0] : -1]
        columns, moving = [self.time[steps], self.time[steps + 1]], self.run.moving[steps]
        weight = np.sqrt(damping * np.where(moving, 1.0, 0.01))
        self._programme.minimise_squares(lambda t0, t1: weight * (t1 - t0 - tick), columns)
        self._programme.negative(lambda t0, t1: np.where(moving, _STRETCH[0], 0.05) * tick - (t1 - t0), columns)
