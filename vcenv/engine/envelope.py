"""Each signalling system's published envelope around the train ahead."""

import math

from vcenv.engine.codes import NOBODY, VC_CONSTANT
from vcenv.engine.compilation import compiled
from vcenv.engine.margin import (
    braking_distance,
    communication_margin,
    control_margin,
    dynamic_margin,
    emergency_margin,
    position_margin,
)
from vcenv.engine.plan import Rules
from vcenv.engine.signalling import fixed_block, in_convoy, leader_report
from vcenv.engine.state import Onboard


@compiled
def margin_terms(rules: Rules, onboard: Onboard, speed: float) -> tuple[float, float, float, float, float]:
    """The five terms of the margin that the train keeps at `speed`, in the order of `dynamic_margin`.

    Under ETCS Level 3 the absolute braking distance stands in for two of them (Quaglietta 2022, section 3.2.4).
    """
    report, relative = leader_report(onboard), in_convoy(onboard)
    if onboard.leader == NOBODY or fixed_block(rules) or (relative and rules.signalling == VC_CONSTANT):
        return 0.0, 0.0, 0.0, 0.0, rules.sm0
    position = position_margin(onboard.error, report.error)
    delay, leader_delay = onboard.control_ticks * rules.tick, onboard.leader_control_ticks * rules.tick
    control = control_margin(speed, delay, report.speed, leader_delay)
    if not relative:
        return position, 0.0, control, 0.0, rules.sm0
    communication = communication_margin(speed, report.speed, (report.heard - report.sent) * rules.tick)
    emergency = emergency_margin(speed, onboard.service_rate, report.speed, onboard.leader_emergency_rate)
    return position, communication, control, emergency, rules.sm0


@compiled
def end_of_authority(rules: Rules, onboard: Onboard) -> float:
    """The margin behind the leader's reported tail (EoA_VC in a convoy), or the signal that protects it."""
    if fixed_block(rules):
        return onboard.leader_limit
    position, communication, control, emergency, sm0 = margin_terms(rules, onboard, onboard.speed)
    return leader_report(onboard).tail - dynamic_margin(position, communication, control, emergency, sm0)


@compiled
def response_time(rules: Rules, onboard: Onboard) -> float:
    """From the EVC's passing a command to the full effect of the next."""
    return (onboard.reaction_ticks + 1) * rules.tick + onboard.lag


@compiled
def convoy_spare(rules: Rules, onboard: Onboard, speed: float) -> float:
    """The distance to the Virtual Coupling envelope at `speed`, measured to the leader's last reported tail."""
    if not in_convoy(onboard):
        return math.inf
    report = onboard.v2v
    position, communication, control, emergency, sm0 = margin_terms(rules, onboard, speed)
    spare = report.tail - onboard.position - dynamic_margin(position, communication, control, emergency, sm0)
    if speed > report.speed:
        spare -= (speed - report.speed) * response_time(rules, onboard)
        if rules.signalling == VC_CONSTANT:  # the relative braking distance (Quaglietta 2020, section 4.2)
            spare -= braking_distance(speed, onboard.service_rate) - braking_distance(
                report.speed, onboard.service_rate
            )
    return spare


@compiled
def leader_energy(rules: Rules, onboard: Onboard) -> float:
    """The most energy that the train may have on account of the one ahead."""
    if in_convoy(onboard):
        return onboard.leader_energy
    control = margin_terms(rules, onboard, onboard.speed)[2]
    return onboard.leader_energy - onboard.service_rate * control
