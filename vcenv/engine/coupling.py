"""The five operational states of Virtual Coupling (Quaglietta 2020, sections 3 and 4.2)."""

import math

from vcenv.engine.codes import COUPLED, COUPLING, FSVC, INTENTIONAL_DECOUPLING, L3_RUNNING, UNINTENTIONAL_DECOUPLING
from vcenv.engine.compilation import compiled, seldom
from vcenv.engine.dynamics import drag, full_traction
from vcenv.engine.envelope import end_of_authority
from vcenv.engine.margin import braking_distance
from vcenv.engine.plan import Rules, Stock
from vcenv.engine.state import Onboard

_SPEED_STEP_MPS = 1.0


@seldom
def coordination_time(rules: Rules, onboard: Onboard, stock: Stock) -> float:
    """The time to reach the leader's speed at the end of authority (eq. 5); infinite if it cannot be caught.

    A slower train speeds up until braking would just close the distance, or else holds the best speed that it has.
    """
    speed, leader_speed = onboard.speed, onboard.v2v.speed
    slope = onboard.resistance - drag(stock, speed)
    braking = max(onboard.service_rate + onboard.resistance, onboard.service_rate / 10)
    if speed > leader_speed:
        return (speed - leader_speed) / braking
    distance = end_of_authority(rules, onboard) - onboard.position
    time = 0.0
    while speed < leader_speed or distance > braking_distance(speed - leader_speed, braking):
        step = min(_SPEED_STEP_MPS, onboard.ceiling - speed)
        middle = speed + step / 2
        opposing = drag(stock, middle) + slope
        acceleration = full_traction(stock, middle, opposing) - opposing
        if step <= 0 or acceleration <= 0:
            if speed <= leader_speed:
                return math.inf
            time += (distance - braking_distance(speed - leader_speed, braking)) / (speed - leader_speed)
            break
        time += step / acceleration
        distance -= (middle - leader_speed) * step / acceleration
        speed += step
    return time + (speed - leader_speed) / braking


@compiled
def coupling_point(rules: Rules, onboard: Onboard, coordination: float) -> float:
    """Where the end of authority will be when the speeds are matched (eq. 6)."""
    return end_of_authority(rules, onboard) + (coordination * onboard.v2v.speed if onboard.v2v.speed > 0 else 0.0)


@compiled
def _must_part(rules: Rules, onboard: Onboard, parts_at: float) -> bool:
    """Whether the junction is within a braking distance, the switching distance and the margin (eq. 9)."""
    needed = braking_distance(onboard.speed, onboard.service_rate) + onboard.speed * rules.switching_ticks * rules.tick
    return parts_at - onboard.position - onboard.error <= needed + rules.sm0


@compiled
def next_state(rules: Rules, onboard: Onboard, stock: Stock, parts_at: float) -> int:
    """The distance to the end of authority that the thresholds are held against is `leader_spare`."""
    state = int(onboard.state)
    if onboard.mode != FSVC:
        return L3_RUNNING
    if state == INTENTIONAL_DECOUPLING:  # until the leader has turned off
        return INTENTIONAL_DECOUPLING
    if _must_part(rules, onboard, parts_at):
        return L3_RUNNING if state == L3_RUNNING else INTENTIONAL_DECOUPLING
    near = onboard.leader_spare <= rules.th_s
    if state == L3_RUNNING:
        # The published test never passes for a faster train until the absolute braking distance has slowed it.
        if near:
            return COUPLING
        distance = end_of_authority(rules, onboard) - onboard.position
        reached = onboard.v2v.speed > 0 and distance <= coordination_time(rules, onboard, stock) * onboard.v2v.speed
        return COUPLING if reached else L3_RUNNING
    if state == COUPLING:
        return COUPLED if near and abs(onboard.speed - onboard.v2v.speed) <= rules.th_v else COUPLING
    if state == COUPLED:
        return COUPLED if near else UNINTENTIONAL_DECOUPLING
    return COUPLING
