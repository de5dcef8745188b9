"""Following a leader through the odometry's sawtooth and the radio's silences."""

import math
from typing import NamedTuple

from policies.tuned.motion import Running, approach, in_sight
from policies.tuned.settings import DriverSettings
from policies.tuned.string import Calming, Ride
from vcenv.engine import Record, braking_distance, compiled
from vcenv.simulator import ELEMENTS, FullObservation

_FAR_ROUTE_M = ELEMENTS["route_left_m"]
_FAR_LEADER_M = ELEMENTS["leader_distance_m"]
_FAR_LIMIT_M = ELEMENTS["next_limit_distance_m"]
_LEADER_SETTLES_S = 2.0  # to its planned speed
_MOST_GROWTH = 0.12  # of the way run; a bound that moves by more has met a balise
_DOUBT_M = 20.0  # the run over which an estimate of the sawtooth earns half its trust
_FORGETTING = 0.02  # seconds of the usual message age, for each second
_USUAL_DELAY_S = 1.0  # the control delay that the buffers were searched for
_RESPONSE_S = 1.5  # of the EVC and the brake, with the default tick, reaction time and lag
_JUMP_SHARE = 0.5  # of the speed; a spare that departs from the estimate by more has met a lost message or a new leader
_FADING = 0.9  # of the drift, at each such jump
_RIDES_OVER_MPS = 10.0  # below this speed of the leader, less and less of the sawtooth is ridden over


class Odometer(Record):
    """Between balises a train's bound on its place runs away from the truth at a steady rate, which is learned here."""

    place: float
    error: float
    speed: float
    run: float  # since the balise
    growth: float  # of the error since then
    surveyed: float  # all the metres that were learned from
    lost: float  # what the bound lost over them


class Memory(Record):
    """What a train keeps from one decision to the next. It is all 0 at the start of an episode."""

    own: Odometer
    leader: Odometer
    ride: Ride
    age_s: float
    usual_age_s: float
    leader_acceleration: float
    leader_speed: float
    room: float  # the spare and the stopping distance
    opening: float  # how fast that was expected to grow
    drift: float
    stopped_short: bool  # outside the stop window, which is not observed


@compiled
def _survey(odometer: Odometer, place: float, error: float, speed: float, seconds: float, side: float) -> None:
    """`side` is 1 for a front, whose bound lies ahead of it, and -1 for a tail. `place` is NaN if out of sight."""
    run, grown = (speed + odometer.speed) / 2 * seconds, error - odometer.error
    if 0 <= grown <= _MOST_GROWTH * run:
        odometer.run += run
        odometer.growth += grown
        drift = place - odometer.place - run
        if abs(drift) < _MOST_GROWTH * run:
            odometer.surveyed += run
            odometer.lost += grown + side * drift
    else:
        odometer.run = odometer.growth = 0.0
    odometer.place, odometer.error, odometer.speed = place, error, speed


@compiled
def _loss_rate(odometer: Odometer) -> float:
    return max(odometer.lost, 0.0) / (odometer.surveyed + _DOUBT_M)


@compiled
def _advance(seen: FullObservation, own: Running) -> float:
    return (seen.speed_mps + own.speed) / 2 * seen.control_delay_s


@compiled
def _remember(settings: DriverSettings, seen: FullObservation, own: Running, memory: Memory) -> None:
    place = -seen.route_left_m if seen.route_left_m < _FAR_ROUTE_M else math.nan
    _survey(memory.own, place, seen.position_error_m, seen.speed_mps, own.decision_s, 1.0)
    age = seen.message_age_s
    newer_s = own.decision_s + memory.age_s - age
    if newer_s > own.decision_s / 10:
        gap = seen.leader_distance_m + _advance(seen, own) + seen.position_error_m + seen.leader_error_m
        tail = place + gap if seen.leader_distance_m < _FAR_LEADER_M else math.nan
        _survey(memory.leader, tail, seen.leader_error_m, seen.leader_speed_mps, newer_s, -1.0)
    memory.usual_age_s = min(memory.usual_age_s + _FORGETTING * own.decision_s, age) if memory.age_s else age
    memory.age_s = age
    memory.leader_acceleration += settings.feed_gain * (seen.leader_acceleration_mps2 - memory.leader_acceleration)


