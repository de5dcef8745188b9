"""How the train's own running uses up a spare, and the one law by which it approaches anything."""

import math
from typing import NamedTuple

from vcenv.engine import compiled
from vcenv.simulator import ELEMENTS, FullObservation

_FAR_SPARE_M = ELEMENTS["stop_spare_m"]
_SLOPES_END_M = (200.0, 800.0, 1_500.0)
_SHORTEST_TIME_GAP = 1.5  # in decisions; a shorter one would overcorrect


class Running(NamedTuple):
    """The train as it will be when the next action reaches the EVC."""

    speed: float
    acceleration: float  # what the last action gives
    rate: float  # of service braking
    wear: float  # metres of spare for each metre run; more than 1 on a climb
    decision_s: float


@compiled
def running_of(seen: FullObservation, decision_s: float) -> Running:
    speed, rate = max(seen.speed_mps + seen.speed_in_flight_mps, 0.0), float(seen.service_rate_mps2)
    effort = seen.last_action * (seen.traction_mps2 if seen.last_action > 0 else rate)
    acceleration = effort * seen.force_gain - seen.resistance_mps2
    return Running(speed, acceleration, rate, 1 + seen.slope_near_mps2 / rate, decision_s)


@compiled
def in_sight(spare: float) -> float:
    """The observation is clipped, so its highest value means no more than "far off"."""
    return spare if spare < _FAR_SPARE_M else math.inf


@compiled
def approach(own: Running, gain: float, spare: float, opening: float, time_gap: float) -> float:
    """The acceleration with which `spare` decays at the rate `gain`, if each m/s takes `time_gap` metres of it."""
    return (min(gain, 1 / own.decision_s) * spare + opening) / max(time_gap, _SHORTEST_TIME_GAP * own.decision_s)


@compiled
def climb_to(seen: FullObservation, distance: float) -> float:
    """The work against gradients over that distance, in J/kg. The last slope in sight is taken to go on."""
    near, far, further = _SLOPES_END_M
    return (
        seen.slope_near_mps2 * min(distance, near)
        + seen.slope_far_mps2 * max(min(distance, far) - near, 0.0)
        + seen.slope_1500_mps2 * max(min(distance, further) - far, 0.0)
        + seen.slope_3000_mps2 * max(distance - further, 0.0)
    )
