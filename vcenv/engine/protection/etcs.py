"""ETCS speed and distance monitoring, for trains described by their deceleration rates.

The rules are those of the ERA braking-curves tool, version 3.0, without a service-brake interface.
"""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.physics.track import Track, braking_work, locate
from vcenv.engine.records.codes import SupervisionStatus
from vcenv.engine.records.onboard import Onboard, furthest_front
from vcenv.engine.records.plan import Rules, StockData
from vcenv.scenario.units import KMH

# Seconds before the first line of intervention
WARNING_LEAD_S = 2.0
PERMITTED_LEAD_S = 4.0
_INDICATION_S = 5.0
INDICATION_LEAD_S = PERMITTED_LEAD_S + _INDICATION_S

# The permitted speed falls in proportion to the distance left, so without a floor a train would never reach its stop.
RELEASE_SPEED_MPS = 2.0

_HALVINGS = 14  # to within 0.01 m/s


@compiled
def _ceiling_margin(speed: float, least_kmh: float, most_kmh: float, full_at_kmh: float) -> float:
    rises_from_kmh = 110.0
    share = min(max((speed / KMH - rises_from_kmh) / (full_at_kmh - rises_from_kmh), 0.0), 1.0)
    return (least_kmh + share * (most_kmh - least_kmh)) * KMH


@compiled
def warning_margin(limit: float) -> float:
    return _ceiling_margin(limit, 4.0, 5.0, 140.0)


@compiled
def service_intervention_margin(limit: float) -> float:
    return _ceiling_margin(limit, 5.5, 10.0, 210.0)


@compiled
def emergency_intervention_margin(limit: float) -> float:
    return _ceiling_margin(limit, 7.5, 15.0, 210.0)


@compiled
def _safe_work(stock: StockData, track: Track, position: float) -> float:
    cell, share = locate(track, position)
    climb = track.etcs_climb[cell] + share * (track.etcs_climb[cell + 1] - track.etcs_climb[cell])
    return stock.emergency_rate * position + climb


@compiled
def past_ebd(stock: StockData, track: Track, front: float, speed: float, target: float, target_speed: float) -> bool:
    """Whether the train is beyond the emergency brake deceleration curve. To a limit, that aims at its EBI ceiling."""
    aim = target_speed + emergency_intervention_margin(target_speed) if target_speed > 0 else 0.0
    shed = (speed * speed - aim * aim) / 2
    return speed > aim and shed > _safe_work(stock, track, target) - _safe_work(stock, track, front)


@out_of_line
def past_limit(
    rules: Rules,
    stock: StockData,
    track: Track,
    rate: float,
    front: float,
    speed: float,
    target: float,
    target_speed: float,
) -> bool:
    """Whether the train is beyond the first line of intervention: the EBI, or the service curve if that is earlier."""
    if speed <= target_speed or target == math.inf:
        return False
    shed = (speed * speed - target_speed * target_speed) / 2
    if shed > braking_work(track, rate, target) - braking_work(track, rate, front):
        return True
    return past_ebd(stock, track, front + speed * rules.brake_build_up, speed, target, target_speed)


@out_of_line
def _past_any(rules: Rules, onboard: Onboard, stock: StockData, track: Track, front: float, speed: float) -> bool:
    rate = onboard.train_data.service_rate
    authority = (
        min(onboard.authority.end, onboard.authority.leader_limit)
        if onboard.signalling.fixed_block
        else onboard.authority.end
    )
    if speed > RELEASE_SPEED_MPS and past_limit(rules, stock, track, rate, front, speed, authority, 0.0):
        return True
    return past_limit(rules, stock, track, rate, front, speed, onboard.limits.next_start, onboard.limits.next_speed)


@out_of_line
def etcs_permitted_speed(rules: Rules, onboard: Onboard, stock: StockData, track: Track, front: float) -> float:
    low, high = 0.0, onboard.limits.ceiling
    if not _past_any(rules, onboard, stock, track, front + high * PERMITTED_LEAD_S, high):
        return high
    for _ in range(_HALVINGS):
        speed = (low + high) / 2
        if _past_any(rules, onboard, stock, track, front + speed * PERMITTED_LEAD_S, speed):
            high = speed
        else:
            low = speed
    return low


@out_of_line
def _etcs_display(rules: Rules, onboard: Onboard, stock: StockData, track: Track) -> tuple[float, SupervisionStatus]:
    front, speed, ceiling = furthest_front(onboard), onboard.sensed.speed, onboard.limits.ceiling
    permitted = etcs_permitted_speed(rules, onboard, stock, track, front)
    if speed > ceiling + service_intervention_margin(ceiling) or _past_any(rules, onboard, stock, track, front, speed):
        return permitted, SupervisionStatus.INTERVENTION
    warned = _past_any(rules, onboard, stock, track, front + speed * WARNING_LEAD_S, speed)
    if warned or speed > ceiling + warning_margin(ceiling):
        return permitted, SupervisionStatus.WARNING
    if speed > permitted:
        return permitted, SupervisionStatus.OVERSPEED
    indicated = _past_any(rules, onboard, stock, track, front + speed * INDICATION_LEAD_S, speed)
    return permitted, SupervisionStatus.INDICATION if indicated else SupervisionStatus.NORMAL


@compiled
def speed_display(rules: Rules, onboard: Onboard, stock: StockData, track: Track) -> tuple[float, SupervisionStatus]:
    """The permitted speed and the supervision status, on account of the ceiling and the fixed targets.

    The papers' service-braking curve is both the permitted speed and the line of intervention.
    """
    if rules.etcs_curves:
        return _etcs_display(rules, onboard, stock, track)
    speed, rate = onboard.sensed.speed, onboard.train_data.service_rate
    energy = min(onboard.authority.energy, onboard.limits.further_energy)
    if onboard.signalling.fixed_block:
        energy = min(energy, onboard.authority.leader_energy)
    room = min(energy, onboard.limits.next_energy) - braking_work(track, rate, furthest_front(onboard))
    curve = math.sqrt(2 * max(room, 0.0))
    permitted = min(onboard.limits.ceiling, curve)
    if speed > permitted:
        return permitted, SupervisionStatus.INTERVENTION
    slowing = energy <= onboard.limits.next_energy or speed > onboard.limits.next_speed
    return (
        permitted,
        SupervisionStatus.INDICATION
        if slowing and room - speed * speed / 2 < rate * speed * _INDICATION_S
        else SupervisionStatus.NORMAL,
    )
