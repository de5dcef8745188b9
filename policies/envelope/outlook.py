"""The model that `cacc` and `mpc` share, built from the observation alone.

Everything is as it will be when the next action reaches the EVC, which is how both deal with the control delay.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from policies.interface import View
from vcenv.engine import CEILING_RESERVE_MPS, braking_distance, stopping_acceleration
from vcenv.simulator import ELEMENTS

# The observation lacks these two, so they are those of the default tick, EVC reaction time and actuator lag.
_RESPONSE_S = 1.5
_TICK_S = 0.5

braking_distances: Callable[..., Any] = braking_distance  # called from Python, it takes arrays too


class Motion(NamedTuple):
    """How the train's own running uses up a spare, which is measured from where a service stop would end."""

    speed: np.ndarray
    acceleration: np.ndarray  # what the last action gives
    rate: np.ndarray  # of service braking
    lag_s: np.ndarray  # before the stop would begin
    wear: np.ndarray  # metres of spare for each metre run; more than 1 on a climb

    def stopping_distance(self, speed: np.ndarray) -> np.ndarray:
        return braking_distances(speed, self.rate) + speed * self.lag_s

    def time_gap(self, speed: np.ndarray) -> np.ndarray:
        """The slope of `stopping_distance`: the metres of spare that each m/s costs."""
        return speed / self.rate + self.lag_s


class Target(NamedTuple):
    """Something to stay behind."""

    spare: np.ndarray  # metres to its envelope, less the buffer; infinite if out of sight
    advance: np.ndarray  # the metres of spare that it gives each second
    rests_in_s: np.ndarray  # infinite unless it is braking


class Outlook(NamedTuple):
    own: Motion
    leader: Target
    stop: Target
    limit: Target
    limit_speed: np.ndarray  # to be down to at `limit`
    ceiling: np.ndarray


def motion_of(view: View) -> Motion:
    speed = np.maximum(view["speed_mps"] + view["speed_in_flight_mps"], 0)
    rate, resistance, action = view["service_rate_mps2"], view["resistance_mps2"], view["last_action"]
    acceleration = action * np.where(action > 0, view["traction_mps2"], rate) - resistance
    return Motion(
        speed=speed,
        acceleration=np.where(speed > 0, acceleration, np.maximum(acceleration, 0)),
        rate=rate,
        lag_s=np.maximum(_TICK_S + _RESPONSE_S * resistance / rate, 0),  # the EVC takes no credit for resistance
        wear=1 + view["slope_near_mps2"] / rate,
    )


def spare_in(view: View, name: str) -> np.ndarray:
    """The observation is clipped, so its highest value means no more than "far off"."""
    spare = view[name]
    return np.where(spare < ELEMENTS[name], spare, np.inf)


def held_limit(view: View, speed: np.ndarray) -> np.ndarray:
    """The steady speed that the EVC will allow under the next limit; see `look_ahead.ceiling_shortfall`."""
    drag = np.maximum(view["resistance_mps2"] - view["slope_near_mps2"], 0)
    return speed - view["limit_excess_mps"] - CEILING_RESERVE_MPS - drag * _RESPONSE_S


def for_marker(view: View, share: Any, horizon_s: Any = 2.0, beyond_m: Any = 0.0) -> np.ndarray:
    """The highest acceleration with which braking at that `share` of the service rate ends `beyond_m` the marker."""
    rate = share * (view["service_rate_mps2"] + np.minimum(view["resistance_mps2"], 0))
    horizon_s = np.maximum(horizon_s, view.decision_s)
    return stopping_acceleration(
        spare_in(view, "marker_spare_m") + beyond_m, view["heading_speed_mps"], rate, horizon_s
    )
