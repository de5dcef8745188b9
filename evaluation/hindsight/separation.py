"""What bounds a run: the EVC's tests where it is on, and the true limits and margin where it is off.

Each is a constraint in metres, negative where it is met. The engine solves its tests for the highest command, and
switches terms on and off; a solver needs them as smooth functions of the run. So they are put together here anew from
the engine's formulas, with each switched term in both positions. A test holds them against the engine's own verdicts.
"""

from functools import partial
from typing import Any

import numpy as np

from evaluation.hindsight.motion import METRES_PER_MPS, RunColumns, StepSettings
from evaluation.hindsight.programme import Function, Programme
from vcenv.engine import CEILING_RESERVE_MPS, braking_distance, control_margin, emergency_margin, on_arrays
from vcenv.views import EpisodeRecording

_RESERVE_MPS = 0.015
_RESERVE_M = 0.3
_FAR_M = 1e7
_REST_REFINEMENTS = 4

_control_margin, _emergency_margin = on_arrays(control_margin), on_arrays(emergency_margin)


class LeaderAt:
    """The train ahead, some ticks before each of the follower's. Where times move, it is run on to match."""

    def __init__(self, follower: RunColumns, leader: RunColumns, age: Any, tick: float) -> None:
        run, then = leader.run, follower.ticks - age
        self.train, self.arrived = leader.train, then >= run.end
        self.ticks = np.clip(then, leader.train.entry, run.end)
        self.columns = [follower.time, leader.time[self.ticks], leader.position[self.ticks], leader.speed[self.ticks]]
        self.position, self._age = run.position[self.ticks], age * tick
        self._moving = np.append(run.moving, False)[self.ticks]
        self._acceleration = np.append(np.diff(run.speed), 0.0)[self.ticks] / tick * (then >= leader.train.entry)

    def state(self, now: Any, then: Any, position: Any, speed: Any) -> tuple[Any, Any]:
        since = (now - self._age - then) * self._moving
        return position + speed * since, (speed + self._acceleration * since) * self._moving


class Bounds:
    """The bounds of one driven train. What jumps along the line is taken at the worst place that a tick may move to."""

    def __init__(self, programme: Programme, episode: EpisodeRecording, own: RunColumns, step: StepSettings) -> None:
        self._programme, self._rules, self._own, self._step = programme, episode.rules, own, step
        self._train, self._run = own.train, own.run
        self._shifts = np.array([[-1.0], [0.0], [1.0]]) * step.shift_m * step.reserve**0.5
        self._leg = np.maximum(np.searchsorted(own.run.departures, own.ticks, side="right") - 1, 0)
        self._stop = np.minimum([call.end_of_authority for call in own.train.calls], _FAR_M)[self._leg]
        self._recorded = np.minimum(own.ticks, len(own.train.position) - 1)

    def _keep(self, function: Function, columns: list[np.ndarray], where: Any, reserve_m: float) -> None:
        self._programme.negative(
            lambda *values: function(*values) + reserve_m * self._step.reserve,
            columns,
            where,
            breach=self._own.breach,
            reach=self._step.reach_m,
        )

    def _keep_speed(self, function: Function, columns: list[np.ndarray], where: Any) -> None:
        self._keep(lambda *values: METRES_PER_MPS * function(*values), columns, where, METRES_PER_MPS * _RESERVE_MPS)

    def _delays(self, ahead: LeaderAt, speed: Any, leader_speed: Any, radio_delays: np.ndarray) -> Any:
        """The margin's control and communication terms, which here may fall below 0."""
        control = self._rules.tick * (self._train.control_ticks * speed - ahead.train.control_ticks * leader_speed)
        return control + radio_delays[self._recorded] * (speed - leader_speed)

    def _ceiling(self, tail: np.ndarray, front: np.ndarray) -> np.ndarray:
        start, end, speed = self._train.limits.T[:, :, None]
        return np.where((start <= front) & (end > tail), speed, self._train.stock.top_speed).min(axis=0)


