"""When to coast: because speed gained now would be braked away, or because the timetable has time in hand."""

import math

from policies.tuned.motion import Running, climb_to
from policies.tuned.settings import DriverSettings
from vcenv.engine import braking_distance, compiled
from vcenv.simulator import ELEMENTS, FullObservation

_FAR_STOP_M = ELEMENTS["marker_distance_m"]
_FAR_LIMIT_M = ELEMENTS["next_limit_distance_m"]
_FAR_SPARE_M = ELEMENTS["leader_spare_m"]
_NO_TIME_S = ELEMENTS["time_left_s"]
_SLOWEST_MPS = 3.0  # below this no train coasts, so that each reaches its stop
_AIR_DRAG_AT_MPS = 30.0
_CRUISE_WORTH_M = 3_000.0
_STEP_S = 6.0
_STEPS = 18
_LEADER_PULL_MPS2 = 0.3
_LEADER_DWELL_S = 45.0
_LEG_STEPS = 10


@compiled
def _drag(settings: DriverSettings, speed: float) -> float:
    return settings.drag_mps2 + settings.air_drag_mps2 * (speed * (1 / _AIR_DRAG_AT_MPS)) ** 2


@compiled
def _second_worth(settings: DriverSettings, seen: FullObservation, place: float) -> float:
    """The metres over which a second lost at `place` counts. Behind a slow leader it is soon made up."""
    in_hand = max(1 - seen.leader_planned_speed_mps / seen.speed_limit_mps, 0.0) * seen.has_leader
    route = settings.route_share * max(seen.route_left_m - place, 0.0)
    return (settings.second_worth_m + route) / (1 + settings.catch_up * in_hand)


@compiled
def _leader_step(
    settings: DriverSettings, seen: FullObservation, run: float, speed: float, dwell_s: float
) -> tuple[float, float, float]:
    """The leader's run, speed and dwell one step on: it keeps its planned speed, the next limit and its stop."""
    if dwell_s > 0:
        return run, 0.0, dwell_s - _STEP_S if dwell_s != _STEP_S else -1.0
    rate, front = settings.leader_share * seen.service_rate_mps2, seen.leader_distance_m + settings.leader_reach_m + run
    front += speed * _STEP_S
    target = min(speed + _LEADER_PULL_MPS2 * _STEP_S, max(seen.leader_planned_speed_mps, speed - rate * _STEP_S))
    if seen.next_limit_distance_m < _FAR_LIMIT_M:
        target = min(
            target, math.sqrt(seen.next_limit_mps**2 + 2 * rate * max(seen.next_limit_distance_m - front, 0.0))
        )
    if dwell_s == 0 and seen.leader_marker_distance_m < _FAR_STOP_M:  # below 0, it has made its stop
        target = min(target, math.sqrt(2 * rate * max(seen.leader_marker_distance_m - front, 0.0)))
        dwell_s = _LEADER_DWELL_S if target == 0 else 0.0
    return run + (speed + target) / 2 * _STEP_S, target, dwell_s


@compiled
def _crossing(before: float, after: float) -> float:
    """The share of a step after which a spare is used up; infinite if it lasts."""
    return max(before, 0.0) / (max(before, 0.0) - after) if after < 0 else math.inf


@compiled
def _worth_of_speed(settings: DriverSettings, seen: FullObservation, own: Running) -> tuple[float, bool]:
    """What 1 J/kg more would save, in m·s, if the train coasted until it had to brake; and whether it brakes hard then.

    It gains dx/v³ seconds on each metre, and each second counts from there on (`docs/baselines.md`).
    """
    per_rate, speed, ceiling = 1 / own.rate, own.speed, own.speed + seen.speed_spare_mps
    stop = limit = leader = math.inf
    if seen.stop_distance_m < _FAR_STOP_M:
        stop = seen.stop_distance_m + climb_to(seen, seen.stop_distance_m) * per_rate
    if seen.next_limit_distance_m < _FAR_LIMIT_M:
        limit = seen.next_limit_distance_m + climb_to(seen, seen.next_limit_distance_m) * per_rate
        limit += braking_distance(seen.next_limit_mps, own.rate)
    reach = braking_distance(speed, own.rate) + settings.plan_buffer_s * speed  # where a stop would end
    leader_run, leader_speed, dwell_s = 0.0, float(seen.leader_speed_mps), float(seen.leader_dwell_left_s)
    leader_rate = max(seen.leader_emergency_rate_mps2, own.rate)
    if seen.has_leader:
        spare = (
            seen.leader_spare_m
            if seen.leader_spare_m < _FAR_SPARE_M
            else max(seen.leader_distance_m - reach, _FAR_SPARE_M)
        )
        leader = reach + max(spare - settings.gap_buffer_s * leader_speed, 0.0)
    leader_start = leader - braking_distance(leader_speed, leader_rate)
    place = height = gained = moment = 0.0
    for _ in range(_STEPS):
        stride = speed * _STEP_S
        next_height = climb_to(seen, place + stride)
        squared = speed * speed - 2 * (next_height - height + _drag(settings, speed) * stride)
        if squared < _SLOWEST_MPS**2 / 4:
            break
        next_speed = math.sqrt(squared)
        next_reach = place + stride + (next_height + squared / 2) * per_rate + settings.plan_buffer_s * next_speed
        leader_run, leader_speed, dwell_s = _leader_step(settings, seen, leader_run, leader_speed, dwell_s)
        next_leader = leader_start + leader_run * own.wear + braking_distance(leader_speed, leader_rate)

        to_target = _crossing(stop - reach, stop - next_reach)
        if next_speed > seen.next_limit_mps:
            to_target = min(to_target, _crossing(limit - reach, limit - next_reach))
        to_ceiling = _crossing(ceiling - speed, ceiling - next_speed) if next_speed > speed else math.inf
        to_leader = _crossing(leader - reach, next_leader - next_reach)
        share = min(to_target, to_ceiling, to_leader, 1.0)
        seconds = share * stride * (2 / (speed + next_speed)) ** 3
        gained, moment = gained + seconds, moment + seconds * (place + share * stride / 2)
        place += share * stride
        if share < 1:
            worth = settings.held_worth_m if share == to_leader else _second_worth(settings, seen, place)
            saved = (worth + place) * gained - moment
            return saved * (settings.descent_worth if share == to_ceiling else 1.0), share == to_target
        speed, height, reach, leader = next_speed, next_height, next_reach, next_leader
    return math.inf, False


