"""One train's action: the lowest of the accelerations that it wants, smoothed, and then held under its guards."""

import math

from policies.tuned.coasting import punctual_effort, thrifty_effort
from policies.tuned.following import Memory, behind_leader
from policies.tuned.merging import before_switch, seconds_to_wait
from policies.tuned.motion import Running, approach, climb_to, in_sight, running_of
from policies.tuned.settings import DriverSettings
from policies.tuned.string import Calming, calming_of
from vcenv.engine import NUDGE_MPS2, action_share, braking_distance, compiled, stopping_acceleration
from vcenv.simulator import ConvoyObservation, FullObservation

_SLOWEST_MPS = 0.3  # no buffer takes a speed limit below this
_AUTHORITY_BUFFER_M = 2.0
_LEAST_START_MPS2 = 0.02  # a train at rest stays there for less
_LONGEST_WAIT_S = 15.0
_WAITS_WITHIN_M = 200.0  # a leader waits no longer for a follower that is further off
_AT_MARKER_M = 20.0
_ROUNDING_S = 1e-3


@compiled
def _under_limits(settings: DriverSettings, seen: FullObservation, own: Running) -> float:
    drag = max(seen.resistance_mps2 - seen.slope_near_mps2, 0.0)  # with any fall of the gradient just ahead
    buffer = (settings.speed_buffer_mps + settings.drag_buffer_s * drag) * max(seen.control_delay_s, 1.0)
    ceiling = seen.speed_limit_mps if settings.trust > 0 else own.speed + seen.speed_spare_mps
    gain = min(settings.speed_gain, 1 / own.decision_s)
    lower = max(ceiling + seen.next_limit_mps - seen.speed_limit_mps - buffer, _SLOWEST_MPS)
    shed = max(braking_distance(own.speed, own.rate) - braking_distance(lower, own.rate), 0.0)
    spare = in_sight(seen.limit_spare_m) - settings.limit_buffer_s * lower - (1 / settings.limit_share - 1) * shed
    time_gap = own.speed / (own.rate * settings.limit_share)
    braking = approach(own, settings.limit_gain, spare, -own.speed * own.wear, time_gap)
    return min(gain * (max(ceiling - buffer, _SLOWEST_MPS) - own.speed), max(braking, gain * (lower - own.speed)))


@compiled
def _before_authority(settings: DriverSettings, seen: FullObservation, own: Running) -> float:
    spare = in_sight(seen.stop_spare_m) - _AUTHORITY_BUFFER_M
    if seen.marker_spare_m < seen.stop_distance_m or settings.authority_buffer_s > 0:  # the marker law comes first
        spare -= settings.authority_buffer_s * own.speed
    return approach(own, settings.authority_gain, spare, -own.speed * own.wear, own.speed / own.rate)


@compiled
def _follower_rests_in(settings: DriverSettings, seen: FullObservation) -> float:
    """The seconds for which a leader draws out its last metres, so that the two trains come to rest together."""
    if seen.follower_distance_m > _WAITS_WITHIN_M:
        return 0.0
    seconds = (seen.speed_mps + seen.follower_closing_speed_mps) / settings.follower_mps2 - settings.creep_ends_s
    return min(max(seconds, 0.0), _LONGEST_WAIT_S)


@compiled
def _to_marker(
    settings: DriverSettings, seen: FullObservation, own: Running, leads: bool, stopped_short: bool, calming: Calming
) -> tuple[float, float]:
    """The acceleration along a braking curve that eases off at its end, and the highest that stops on the marker."""
    distance, speed = in_sight(seen.marker_spare_m), float(seen.heading_speed_mps)
    if distance == math.inf:
        return math.inf, math.inf
    gain, share, taper, beyond = settings.stop_gain, settings.stop_share, settings.taper, settings.taper_beyond_m
    creep, wait_s = 0.0, 0.0
    if leads:
        gain, share = settings.lead_stop_gain, settings.lead_stop_share
        taper, beyond = settings.lead_taper, settings.lead_beyond_m
        if not stopped_short:
            wait_s = _follower_rests_in(settings, seen)
            creep = settings.creep_mps * min(wait_s, 1.0)
    slope = climb_to(seen, max(distance, 1.0)) / max(distance, 1.0)
    rate = share * calming.stop_share * max(own.rate + settings.slope_share * slope, own.rate / 10)
    root = math.sqrt(speed)
    spare = distance + beyond - braking_distance(speed, rate) - taper * root * speed - settings.creep_mps * wait_s
    curve = approach(own, gain, spare, creep - speed, speed / rate + 1.5 * taper * root)
    hardest = settings.marker_share * max(own.rate + min(seen.resistance_mps2, max(slope, 0.0)), own.rate / 10)
    horizon = max(settings.marker_horizon_s, own.decision_s)
    aim = distance if stopped_short else distance + settings.marker_beyond_m
    return curve, stopping_acceleration(aim, speed, hardest, horizon)


@compiled
def _smoothed(settings: DriverSettings, own: Running, wanted: float, leads: bool) -> float:
    rise = settings.lead_rise_mps3 if leads else settings.rise_mps3
    if own.speed == 0:
        return min(wanted, settings.start_mps2)
    change = min(settings.smoothing_gain * own.decision_s, 1.0) * (wanted - own.acceleration)
    most = settings.release_mps3 if own.acceleration < 0 else rise
    return own.acceleration + min(max(change, -settings.fall_mps3 * own.decision_s), most * own.decision_s)


@compiled
def drive(settings: DriverSettings, seen: ConvoyObservation, memory: Memory, decision_s: float) -> float:
    own, leads = running_of(seen, decision_s), seen.has_follower > seen.has_leader
    calming = calming_of(settings, seen, own, memory.ride)
    following, guard = behind_leader(settings, seen, own, memory, calming)
    at_marker = seen.dwell_left_s == 0 and seen.marker_distance_m < _AT_MARKER_M
    memory.stopped_short = at_marker and (memory.stopped_short or seen.speed_mps == 0)
    if seen.dwell_left_s > seen.control_delay_s + settings.start_early_s + _ROUNDING_S:
        return 0.0
    guard, curve = min(guard, _under_limits(settings, seen, own)), math.inf
    wait_s = seconds_to_wait(settings, seen)
    if seen.dwell_left_s == 0:
        curve, on_marker = _to_marker(settings, seen, own, leads, memory.stopped_short, calming)
        guard = min(guard, on_marker)
        if wait_s >= settings.merge_trust_s:  # else it counts on the switch coming free
            guard = min(guard, _before_authority(settings, seen, own))
    effort = min(thrifty_effort(settings, seen, own), punctual_effort(settings, seen, own, leads))
    most = settings.lead_most_mps2 if leads else calming.most_mps2
    following -= (1 - settings.gap_braking_share) * min(following + max(seen.resistance_mps2, 0.0), 0.0)
    most = min(most, before_switch(settings, seen, own, wait_s))
    wanted = min(following, most, min(effort, seen.traction_mps2) * seen.force_gain - seen.resistance_mps2)
    smoothed = _smoothed(settings, own, wanted, leads)
    if curve < min(wanted, 0.0) and own.acceleration < 0:  # the curve is smooth itself, and must not be lagged
        smoothed = curve
    acceleration = min(smoothed, curve, guard)

    effort = (acceleration + seen.resistance_mps2) / seen.force_gain
    if seen.speed_mps == 0:
        starts = min(curve, guard, following) > _LEAST_START_MPS2
        effort = max(effort, NUDGE_MPS2) if starts else min(effort, 0.0)
    return action_share(effort, seen.traction_mps2, own.rate)