class TrueBounds(Bounds):
    """With the EVC off: whatever would count as a violation."""

    def add(self, leader: RunColumns | None) -> None:
        own, train, x = self._own, self._train, self._run.position
        self._steered = own.ticks > own.first_command + self._rules.reaction_ticks
        ceiling = self._ceiling(x - train.stock.length, x)
        self._keep_speed(lambda v: v - ceiling, [own.speed], self._steered)
        self._cross_limits(ceiling)
        self._keep(lambda x: x - self._stop, [own.position], np.isin(own.ticks, self._run.arrivals), _RESERVE_M)
        clear = np.minimum(train.clear_until[self._recorded], _FAR_M)
        self._keep(lambda x: x - clear, [own.position], self._steered, _RESERVE_M)
        if leader:
            ahead = LeaderAt(own, leader, 0, self._rules.tick)
            where = self._steered & train.has_train_ahead[self._recorded]
            for closing in (0.0, 1.0):
                margin = partial(self._margin, ahead, closing)
                self._keep(margin, [own.position, own.speed, *ahead.columns], where, _RESERVE_M)

    def _cross_limits(self, ceiling: np.ndarray) -> None:
        """A limit holds from the very place where it begins, between two ticks."""
        own, (start, end, speed) = self._own, self._train.limits.T
        places, speeds = np.concatenate([start, end + self._train.stock.length]), np.tile(speed, 2)
        place, limit = np.zeros(len(ceiling)), np.full(len(ceiling), _FAR_M)
        for tick, at, allowed in zip(np.searchsorted(self._run.position, places), places, speeds, strict=True):
            if 0 < tick < len(ceiling) and allowed < limit[tick]:
                place[tick], limit[tick] = at, allowed
        before = np.maximum(own.ticks - 1, 0)
        self._keep_speed(
            lambda x0, x1, v0, v1: v0 + (v1 - v0) * (place - x0) / np.maximum(x1 - x0, 0.1) - limit,
            [own.position[before], own.position, own.speed[before], own.speed],
            self._steered & (limit < _FAR_M),
        )

    def _margin(self, ahead: LeaderAt, closing: float, x: Any, v: Any, *leader: Any) -> Any:
        train, rules, (front, speed) = self._train, self._rules, ahead.state(*leader)
        rates = train.service_rate * train.gain, ahead.train.stock.emergency_rate * ahead.train.gain
        delays = self._delays(ahead, v, speed, train.radio_delay)
        margin = rules.sm0 + closing * delays + _emergency_margin(v, rates[0], speed, rates[1])
        return x + margin - (front - ahead.train.stock.length)