@compiled
def _spare_to_margin(settings: DriverSettings, seen: FullObservation, own: Running, memory: Memory) -> float:
    """The spare to the dynamic margin itself, from the best guess of where both trains are."""
    ahead_s = seen.message_age_s + seen.control_delay_s
    speed = max(seen.leader_speed_mps + seen.leader_acceleration_mps2 * ahead_s, 0.0)
    offsets = seen.position_error_m - memory.own.growth + seen.leader_error_m - memory.leader.growth
    drifts = _loss_rate(memory.own) * memory.own.run + _loss_rate(memory.leader) * memory.leader.run
    gap = seen.leader_distance_m + (seen.leader_speed_mps + speed) / 2 * ahead_s
    stopping = braking_distance(own.speed, own.rate) - braking_distance(speed, seen.leader_emergency_rate_mps2)
    margin = max(stopping, 0.0) + max(own.speed - speed, 0.0) * (memory.usual_age_s + seen.control_delay_s)
    return gap + settings.trust * drifts + settings.offset_share * offsets - margin


class Envelope(NamedTuple):
    """What the train must stay behind."""

    spare: float
    wear: float  # metres of spare that each metre of the train's run takes
    leader_wear: float  # and that each of the leader's gives
    lead_s: float  # metres that each m/s of the leader's gives, as they move the end of its emergency stop
    own_loss: float  # to the sawtooth, for each metre
    leader_loss: float


@compiled
def _envelope(settings: DriverSettings, seen: FullObservation, own: Running, memory: Memory) -> Envelope:
    speed = float(seen.leader_speed_mps)
    lead_s = 1.0 * seen.in_convoy * speed / max(seen.leader_emergency_rate_mps2, own.rate)
    if settings.trust > 0 and seen.in_convoy:
        unheard = speed * (seen.message_age_s - memory.usual_age_s)
        return Envelope(_spare_to_margin(settings, seen, own, memory) - unheard, 1.0, 1.0, lead_s, 0.0, 0.0)
    leader_wear = own.wear + settings.far_slope_share * (seen.slope_far_mps2 - seen.slope_near_mps2) / own.rate
    spare = in_sight(seen.leader_spare_m) + speed * (leader_wear - 1) * seen.control_delay_s
    return Envelope(spare, own.wear, leader_wear, lead_s, _loss_rate(memory.own), _loss_rate(memory.leader))


@compiled
def _observe_drift(
    settings: DriverSettings, seen: FullObservation, own: Running, envelope: Envelope, memory: Memory
) -> None:
    """Drift is whatever else changes the spare: mostly the gradients where the two trains would stop."""
    speed = seen.leader_speed_mps
    room = envelope.spare + braking_distance(own.speed, own.rate) + _RESPONSE_S * own.speed
    room += speed * (seen.message_age_s - memory.usual_age_s)
    opening = speed * (envelope.leader_wear - envelope.leader_loss) - own.speed * (envelope.wear + envelope.own_loss)
    gained = (room - memory.room - envelope.lead_s * (speed - memory.leader_speed)) / own.decision_s
    surprise = gained - (opening + memory.opening) / 2 - memory.drift
    if memory.own.run > 0 and memory.leader.run > 0 and abs(surprise) < _JUMP_SHARE * own.speed:
        memory.drift += settings.drift_gain * surprise
    else:
        memory.drift *= _FADING
    memory.room, memory.opening, memory.leader_speed = room, opening, speed


