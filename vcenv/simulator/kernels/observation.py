"""The observation: the onboard view, each value divided by a fixed scale and clipped to [-1, 1]."""

from collections.abc import Sized
from types import MappingProxyType
from typing import Annotated, get_args

import numpy as np
from gymnasium.spaces import Box

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Row
from vcenv.engine.onboard.look_ahead import Headroom, authority_speed
from vcenv.engine.physics.forces import action_for
from vcenv.engine.physics.track import climb
from vcenv.engine.records.codes import NOBODY
from vcenv.engine.records.onboard import Onboard, in_convoy, leader_report
from vcenv.engine.records.plan import Rules, Track

NEAR_M = 200.0
FAR_M = 800.0
_F32 = np.float32


class Observation(Row):
    """The last item of each annotation is the scale. Order and scales are public, and never change."""

    speed_mps: Annotated[float, _F32, 100]
    """The measured speed."""
    speed_fine_mps: Annotated[float, _F32, 10]
    acceleration_mps2: Annotated[float, _F32, 1.5]
    """The net acceleration."""
    effort_mps2: Annotated[float, _F32, 1.5]
    """The traction or braking that acts now."""
    last_action: Annotated[float, _F32, 1]
    """The previous action."""
    holding_action: Annotated[float, _F32, 1]
    """The action that would hold the speed."""
    speed_in_flight_mps: Annotated[float, _F32, 5]
    """The predicted speed less the speed now."""
    control_delay_s: Annotated[float, _F32, 10]
    """The present control delay."""
    driver_in_charge: Annotated[float, _F32, 1]
    """1 while the ATO has failed, and actions are ignored."""
    traction_mps2: Annotated[float, _F32, 1.5]
    """What an action of 1 asks for."""
    service_rate_mps2: Annotated[float, _F32, 1.5]
    """What an action of -1 asks for."""
    resistance_mps2: Annotated[float, _F32, 0.5]
    """The deceleration from drag, gradient and curves."""
    slope_near_mps2: Annotated[float, _F32, 0.5]
    """The gradient over the next 200 m, as a deceleration."""
    slope_far_mps2: Annotated[float, _F32, 0.5]
    """Likewise from 200 to 800 m ahead."""
    position_error_m: Annotated[float, _F32, 50]
    """The bound on the train's own position error."""

    speed_spare_mps: Annotated[float, _F32, 30]
    """The speed that the EVC allows under the present limit, less the predicted speed."""
    speed_spare_fine_mps: Annotated[float, _F32, 2]
    limit_excess_mps: Annotated[float, _F32, 30]
    """The predicted speed less the next lower limit, or less the top speed."""
    limit_excess_fine_mps: Annotated[float, _F32, 2]
    limit_spare_m: Annotated[float, _F32, 1000]
    """The spare before the train must brake for that limit."""
    limit_spare_fine_m: Annotated[float, _F32, 100]
    stop_distance_m: Annotated[float, _F32, 5000]
    """From the predicted front to the next stop, or to a switch that is not yet locked."""
    stop_distance_fine_m: Annotated[float, _F32, 100]
    stop_spare_m: Annotated[float, _F32, 1000]
    """The spare before the train must brake for that."""
    stop_spare_fine_m: Annotated[float, _F32, 100]
    dwell_left_s: Annotated[float, _F32, 20]
    """The time until the train may leave its stop."""

    leader_distance_m: Annotated[float, _F32, 5000]
    """From the predicted front to `sm0_m` behind the rearmost place where the leader's tail could be.

    Under fixed block, to the signal behind the leader.
    """
    leader_distance_fine_m: Annotated[float, _F32, 100]
    leader_spare_m: Annotated[float, _F32, 1000]
    """The spare behind the leader: to the margin or to the stopping proof, whichever is less."""
    leader_spare_fine_m: Annotated[float, _F32, 100]
    leader_speed_mps: Annotated[float, _F32, 100]
    """The leader's reported speed. It is 0 under fixed block."""
    closing_speed_mps: Annotated[float, _F32, 5]
    """The predicted speed less that."""
    leader_acceleration_mps2: Annotated[float, _F32, 1.5]
    """The leader's reported acceleration."""
    leader_emergency_rate_mps2: Annotated[float, _F32, 3]
    """The leader's emergency braking rate."""
    leader_error_m: Annotated[float, _F32, 50]
    """The leader's reported bound on its position error."""
    message_age_s: Annotated[float, _F32, 10]
    """The age of that report."""
    in_convoy: Annotated[float, _F32, 1]
    """1 while the train may count on the leader's braking distance; 0 while it must take the leader for a wall."""

    limit_headroom_mps: Annotated[float, _F32, 4]
    """The headroom to the next lower limit."""
    stop_headroom_mps: Annotated[float, _F32, 4]
    """The headroom to the next stop or unlocked switch."""
    leader_headroom_mps: Annotated[float, _F32, 4]
    """The headroom to the leader."""
    headroom_mps: Annotated[float, _F32, 1.5]
    """The least of those three and `speed_spare_mps`."""