class EvcBounds(Bounds):
    """With the EVC on: whatever it would override. Each test takes a position, a speed, an effort and the commands."""

    def add(self, leader: RunColumns | None) -> None:
        own, train, rules = self._own, self._train, self._rules
        commands = [own.commands_before(age) for age in range(rules.reaction_ticks + 1)]
        self._columns = [own.position, own.speed, own.effort, *commands]
        self._steered = (own.ticks >= own.first_command) & (own.ticks < self._run.end)
        places = self._run.position + self._shifts
        behind, ahead = train.position_doubts(places)
        self._ahead = ahead.max(axis=0)
        self._slope = train.steepest(places + ahead).min(axis=0)
        self._heed_limits((places - behind).min(axis=0) - train.stock.length, (places + ahead).max(axis=0))
        energy = train.target_energy(np.minimum(self._stop, train.clear_until[self._recorded]))
        self._keep(partial(self._over_curve, energy), self._columns, self._steered, _RESERVE_M)
        if leader:
            self._heed_leader(leader)

    def _fastest(self, v: Any) -> Any:
        return sum(self._train.speed_reading(v))

    def _gained(self, effort: Any, commands: Any, against: Any) -> Any:
        """The most speed that the lag and the commands under way can add, if `against` opposes them."""
        strongest = [self._train.strongest(force) - against for force in (effort, *commands)]
        return self._train.stock.lag * strongest[0] + self._rules.tick * sum(strongest[1:])

    def _over_curve(self, energy: Any, x: Any, v: Any, effort: Any, *commands: Any) -> Any:
        train = self._train
        speed = self._fastest(v) + self._gained(effort, commands, -train.service_rate)
        return (speed * speed / 2 + train.braking_work(x + self._ahead) - energy) / train.service_rate

    def _over_speed(self, limit: Any, x: Any, v: Any, effort: Any, *commands: Any) -> Any:
        return self._fastest(v) + self._gained(effort, commands, self._slope) + CEILING_RESERVE_MPS - limit

    def _heed_limits(self, tail: np.ndarray, front: np.ndarray) -> None:
        """A lower limit ahead is met by braking for it, or by keeping under it already. The nearer way is held to."""
        train, columns, ceiling = self._train, self._columns, self._ceiling(tail, front)
        start, _, speed = train.limits.T[:, :, None]
        energy, now = speed * speed / 2 + train.target_energy(start), self._programme.values[np.array(columns)]
        per_mps = train.service_rate / np.maximum(self._run.speed, 1.0)
        over_curve, over_speed = self._over_curve(energy, *now) * per_mps, self._over_speed(speed, *now)
        over = np.where((start > front) & (speed < ceiling), np.minimum(over_curve, over_speed), -np.inf)
        worst, ticks = over.argmax(axis=0), self._own.ticks
        ahead = np.isfinite(over[worst, ticks])
        brakes = ahead & (over_curve[worst, ticks] < over_speed[worst, ticks])
        limit = np.where(ahead & ~brakes, speed[worst, 0], ceiling)
        self._keep(partial(self._over_curve, energy[worst, 0]), columns, self._steered & brakes, _RESERVE_M)
        self._keep_speed(partial(self._over_speed, limit), columns, self._steered)
        lowered = limit < np.roll(limit, 2)
        self._keep_speed(lambda v: self._fastest(v) - limit, [self._own.speed], self._steered & lowered)

    def _heed_leader(self, leader: RunColumns) -> None:
        train, at = self._train, self._recorded
        ahead = LeaderAt(self._own, leader, np.minimum(train.message_age[at], self._own.run.end), self._rules.tick)
        shifts = self._shifts * leader.train.driven
        self._leader_doubt = leader.train.position_doubts(ahead.position + shifts)[0].max(axis=0)
        columns, where = [*ahead.columns, *self._columns], self._steered & train.follows[at]
        self._keep(partial(self._over_proof, ahead), columns, where, _RESERVE_M)
        for terms in ((0, 0), (1, 0), (1, 1)) if self._rules.speed_error else ((0, 0), (1, 1)):
            self._keep(partial(self._over_envelope, ahead, *terms), columns, where & train.in_convoy[at], _RESERVE_M)

    def _report(self, ahead: LeaderAt, leader: Any) -> tuple[Any, Any, Any]:
        """The leader's rearmost possible front, its speed as read, and the least that it may be."""
        front, speed = ahead.state(*leader)
        reading, error = ahead.train.speed_reading(speed)
        return front - self._leader_doubt, reading, reading - error

    def _over_proof(self, ahead: LeaderAt, *values: Any) -> Any:
        train, other, rules = self._train, ahead.train, self._rules
        (front, _, slowest), own, coupled = self._report(ahead, values[:4]), values[4:], train.in_convoy[self._recorded]
        rate = np.maximum(
            rules.most_gain * (other.stock.emergency_rate + other.drag(slowest)),
            train.service_rate + train.slope_spread[other.kind],
        )
        rest = level = front + braking_distance(slowest * coupled, rate)
        resisted = other.resisted(front)
        for _ in range(_REST_REFINEMENTS):
            rest = level - (other.resisted(rest) - resisted) / rate
        control = rules.tick * _control_margin(self._fastest(own[1]), train.control_ticks, slowest, other.control_ticks)
        return self._over_curve(train.target_energy(rest - other.stock.length - rules.sm0), *own) + control * ~coupled

    def _over_envelope(self, ahead: LeaderAt, delayed: int, closing: int, *values: Any) -> Any:
        """The terms that count only for a faster follower are switched on and off, and every choice must hold."""
        train, rules, (x, v, effort, *commands) = self._train, self._rules, values[4:]
        front, reported, slowest = self._report(ahead, values[:4])
        response = train.stock.lag + len(commands) * rules.tick
        reading, error = train.speed_reading(v)
        resistance = train.resistance(self._run.position, v)
        speed = np.maximum(reading + train.stock.lag * effort + rules.tick * sum(commands) - response * resistance, 0.0)
        hardest = ahead.train.stock.emergency_rate * rules.most_gain
        emergency = _emergency_margin(speed + error, train.service_rate, slowest, hardest)
        delays = self._delays(ahead, speed + error, slowest, train.message_delay)
        margin = rules.sm0 + emergency + delayed * delays + closing * response * (speed - reported)
        return x + self._ahead + margin - (front - ahead.train.stock.length)
