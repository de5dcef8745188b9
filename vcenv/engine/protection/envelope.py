"""Each signalling system's published envelope around the train ahead."""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.physics.forces import slowest
from vcenv.engine.protection.margin import (
    braking_distance,
    communication_margin,
    control_margin,
    dynamic_margin,
    emergency_margin,
    position_margin,
)
from vcenv.engine.records.codes import NOBODY
from vcenv.engine.records.onboard import Onboard, in_convoy, leader_report, response_time
from vcenv.engine.records.plan import Rules


@compiled
def margin_terms(rules: Rules, onboard: Onboard, speed: float) -> tuple[float, float, float, float, float]:
    """The five terms of the margin that the train keeps at `speed`, in the order of `dynamic_margin`.

    Under ETCS Level 3 the absolute braking distance stands in for two of them (Quaglietta 2022, section 3.2.4).
    """
    report, relative = leader_report(onboard), in_convoy(onboard)
    if (
        onboard.leader.train == NOBODY
        or onboard.signalling.fixed_block
        or (relative and onboard.signalling.constant_margin)
    ):
        return 0.0, 0.0, 0.0, 0.0, rules.sm0
    speed, leader_speed = speed + onboard.sensed.speed_error, slowest(onboard, report)
    position = position_margin(onboard.sensed.error, report.error)
    delay, leader_delay = onboard.train_data.control_ticks * rules.tick, onboard.leader.control_ticks * rules.tick
    control = control_margin(speed, delay, leader_speed, leader_delay)
    if not relative:
        return position, 0.0, control, 0.0, rules.sm0
    communication = communication_margin(speed, leader_speed, (report.heard - report.sent) * rules.tick)
    emergency = emergency_margin(speed, onboard.train_data.service_rate, leader_speed, onboard.leader.emergency_rate)
    return position, communication, control, emergency, rules.sm0


@compiled
def end_of_authority(rules: Rules, onboard: Onboard) -> float:
    """The margin behind the leader's reported tail (EoA_VC in a convoy), or the signal that protects it."""
    if onboard.signalling.fixed_block:
        return onboard.authority.leader_limit
    position, communication, control, emergency, sm0 = margin_terms(rules, onboard, onboard.sensed.speed)
    return leader_report(onboard).tail - dynamic_margin(position, communication, control, emergency, sm0)


@compiled
def convoy_spare(rules: Rules, onboard: Onboard, speed: float) -> float:
    """The distance to the Virtual Coupling envelope at `speed`, measured to the leader's last reported tail."""
    if not in_convoy(onboard):
        return math.inf
    report = onboard.leader.v2v
    position, communication, control, emergency, sm0 = margin_terms(rules, onboard, speed)
    spare = report.tail - onboard.sensed.position - dynamic_margin(position, communication, control, emergency, sm0)
    if speed > report.speed:
        spare -= (speed - report.speed) * response_time(rules, onboard)
        if onboard.signalling.constant_margin:  # the relative braking distance (Quaglietta 2020, section 4.2)
            spare -= braking_distance(speed, onboard.train_data.service_rate) - braking_distance(
                report.speed, onboard.train_data.service_rate
            )
    return spare


@compiled
def leader_energy(rules: Rules, onboard: Onboard) -> float:
    """The most energy that the train may have on account of the one ahead."""
    if in_convoy(onboard):
        return onboard.authority.leader_energy
    control = margin_terms(rules, onboard, onboard.sensed.speed)[2]
    return onboard.authority.leader_energy - onboard.train_data.service_rate * control