OBSERVATION = MappingProxyType({name: float(get_args(hint)[2]) for name, hint in Observation.hints.items()})
"""The name of each element of the observation, in order, and the value in its unit that is observed as 1."""


def observation_space(elements: Sized = OBSERVATION) -> Box:
    return Box(-1.0, 1.0, (len(elements),), _F32)


def action_space() -> Box:
    return Box(-1.0, 1.0, (1,), _F32)


@compiled
def observe(rules: Rules, onboard: Onboard, track: Track, now: int, headroom: Headroom, seen: Observation) -> None:
    """Fill the observation in its own units."""
    _observe_train(rules, onboard, track, seen)
    _observe_line(rules, onboard, now, seen)
    _observe_leader(rules, onboard, now, seen)
    seen.limit_headroom_mps, seen.stop_headroom_mps, seen.leader_headroom_mps, seen.headroom_mps = headroom


@compiled
def _observe_train(rules: Rules, onboard: Onboard, track: Track, seen: Observation) -> None:
    seen.speed_mps = seen.speed_fine_mps = onboard.sensed.speed
    seen.acceleration_mps2 = onboard.sensed.acceleration
    seen.effort_mps2 = onboard.sensed.effort
    seen.last_action = onboard.command.action
    seen.holding_action = action_for(onboard, onboard.sensed.resistance)
    seen.speed_in_flight_mps = onboard.predicted.speed - onboard.sensed.speed
    seen.control_delay_s = onboard.train_data.control_ticks * rules.tick
    seen.driver_in_charge = onboard.command.driver_in_charge
    seen.traction_mps2 = onboard.sensed.traction
    seen.service_rate_mps2 = onboard.train_data.service_rate
    seen.resistance_mps2 = onboard.sensed.resistance
    here, near = climb(track, onboard.sensed.position), climb(track, onboard.sensed.position + NEAR_M)
    seen.slope_near_mps2 = (near - here) * (1 / NEAR_M)
    seen.slope_far_mps2 = (climb(track, onboard.sensed.position + FAR_M) - near) * (1 / (FAR_M - NEAR_M))
    seen.position_error_m = onboard.sensed.error


@compiled
def _observe_line(rules: Rules, onboard: Onboard, now: int, seen: Observation) -> None:
    seen.speed_spare_mps = seen.speed_spare_fine_mps = onboard.predicted.allowed_speed - onboard.predicted.speed
    seen.limit_excess_mps = seen.limit_excess_fine_mps = onboard.predicted.speed - onboard.limits.next_speed
    seen.limit_spare_m = seen.limit_spare_fine_m = onboard.predicted.limit_spare
    seen.stop_distance_m = seen.stop_distance_fine_m = onboard.authority.end - onboard.predicted.front
    seen.stop_spare_m = seen.stop_spare_fine_m = onboard.predicted.authority_spare
    seen.dwell_left_s = max(onboard.call.dwell_until, now) * rules.tick - now * rules.tick


@compiled
def _observe_leader(rules: Rules, onboard: Onboard, now: int, seen: Observation) -> None:
    report = leader_report(onboard)
    seen.leader_distance_m = seen.leader_distance_fine_m = onboard.authority.leader_limit - onboard.predicted.front
    seen.leader_spare_m = seen.leader_spare_fine_m = onboard.predicted.leader_spare
    seen.leader_speed_mps = authority_speed(onboard)
    seen.closing_speed_mps = (
        0.0 if onboard.leader.train == NOBODY else onboard.predicted.speed - authority_speed(onboard)
    )
    seen.leader_acceleration_mps2 = report.acceleration
    seen.leader_emergency_rate_mps2 = onboard.leader.emergency_rate
    seen.leader_error_m = report.error
    seen.message_age_s = (now - report.sent) * rules.tick
    seen.in_convoy = in_convoy(onboard)
