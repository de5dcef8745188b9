"""Where a train stands against the limits: its permitted speed, its supervision status, and an intervention."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.physics.forces import reading_error
from vcenv.engine.protection.etcs.ceiling import service_intervention_margin, warning_margin
from vcenv.engine.protection.etcs.curves import EtcsTarget, SupervisionLimits, supervision_limits
from vcenv.engine.protection.etcs.targets import TARGETS, nearest_end, target_at
from vcenv.engine.records.codes import SupervisionStatus
from vcenv.engine.records.etcs import EtcsData
from vcenv.engine.records.onboard import Onboard, furthest_front
from vcenv.engine.records.plan import Rules, Track

_HALVINGS = 14  # to within 0.01 m/s


@compiled
def _limits(etcs: EtcsData, onboard: Onboard, track: Track, target: EtcsTarget, speed: float) -> SupervisionLimits:
    sensed, speed_error = onboard.sensed, reading_error(onboard.train_data.speed_error, speed)
    return supervision_limits(etcs, track, target, speed, sensed.acceleration, speed_error, sensed.error)


@compiled
def _permitted_speed(etcs: EtcsData, onboard: Onboard, track: Track, target: EtcsTarget, high: float) -> float:
    """The speed, up to `high`, whose permitted limit the train has just reached. It is never below the target's."""
    low, position = target.speed, onboard.sensed.position
    if high <= low or position <= _limits(etcs, onboard, track, target, high).permitted:
        return high
    for _ in range(_HALVINGS):
        speed = (low + high) / 2
        if position <= _limits(etcs, onboard, track, target, speed).permitted:
            low = speed
        else:
            high = speed
    return low


@out_of_line
def etcs_display(rules: Rules, etcs: EtcsData, onboard: Onboard, track: Track) -> tuple[float, SupervisionStatus]:
    position, speed, permitted = onboard.sensed.position, onboard.sensed.speed, onboard.limits.ceiling
    intervenes = onboard.command.intervention or speed > permitted + service_intervention_margin(permitted)
    warns, indicates = speed > permitted + warning_margin(permitted), False
    for index in range(TARGETS):
        target = target_at(etcs, onboard, nearest_end(rules, onboard), index)
        if target.emergency_foot == math.inf:
            continue
        permitted = _permitted_speed(etcs, onboard, track, target, permitted)
        if speed > target.speed:
            limits = _limits(etcs, onboard, track, target, speed)
            # A limit has the margins of the ceiling that it will become. A release speed has none.
            excess = math.inf if index == 0 else speed - target.speed
            intervenes |= position > limits.intervention and excess > service_intervention_margin(target.speed)
            warns |= position > limits.warning and excess > warning_margin(target.speed)
            indicates |= position > limits.indication
        elif index == 0:  # release speed monitoring has no normal status (3.13.10.4.10 and 3.13.10.5)
            indicates |= position > _limits(etcs, onboard, track, target, target.speed).indication
    if intervenes:
        return permitted, SupervisionStatus.INTERVENTION
    if warns:
        return permitted, SupervisionStatus.WARNING
    if speed > permitted:
        return permitted, SupervisionStatus.OVERSPEED
    return permitted, SupervisionStatus.INDICATION if indicates else SupervisionStatus.NORMAL


@out_of_line
def must_intervene(rules: Rules, etcs: EtcsData, onboard: Onboard, track: Track) -> bool:
    """Whether the emergency brake must stop the train behind its leader, as its service brake has fallen short.

    Under the release speed it is tripped at the end of authority, or sooner if it could not then stop within `sm0`.
    """
    speed, end = onboard.sensed.speed, onboard.authority.leader_end
    if speed == 0 or onboard.command.intervention:
        return speed > 0
    target = target_at(etcs, onboard, end, 0)
    if speed <= target.speed:
        target = EtcsTarget(end, end, end + rules.sm0, 0.0)
    return furthest_front(onboard) > end or onboard.sensed.position > _limits(etcs, onboard, track, target, speed).ebi
