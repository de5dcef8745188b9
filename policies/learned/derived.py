"""Inputs that a network works out from its observation: roots of distances, and what plain kinematics asks for.

A policy file names them, so a formula never changes. Its arguments are elements of the observation, in their own
units. Its result is clipped to ±1, and so is scaled for that.
"""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from vcenv.errors import InputError, unknown
from vcenv.network import Formulas, record_formulas
from vcenv.simulator import SCALES

_TINY = 1e-9
_LEAST_RATE_MPS2 = 0.1
_FULL_NEED = 1.5  # of the service brake
_REACTION_S = 2.0
_CRAWL_MPS = 5.0


def _root(value: Any) -> Any:
    """The signed square root, as the speed from which a train can stop goes with that of its distance."""
    return value / np.sqrt(abs(value) + _TINY)


def _braking_m(speed: Any, rate: Any) -> Any:
    return speed * speed / (2 * np.maximum(rate, _LEAST_RATE_MPS2))


def _need(braking_m: Any, distance_m: Any, nearest_m: float) -> Any:
    """The share of the service brake that would do within the distance."""
    return braking_m / np.maximum(distance_m, nearest_m) / _FULL_NEED


def stop_need(speed_mps: Any, service_rate_mps2: Any, marker_distance_m: Any) -> Any:
    return _need(_braking_m(speed_mps, service_rate_mps2), marker_distance_m, 0.5)


def delayed_stop_need(
    speed_mps: Any, heading_speed_mps: Any, service_rate_mps2: Any, force_gain: Any, marker_distance_m: Any
) -> Any:
    braking_m = _braking_m(heading_speed_mps, service_rate_mps2 * force_gain)
    return _need(braking_m, marker_distance_m - _REACTION_S * speed_mps, 0.1)


def spare_stop_need(heading_speed_mps: Any, service_rate_mps2: Any, force_gain: Any, marker_spare_m: Any) -> Any:
    return _need(_braking_m(heading_speed_mps, service_rate_mps2 * force_gain), marker_spare_m, 0.1)


def limit_need(speed_mps: Any, service_rate_mps2: Any, next_limit_mps: Any, next_limit_distance_m: Any) -> Any:
    braking_m = _braking_m(speed_mps, service_rate_mps2) - _braking_m(next_limit_mps, service_rate_mps2)
    return _need(braking_m, next_limit_distance_m, 10)


def under_limit(speed_mps: Any, speed_limit_mps: Any) -> Any:
    return (speed_limit_mps - speed_mps) / 3


def punctual_need(speed_mps: Any, marker_distance_m: Any, time_left_s: Any) -> Any:
    """How much faster a train would have to run, at a steady speed, to be on time."""
    return (marker_distance_m / np.maximum(time_left_s, 1) - speed_mps) / 10


def switch_need(speed_mps: Any, service_rate_mps2: Any, switch_distance_m: Any, merging_time_s: Any) -> Any:
    """Likewise, to be a braking distance from a converging switch when it comes free."""
    return punctual_need(speed_mps, switch_distance_m - _braking_m(speed_mps, service_rate_mps2), merging_time_s)


def _room_m(speed: Any, rate: Any, distance: Any, leader_speed: Any, leader_rate: Any) -> Any:
    """Between the places where the two trains would stop, on the level and with no delay."""
    return distance + _braking_m(leader_speed, leader_rate) - _braking_m(speed, rate)


def root_room(
    speed_mps: Any,
    service_rate_mps2: Any,
    leader_distance_m: Any,
    leader_speed_mps: Any,
    leader_emergency_rate_mps2: Any,
) -> Any:
    room = _room_m(speed_mps, service_rate_mps2, leader_distance_m, leader_speed_mps, leader_emergency_rate_mps2)
    return _root(room / 1000)


def room_time(
    speed_mps: Any,
    service_rate_mps2: Any,
    leader_distance_m: Any,
    leader_speed_mps: Any,
    leader_emergency_rate_mps2: Any,
) -> Any:
    room = _room_m(speed_mps, service_rate_mps2, leader_distance_m, leader_speed_mps, leader_emergency_rate_mps2)
    return room / (speed_mps + _CRAWL_MPS) / 10


