"""The five operational states of Virtual Coupling (Quaglietta 2020, sections 3 and 4.2)."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.physics.forces import drag, full_traction
from vcenv.engine.protection.envelope import end_of_authority
from vcenv.engine.protection.margin import braking_distance
from vcenv.engine.records.codes import CouplingState, Mode
from vcenv.engine.records.onboard import Onboard
from vcenv.engine.records.plan import Rules, StockData

_SPEED_STEP_MPS = 1.0


@out_of_line
def coordination_time(rules: Rules, onboard: Onboard, stock: StockData) -> float:
    """The time to reach the leader's speed at the end of authority (eq. 5); infinite if it cannot be caught.

    A slower train speeds up until braking would just close the distance, or else holds the best speed that it has.
    """
    speed, leader_speed = onboard.sensed.speed, onboard.leader.v2v.speed
    slope = onboard.sensed.resistance - drag(stock, speed)
    braking = max(onboard.train_data.service_rate + onboard.sensed.resistance, onboard.train_data.service_rate / 10)
    if speed > leader_speed:
        return (speed - leader_speed) / braking
    distance = end_of_authority(rules, onboard) - onboard.sensed.position
    time = 0.0
    while speed < leader_speed or distance > braking_distance(speed - leader_speed, braking):
        step = min(_SPEED_STEP_MPS, onboard.limits.ceiling - speed)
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
    return end_of_authority(rules, onboard) + (
        coordination * onboard.leader.v2v.speed if onboard.leader.v2v.speed > 0 else 0.0
    )


@compiled
def _must_part(rules: Rules, onboard: Onboard, parts_at: float) -> bool:
    """Whether the junction is within a braking distance, the switching distance and the margin (eq. 9)."""
    needed = (
        braking_distance(onboard.sensed.speed, onboard.train_data.service_rate)
        + onboard.sensed.speed * rules.switching_ticks * rules.tick
    )
    return parts_at - onboard.sensed.position - onboard.sensed.error <= needed + rules.sm0


@compiled
def next_state(rules: Rules, onboard: Onboard, stock: StockData, parts_at: float) -> CouplingState:
    """The distance to the end of authority that the thresholds are held against is `leader_spare`."""
    state = onboard.coupling
    if onboard.mode != Mode.FSVC:
        return CouplingState.ETCS_L3_RUNNING
    if state == CouplingState.INTENTIONAL_DECOUPLING:  # until the leader has turned off
        return CouplingState.INTENTIONAL_DECOUPLING
    if _must_part(rules, onboard, parts_at):
        return (
            CouplingState.ETCS_L3_RUNNING
            if state == CouplingState.ETCS_L3_RUNNING
            else CouplingState.INTENTIONAL_DECOUPLING
        )
    near = onboard.predicted.leader_spare <= rules.th_s
    if state == CouplingState.ETCS_L3_RUNNING:
        # The published test never passes for a faster train until the absolute braking distance has slowed it.
        if near:
            return CouplingState.COUPLING
        distance = end_of_authority(rules, onboard) - onboard.sensed.position
        reached = (
            onboard.leader.v2v.speed > 0
            and distance <= coordination_time(rules, onboard, stock) * onboard.leader.v2v.speed
        )
        return CouplingState.COUPLING if reached else CouplingState.ETCS_L3_RUNNING
    if state == CouplingState.COUPLING:
        return (
            CouplingState.COUPLED
            if near and abs(onboard.sensed.speed - onboard.leader.v2v.speed) <= rules.th_v
            else CouplingState.COUPLING
        )
    if state == CouplingState.COUPLED:
        return CouplingState.COUPLED if near else CouplingState.UNINTENTIONAL_DECOUPLING
    return CouplingState.COUPLING
