"""The observation: the onboard view, each value divided by a fixed scale and clipped to [-1, 1]."""

from types import MappingProxyType
from typing import Annotated, Any, get_args, get_type_hints

import numpy as np
from gymnasium.spaces import Box

from vcenv.engine.codes import NOBODY
from vcenv.engine.compilation import compiled
from vcenv.engine.dynamics import action_for
from vcenv.engine.foresight import Headroom, authority_speed
from vcenv.engine.plan import Rules
from vcenv.engine.record import Record
from vcenv.engine.signalling import in_convoy, leader_report
from vcenv.engine.state import Onboard
from vcenv.engine.track import Track, climb

_NEAR_M = 200.0
_FAR_M = 800.0
PREVIEWS_M = (_NEAR_M, _FAR_M)
_F32 = np.float32


class View(Record):
    """The last item of each annotation is the scale. Order and scales are public, and never change."""

    speed_mps: Annotated[float, _F32, 100]
    speed_fine_mps: Annotated[float, _F32, 10]
    acceleration_mps2: Annotated[float, _F32, 1.5]
    effort_mps2: Annotated[float, _F32, 1.5]
    last_action: Annotated[float, _F32, 1]
    holding_action: Annotated[float, _F32, 1]
    speed_in_flight_mps: Annotated[float, _F32, 5]
    control_delay_s: Annotated[float, _F32, 10]
    driver_in_charge: Annotated[float, _F32, 1]
    traction_mps2: Annotated[float, _F32, 1.5]
    service_rate_mps2: Annotated[float, _F32, 1.5]
    resistance_mps2: Annotated[float, _F32, 0.5]
    slope_near_mps2: Annotated[float, _F32, 0.5]
    slope_far_mps2: Annotated[float, _F32, 0.5]
    position_error_m: Annotated[float, _F32, 50]

    speed_spare_mps: Annotated[float, _F32, 30]
    speed_spare_fine_mps: Annotated[float, _F32, 2]
    limit_excess_mps: Annotated[float, _F32, 30]
    limit_excess_fine_mps: Annotated[float, _F32, 2]
    limit_spare_m: Annotated[float, _F32, 1000]
    limit_spare_fine_m: Annotated[float, _F32, 100]
    stop_distance_m: Annotated[float, _F32, 5000]
    stop_distance_fine_m: Annotated[float, _F32, 100]
    stop_spare_m: Annotated[float, _F32, 1000]
    stop_spare_fine_m: Annotated[float, _F32, 100]
    dwell_left_s: Annotated[float, _F32, 20]

    leader_distance_m: Annotated[float, _F32, 5000]
    leader_distance_fine_m: Annotated[float, _F32, 100]
    leader_spare_m: Annotated[float, _F32, 1000]
    leader_spare_fine_m: Annotated[float, _F32, 100]
    leader_speed_mps: Annotated[float, _F32, 100]
    closing_speed_mps: Annotated[float, _F32, 5]
    leader_acceleration_mps2: Annotated[float, _F32, 1.5]
    leader_emergency_rate_mps2: Annotated[float, _F32, 3]
    leader_error_m: Annotated[float, _F32, 50]
    message_age_s: Annotated[float, _F32, 10]
    in_convoy: Annotated[float, _F32, 1]

    limit_headroom_mps: Annotated[float, _F32, 4]
    stop_headroom_mps: Annotated[float, _F32, 4]
    leader_headroom_mps: Annotated[float, _F32, 4]
    headroom_mps: Annotated[float, _F32, 1.5]


_HINTS = get_type_hints(View, include_extras=True)

OBSERVATION = MappingProxyType({name: float(get_args(_HINTS[name])[2]) for name in View.__annotations__})
"""The name of each element of the observation, in order, and the value in its unit that is observed as 1."""

_FACTORS = np.array([1 / scale for scale in OBSERVATION.values()], dtype=_F32)


def observation_space() -> Box:
    return Box(-1.0, 1.0, (len(OBSERVATION),), _F32)


def action_space() -> Box:
    return Box(-1.0, 1.0, (1,), _F32)


@compiled
def observe(rules: Rules, onboard: Onboard, track: Track, now: int, headroom: Headroom, view: View) -> None:
    """Fill the view in its own units."""
    _observe_train(rules, onboard, track, view)
    _observe_line(rules, onboard, now, view)
    _observe_leader(rules, onboard, now, view)
    view.limit_headroom_mps, view.stop_headroom_mps, view.leader_headroom_mps, view.headroom_mps = headroom


@compiled
def scale(observation: Any) -> None:
    """`observation` is the memory of a view that was just filled, by number and not by name."""
    for element in range(len(_FACTORS)):
        observation[element] = min(max(observation[element] * _FACTORS[element], _F32(-1)), _F32(1))


@compiled
def _observe_train(rules: Rules, onboard: Onboard, track: Track, view: View) -> None:
    view.speed_mps = view.speed_fine_mps = onboard.speed
    view.acceleration_mps2 = onboard.acceleration
    view.effort_mps2 = onboard.effort
    view.last_action = onboard.action
    view.holding_action = action_for(onboard, onboard.resistance)
    view.speed_in_flight_mps = onboard.speed_ahead - onboard.speed
    view.control_delay_s = onboard.control_ticks * rules.tick
    view.driver_in_charge = onboard.driver_in_charge
    view.traction_mps2 = onboard.traction
    view.service_rate_mps2 = onboard.service_rate
    view.resistance_mps2 = onboard.resistance
    here, near = climb(track, onboard.position), climb(track, onboard.position + _NEAR_M)
    view.slope_near_mps2 = (near - here) * (1 / _NEAR_M)
    view.slope_far_mps2 = (climb(track, onboard.position + _FAR_M) - near) * (1 / (_FAR_M - _NEAR_M))
    view.position_error_m = onboard.error


@compiled
def _observe_line(rules: Rules, onboard: Onboard, now: int, view: View) -> None:
    view.speed_spare_mps = view.speed_spare_fine_mps = onboard.allowed_ahead - onboard.speed_ahead
    view.limit_excess_mps = view.limit_excess_fine_mps = onboard.speed_ahead - onboard.limit_speed
    view.limit_spare_m = view.limit_spare_fine_m = onboard.limit_spare
    view.stop_distance_m = view.stop_distance_fine_m = onboard.authority - onboard.front_ahead
    view.stop_spare_m = view.stop_spare_fine_m = onboard.authority_spare
    view.dwell_left_s = max(onboard.dwell_until, now) * rules.tick - now * rules.tick


@compiled
def _observe_leader(rules: Rules, onboard: Onboard, now: int, view: View) -> None:
    report = leader_report(onboard)
    view.leader_distance_m = view.leader_distance_fine_m = onboard.leader_limit - onboard.front_ahead
    view.leader_spare_m = view.leader_spare_fine_m = onboard.leader_spare
    view.leader_speed_mps = authority_speed(rules, onboard)
    view.closing_speed_mps = 0.0 if onboard.leader == NOBODY else onboard.speed_ahead - authority_speed(rules, onboard)
    view.leader_acceleration_mps2 = report.acceleration
    view.leader_emergency_rate_mps2 = onboard.leader_emergency_rate
    view.leader_error_m = report.error
    view.message_age_s = (now - report.sent) * rules.tick
    view.in_convoy = in_convoy(onboard)