def sloped_room(
    speed_mps: Any,
    speed_in_flight_mps: Any,
    service_rate_mps2: Any,
    slope_near_mps2: Any,
    slope_far_mps2: Any,
    leader_distance_m: Any,
    leader_speed_mps: Any,
    leader_emergency_rate_mps2: Any,
) -> Any:
    """The same room from close by, on the gradients ahead and after a reaction."""
    speed, rate = speed_mps + speed_in_flight_mps, service_rate_mps2 + (slope_near_mps2 + slope_far_mps2) / 2
    room = _room_m(speed, rate, leader_distance_m, leader_speed_mps, leader_emergency_rate_mps2 + slope_far_mps2)
    return (room - _REACTION_S * (speed - leader_speed_mps)) / 150


def margin_room(
    speed_mps: Any,
    speed_in_flight_mps: Any,
    service_rate_mps2: Any,
    control_delay_s: Any,
    leader_distance_m: Any,
    leader_speed_mps: Any,
    leader_emergency_rate_mps2: Any,
    message_age_s: Any,
) -> Any:
    """Behind a leader that has run on since its message, less the distances that the two need to react and to stop."""
    speed, late = speed_mps + speed_in_flight_mps, message_age_s + control_delay_s
    distance = leader_distance_m + (leader_speed_mps - np.maximum(speed - leader_speed_mps, 0)) * late
    room = _room_m(speed, service_rate_mps2, distance, leader_speed_mps, leader_emergency_rate_mps2)
    return np.minimum(room, distance) / 100


def time_in_hand(speed_mps: Any, service_rate_mps2: Any, marker_distance_m: Any, time_left_s: Any) -> Any:
    """How early a train would be that held its speed, and then braked in full."""
    speed = np.maximum(speed_mps, 1)
    return (time_left_s - (marker_distance_m + _braking_m(speed, service_rate_mps2)) / speed) / 30


def _root_of(scale: float, value: Any) -> Any:
    return _root(value / scale)


_NEEDS = (
    stop_need,
    delayed_stop_need,
    spare_stop_need,
    limit_need,
    under_limit,
    punctual_need,
    root_room,
    room_time,
    switch_need,
    sloped_room,
    margin_room,
    time_in_hand,
)
_ROOTED = (
    "speed_mps",
    *("limit_spare_m", "next_limit_distance_m", "stop_distance_m", "stop_spare_m", "route_left_m"),
    *("leader_distance_m", "leader_spare_m", "leader_marker_distance_m", "follower_distance_m"),
    *("marker_distance_m", "marker_distance_fine_m", "marker_spare_m", "marker_spare_fine_m"),
    *("switch_distance_m", "merging_time_s"),
)
DERIVED: Mapping[str, tuple[Callable[..., Any], Sequence[str]]] = {
    **{f"root_{name}": (partial(_root_of, SCALES[name]), [name]) for name in _ROOTED},
    **{need.__name__: (need, list(inspect.signature(need).parameters)) for need in _NEEDS},
}
"""Each one's formula, and the elements that it takes."""


def derivable(elements: Collection[str]) -> list[str]:
    return [name for name, (_, takes) in DERIVED.items() if set(takes) <= set(elements)]


def formulas_of(names: Sequence[str], scales: Mapping[str, float]) -> Formulas:
    """`scales` are those of the network's observed inputs, in order."""
    for name in names:
        if name not in derivable(scales):
            raise InputError(unknown("derived input", name, derivable(scales)))

    def results(inputs: list[Any]) -> list[Any]:
        observed = dict(zip(scales, inputs, strict=True))
        chosen = (DERIVED[name] for name in names)
        values = [formula(*(observed[each] * scales[each] for each in takes)) for formula, takes in chosen]
        return [np.minimum(np.maximum(value, -1), 1) for value in values]

    return record_formulas(len(scales), results)
