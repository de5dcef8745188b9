"""Holding a train under the permitted speed.

Each point of a permitted curve is a speed limit, which the tests of the stopping proof can meet. So the EVC also brakes
early for a stretch of the curve that falls faster than the train's service brake could follow.
"""

import math
from typing import NamedTuple

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import drag, kinetic, lagged, reading_error, strongest
from vcenv.engine.physics.track import braking_work, steepest
from vcenv.engine.protection.etcs.curves import EtcsTarget, supervision_limits
from vcenv.engine.protection.etcs.targets import TARGETS, end_behind_leader, nearest_end, target_at
from vcenv.engine.protection.proof import InFlight, for_limit, target_energy, under_curve, under_speed
from vcenv.engine.records.codes import OverrideReason
from vcenv.engine.records.log import LogEntry, entry_at
from vcenv.engine.records.onboard import Onboard, furthest_front, planning_horizon
from vcenv.engine.records.plan import Rules, StockData, Track

_STEP_MPS = 2.0  # between the points of a curve that are tested
_RESERVE_MPS = 0.1  # for what lies between two of them
_HALVINGS = 10


@out_of_line
def _energy_by(rules: Rules, onboard: Onboard, track: Track, point: float, speed: float) -> float:
    """The most energy with which the train is down to `speed` before its furthest possible front reaches `point`.

    That front runs ahead of the train as the odometer's error grows, and the true one may be on other gradients.
    """
    front, rate = furthest_front(onboard), onboard.train_data.service_rate
    way = point - front
    way -= 2 * onboard.train_data.odometry_share * min(max(way, 0.0), rules.balise_spacing)
    room = math.inf
    for errors in range(3):
        true_front = front - errors * onboard.sensed.error
        energy = target_energy(onboard, track, true_front + way, speed)
        room = min(room, energy - braking_work(track, rate, true_front))
    return room + braking_work(track, rate, front)


@compiled
def _permitted_point(
    onboard: Onboard, stock: StockData, track: Track, target: EtcsTarget, speed: float, acceleration: float
) -> float:
    """How far the furthest possible front may run at `speed`."""
    speed += _RESERVE_MPS
    speed_error = reading_error(onboard.train_data.speed_error, speed)
    return supervision_limits(stock.etcs, track, target, speed, acceleration, speed_error, 0.0).permitted


@out_of_line
def permitted_energy(
    rules: Rules, onboard: Onboard, stock: StockData, track: Track, target: EtcsTarget, speed: float
) -> float:
    """The most energy with which service braking from `speed` stays under the permitted curve all the way down."""
    if speed <= target.speed or target.emergency_foot == math.inf:
        return math.inf
    energy = math.inf
    for step in range(math.ceil((speed - target.speed) / _STEP_MPS) + 1):
        passing = min(target.speed + step * _STEP_MPS, speed)
        point = _permitted_point(onboard, stock, track, target, passing, 0.0)
        energy = min(energy, _energy_by(rules, onboard, track, point, passing))
    return energy


@out_of_line
def etcs_leader_energy(rules: Rules, onboard: Onboard, stock: StockData, track: Track, speed: float) -> float:
    """The `permitted_energy` on account of the train ahead."""
    target = target_at(stock.etcs, onboard, end_behind_leader(rules, onboard), 0)
    return permitted_energy(rules, onboard, stock, track, target, speed)


class _Efforts(NamedTuple):
    """What the lag makes of the commands in flight."""

    last: float
    highest: float


@compiled
def _efforts(rules: Rules, onboard: Onboard, log: Array[LogEntry], now: int) -> _Efforts:
    effort = highest = onboard.sensed.effort
    for given in range(now - onboard.train_data.reaction_ticks, now):
        effort = lagged(effort, float(entry_at(log, given).command), onboard.train_data.lag, rules.tick)
        highest = max(highest, effort)
    return _Efforts(strongest(onboard, effort), strongest(onboard, highest))


