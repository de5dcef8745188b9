"""Timing the run to a converging switch, so as to meet its braking curve at speed just as it comes free."""

import math

from policies.tuned.motion import Running
from policies.tuned.settings import DriverSettings
from vcenv.engine import braking_distance, compiled
from vcenv.simulator import SCALES, ConvoyObservation

_FAR_SWITCH_M = SCALES["switch_distance_m"]
_FAR_MARKER_M = SCALES["marker_distance_m"]
_FAR_SPARE_M = SCALES["stop_spare_m"]
_SHORTEST_S = 2.0


@compiled
def seconds_to_wait(settings: DriverSettings, seen: ConvoyObservation) -> float:
    """From when the next action reaches the EVC until the switch is expected to be free; infinite if none is due."""
    stops_first = seen.marker_distance_m < min(seen.switch_distance_m, _FAR_MARKER_M)
    if settings.merge_gain == 0 or seen.switch_distance_m >= _FAR_SWITCH_M or stops_first:
        return math.inf
    return max(settings.merge_time_share * seen.merging_time_s + settings.merge_buffer_s - seen.control_delay_s, 0.0)


@compiled
def before_switch(settings: DriverSettings, seen: ConvoyObservation, own: Running, wait_s: float) -> float:
    """The acceleration that brings the train to the switch's braking curve after `wait_s`."""
    if wait_s == math.inf:
        return math.inf
    rate, seconds = own.rate, max(wait_s, _SHORTEST_S)
    room = seen.stop_distance_m - settings.merge_response_s * own.speed
    if seen.stop_spare_m < _FAR_SPARE_M:  # which allows for the gradients on the way
        room = (seen.stop_spare_m + braking_distance(own.speed, rate)) / own.wear
        rate *= own.wear
    # A train that is late speeds up evenly all the way. One that is early takes up the steady speed that is on time.
    lead = rate * seconds
    arrival = math.sqrt(max(lead * lead / 4 + 2 * rate * (room - own.speed * seconds / 2), 0.0)) - lead / 2
    if arrival >= own.speed:
        return (arrival - own.speed) / seconds
    steady = math.sqrt(lead * lead + 2 * rate * max(room, 0.0)) - lead
    return max(settings.merge_gain * (steady - own.speed), -settings.merge_braking_share * rate)
