"""Keeping a disturbance from growing down a long convoy: by the first train's broadcast, and by a calmer ride."""

import math
from typing import NamedTuple

from policies.tuned.motion import Running
from policies.tuned.settings import DriverSettings
from vcenv.engine import Record, compiled
from vcenv.simulator import ConvoyObservation


class Ride(Record):
    """The squared accelerations so far, summed over time: its own, and those that the train ahead has reported."""

    own: float
    leader: float


class Calming(NamedTuple):
    """What it changes in the other laws. With the default settings it changes nothing."""

    buffer_m: float
    lag_s: float
    most_mps2: float
    stop_share: float  # of the usual rate of braking for a stop


@compiled
def calming_of(settings: DriverSettings, seen: ConvoyObservation, own: Running, ride: Ride) -> Calming:
    ride.own += seen.acceleration_mps2**2 * own.decision_s
    ride.leader += seen.leader_acceleration_mps2**2 * own.decision_s
    gain = math.sqrt((ride.own + settings.calm_m2_per_s3) / (ride.leader + settings.calm_m2_per_s3))
    rough = max(gain - settings.rough_from, 0.0)
    buffer, most = settings.rough_buffer_s * rough * own.speed, settings.most_mps2 / (1 + settings.rough_cap * rough)
    if seen.trains_ahead:
        head_speed = seen.speed_mps - seen.head_closing_speed_mps
        buffer += settings.head_buffer_s * max(own.speed - min(head_speed, seen.head_planned_speed_mps), 0.0)
        if settings.head_gain > 0:  # speed gained beyond that of those ahead would only be braked away
            worthwhile = max(seen.head_planned_speed_mps, seen.leader_speed_mps) + settings.head_excess_mps
            most = min(most, max(settings.head_gain * (worthwhile - own.speed), 0.0))
        most *= max(1 + settings.head_feed * min(seen.head_acceleration_mps2, 0.0) * own.speed / own.rate, 0.0)
    return Calming(buffer, settings.rough_lag_s * rough, most, 1 / (1 + settings.rough_stop * rough))