@compiled
def _force_for(
    rules: Rules,
    onboard: Onboard,
    stock: StockData,
    track: Track,
    flight: InFlight,
    efforts: _Efforts,
    target: EtcsTarget,
    wanted: float,
) -> float:
    """The highest force up to `wanted` that keeps the train under one target's permitted curve."""
    front, rate = furthest_front(onboard), onboard.train_data.service_rate
    slope, work = steepest(track, front), braking_work(track, rate, front)
    opposing = slope + drag(stock, onboard.sensed.speed - onboard.sensed.speed_error)
    low, high, force = -rate, wanted, wanted
    for _ in range(_HALVINGS):  # more force moves the curve too, as the EBI allows for acceleration
        peak = max(flight.peak, flight.heading + (force - slope) * rules.tick)
        effort = max(lagged(efforts.last, force, onboard.train_data.lag, rules.tick), efforts.highest)
        point = _permitted_point(onboard, stock, track, target, peak, effort - opposing)
        room = _energy_by(rules, onboard, track, point, peak) - work
        if force == wanted and force <= under_curve(rules, onboard, flight, room - kinetic(peak)):
            return wanted  # it could even stop before the curve
        low, high = (low, force) if force > under_curve(rules, onboard, flight, room) else (force, high)
        if low == high:
            break
        force = (low + high) / 2
    room = permitted_energy(rules, onboard, stock, track, target, flight.peak) - work
    return max(min(low, under_curve(rules, onboard, flight, room)), under_speed(rules, flight, slope, target.speed))


@compiled
def _force_for_next_ceiling(rules: Rules, onboard: Onboard, track: Track, flight: InFlight) -> float:
    """A very low limit becomes the permitted speed where it starts, even if its curve is not yet down to it."""
    limits, front = onboard.limits, furthest_front(onboard)
    if limits.next_start == math.inf:
        return math.inf
    energy = _energy_by(rules, onboard, track, limits.next_start, limits.next_speed)
    room = energy - braking_work(track, onboard.train_data.service_rate, front)
    return for_limit(rules, onboard, flight, steepest(track, front), limits.next_speed, room)


@out_of_line
def under_permitted_speed(
    rules: Rules,
    onboard: Onboard,
    stock: StockData,
    track: Track,
    log: Array[LogEntry],
    now: int,
    flight: InFlight,
    wanted: float,
) -> tuple[float, OverrideReason]:
    """The highest force up to `wanted` that keeps the train under every permitted curve, and what holds it down."""
    highest, efforts = (
        min(wanted, _force_for_next_ceiling(rules, onboard, track, flight)),
        _efforts(rules, onboard, log, now),
    )
    reason = OverrideReason.SPEED_LIMIT if highest < wanted else OverrideReason.NONE
    for index in range(TARGETS):
        target = target_at(stock.etcs, onboard, nearest_end(rules, onboard), index)
        if target.emergency_foot < math.inf and highest > -onboard.train_data.service_rate:
            force = _force_for(rules, onboard, stock, track, flight, efforts, target, highest)
            if force < highest:
                highest, reason = force, OverrideReason.SPEED_LIMIT if index else OverrideReason.END_OF_AUTHORITY
    return highest, reason


class SteadyRun(NamedTuple):
    """A train that holds its speed, now or as predicted."""

    front: float
    speed: float
    surplus: float  # as in `InFlight`


@out_of_line
def highest_steady_speed(
    rules: Rules, onboard: Onboard, stock: StockData, track: Track, end: float, running: SteadyRun, highest: float
) -> float:
    """The speed, up to `highest`, that the EVC would let the train take up and hold, if its authority ends at `end`."""
    work = braking_work(track, onboard.train_data.service_rate, running.front)
    for index in range(TARGETS):
        target = target_at(stock.etcs, onboard, end, index)
        if target.emergency_foot == math.inf or target.speed >= highest:
            continue
        point = _permitted_point(onboard, stock, track, target, highest, onboard.sensed.traction)
        if _energy_by(rules, onboard, track, point, 0.0) - work >= kinetic(highest + running.surplus):
            continue  # it could even stop before the curve
        before, speed, energy, spare_before = target.speed, target.speed, math.inf, 0.0
        while before < highest:
            acceleration = min((speed - running.speed) / planning_horizon(rules), onboard.sensed.traction)
            point = _permitted_point(onboard, stock, track, target, speed, acceleration)
            energy = min(energy, _energy_by(rules, onboard, track, point, speed))
            spare = energy - work - kinetic(speed + running.surplus)
            if spare < 0:
                highest = before + (speed - before) * spare_before / (spare_before - spare)
                break
            before, spare_before = speed, spare
            speed = min(speed + _STEP_MPS, highest, running.speed if speed < running.speed else math.inf)
    return highest