@compiled
def thrifty_effort(settings: DriverSettings, seen: FullObservation, own: Running) -> float:
    """The most effort that is worth its energy. Below 0 it is electric braking, which spares the friction brake."""
    if settings.energy_worth <= 0 or own.speed < _SLOWEST_MPS:
        return math.inf
    saved, brakes_hard = _worth_of_speed(settings, seen, own)
    ratio = saved / settings.energy_worth
    if brakes_hard and ratio < settings.electric_below:
        share = min(2 * (1 - ratio / settings.electric_below), 1.0)
        return -share * settings.electric_w_per_kg / max(own.speed, _AIR_DRAG_AT_MPS / 2)
    cruise = settings.cruise_mps * (_second_worth(settings, seen, 0.0) / _CRUISE_WORTH_M) ** (1 / 3)
    cruising = seen.resistance_mps2 + settings.speed_gain * (cruise - own.speed) / 4
    return max(min(settings.coast_mps2 * (ratio - 1), cruising), 0.0)


@compiled
def _coasting_time(settings: DriverSettings, seen: FullObservation, start: float, speed: float, rate: float) -> float:
    """Seconds to the marker for a train `start` metres ahead that coasts, and then brakes at `rate`."""
    left = seen.marker_distance_m - start
    if left <= braking_distance(speed, rate):
        return speed / rate
    stride, place, height, seconds = left / _LEG_STEPS, start, climb_to(seen, start), 0.0
    for _ in range(_LEG_STEPS):
        place += stride
        next_height = climb_to(seen, place)
        squared = speed * speed - 2 * (next_height - height + _drag(settings, speed) * stride)
        limit = seen.next_limit_mps if place > seen.next_limit_distance_m else seen.speed_limit_mps
        next_speed = min(math.sqrt(max(squared, 1.0)), limit)
        spare, next_spare = left - braking_distance(speed, rate), left - stride - braking_distance(next_speed, rate)
        share = min(_crossing(spare, next_spare), 1.0)
        next_speed = speed + share * (next_speed - speed)
        seconds += 2 * share * stride / (speed + next_speed)
        speed, height, left = next_speed, next_height, left - stride
        if share < 1:
            break
    return seconds + speed / rate


@compiled
def punctual_effort(settings: DriverSettings, seen: FullObservation, own: Running, leads: bool) -> float:
    """The most effort that is needed to arrive on time, and no later than the leader."""
    if seen.time_left_s >= _NO_TIME_S or seen.marker_distance_m >= _FAR_STOP_M or own.speed < _SLOWEST_MPS:
        return math.inf
    rate = own.rate * (settings.lead_stop_share if leads else settings.stop_share)
    time_left = seen.time_left_s - (settings.lead_reserve_s if leads else settings.reserve_s)
    if seen.has_leader and seen.leader_marker_distance_m < _FAR_STOP_M:
        gap = min(max(seen.leader_distance_m, 0.0), seen.marker_distance_m)
        leader_rate = own.rate * settings.lead_stop_share
        arrives_in = _coasting_time(settings, seen, gap, float(seen.leader_speed_mps), leader_rate)
        time_left = min(time_left, arrives_in + settings.behind_leader_s)
    late_s = _coasting_time(settings, seen, 0.0, own.speed, rate) - time_left
    cruise = settings.cruise_factor * seen.marker_distance_m / max(time_left - own.speed / (2 * rate), 1.0)
    cruising = seen.resistance_mps2 + settings.speed_gain * (max(cruise, _SLOWEST_MPS) - own.speed) / 2
    return max(min(settings.timetable_mps3 * late_s, cruising), 0.0)