@compiled
def _warning_buffer(settings: DriverSettings, seen: FullObservation, own: Running) -> float:
    """Room that is made only while the leader nears a place where it will brake, and could still brake harder."""
    speed, rate = seen.leader_speed_mps, settings.leader_share * own.rate
    front, notice = seen.leader_distance_m + settings.leader_reach_m, settings.warning_s * speed
    to_stop = seen.leader_marker_distance_m - front - braking_distance(speed, rate)
    seconds = settings.stop_warning_buffer_s * min(max(2 - 2 * to_stop / notice, 0.0), 1.0)
    if seen.next_limit_distance_m < _FAR_LIMIT_M:
        to_limit = seen.next_limit_distance_m - front
        shed = max(braking_distance(speed, rate) - braking_distance(seen.next_limit_mps, rate), 0.0)
        away = max(to_limit - shed, -to_limit)
        seconds += settings.limit_warning_buffer_s * min(max(2 - 2 * away / notice, 0.0), 1.0)
    return seconds * speed * max(1 + seen.leader_acceleration_mps2 / rate, 0.0)


@compiled
def behind_leader(
    settings: DriverSettings, seen: FullObservation, own: Running, memory: Memory, calming: Calming
) -> tuple[float, float]:
    """The acceleration that keeps the wanted gap, and the highest that stays clear of the envelope."""
    _remember(settings, seen, own, memory)
    envelope, speed = _envelope(settings, seen, own, memory), seen.leader_speed_mps
    _observe_drift(settings, seen, own, envelope, memory)
    spare, wear, leader_wear, lead_s, own_loss, leader_loss = envelope
    late_s, closing = seen.message_age_s - memory.usual_age_s, max(own.speed - speed, 0.0)
    losing, time_gap = own_loss * own.speed + leader_loss * speed, own.speed / own.rate
    if speed == 0:
        buffer = settings.standing_buffer_m + settings.standing_buffer_s * own.speed
        guard = approach(own, settings.standing_gain, spare - buffer, -own.speed * wear - losing, time_gap)
        if seen.dwell_left_s == 0 and seen.marker_spare_m < seen.leader_distance_m:  # its own marker comes first
            return math.inf, guard
    else:
        reported = float(seen.leader_acceleration_mps2)
        planned = max((seen.leader_planned_speed_mps - speed) / _LEADER_SETTLES_S, -own.rate)
        reported += settings.plan_share * min(planned - reported, 0.0)
        spare -= _warning_buffer(settings, seen, own)
        spare += min(reported, 0.0) * lead_s * max(settings.foresight_s + seen.control_delay_s - _USUAL_DELAY_S, 0.0)
        buffer = settings.guard_buffer_m + settings.guard_buffer_s * speed + settings.guard_closing_s * closing
        buffer += settings.guard_pulling_s * max(own.acceleration, 0.0) * time_gap
        counted_on = settings.guard_silence if late_s > own.decision_s / 2 else 1.0
        opening = counted_on * (speed * leader_wear + lead_s * reported) - own.speed * wear - losing
        guard = approach(own, settings.guard_gain, spare - buffer, opening + min(memory.drift, 0.0), time_gap)

    # Ride over a share of the sawtooth, and through a silence as if the leader had run on.
    tooth = own_loss * (memory.own.run - settings.sawtooth_m) + leader_loss * (memory.leader.run - settings.sawtooth_m)
    spare += settings.sawtooth_share * tooth * min(speed / _RIDES_OVER_MPS, 1.0)
    spare += settings.silence_credit * speed * late_s
    gentler = (1 / settings.closing_share - 1) * (closing > 0)
    spare -= settings.gap_buffer_m + settings.gap_buffer_s * speed + settings.closing_buffer_s * closing
    spare -= calming.buffer_m
    spare -= gentler * (braking_distance(own.speed, own.rate) - braking_distance(speed, own.rate))
    feed = settings.pulling_feed if memory.leader_acceleration > 0 else settings.braking_feed
    advance = speed * leader_wear + lead_s * feed * memory.leader_acceleration
    opening = advance * max(1 - settings.silence_fading * late_s, 0.0) - own.speed * wear
    opening += settings.drift_share * memory.drift - (1 - settings.sawtooth_share) * losing
    return approach(
        own, settings.gap_gain, spare, opening, time_gap * (1 + gentler) + settings.lag_s + calming.lag_s
    ), guard
