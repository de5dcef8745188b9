"""The European Vital Computer: the highest command that is safe, and what becomes of a higher one.

Each bound here says: after this command, those in flight and then full service braking, the target is met. When no
command meets it, the EVC gives full service braking, which is the course that it proved last. See docs/safety.md.
"""

import math
from typing import Any, NamedTuple

from vcenv.engine.codes import BRAKE, END_OF_AUTHORITY, MARGIN, NO_OVERRIDE, OFF, SPEED_LIMIT, STOPPING_PROOF
from vcenv.engine.compilation import compiled
from vcenv.engine.envelope import convoy_spare, leader_energy, response_time
from vcenv.engine.etcs import etcs_permitted_speed
from vcenv.engine.plan import Rules, Stock
from vcenv.engine.sensors import place_of
from vcenv.engine.signalling import in_convoy
from vcenv.engine.state import Onboard
from vcenv.engine.track import Track, braking_work, steepest

WARNING_BRAKE_SHARE = 1.3  # of the service rate (Quaglietta 2020, section 4.2)
CEILING_RESERVE_MPS = 0.05  # so that a change of gradient calls for a trim, and not for the full brake

_ENVELOPE_REFINEMENTS = 3


class InFlight(NamedTuple):
    """What the commands that were already given, and the lag, will still do to the speed."""

    surplus: float  # how much they add to it, compared with full service braking from now
    heading: float  # the most that it can be heading for after them
    peak: float  # the most that it can reach on the way
    expected: float  # what it will be heading for if resistance stays as it is
    pulling: bool  # whether any of them is traction


@compiled
def in_flight(rules: Rules, onboard: Onboard, log: Any, now: int, slope: float) -> InFlight:
    rate, tick = onboard.service_rate, rules.tick
    surplus = onboard.lag * max(onboard.effort + rate, 0.0)
    heading = onboard.speed + onboard.lag * (onboard.effort - slope)
    peak = max(onboard.speed, heading)
    strongest = onboard.effort
    given = place_of(log, now - onboard.reaction_ticks)
    while given != place_of(log, now):
        command, given = float(log[given].command), place_of(log, given + 1)
        surplus += tick * max(command + rate, 0.0)
        heading = max(heading + tick * (command - slope), 0.0)  # braking at rest banks nothing
        peak = max(peak, heading)
        strongest = max(strongest, command)
    expected = heading - (onboard.lag + onboard.reaction_ticks * tick) * (onboard.resistance - slope)
    return InFlight(surplus, heading, peak, expected, strongest > 0)


@compiled
def _under_curve(rules: Rules, onboard: Onboard, flight: InFlight, room: float) -> float:
    """The highest command with which (speed + surplus)²/2 stays within `room`."""
    speed = math.sqrt(2 * max(room, 0.0))
    return (speed - onboard.speed - flight.surplus) * rules.ticks_per_s - onboard.service_rate


@compiled
def _under_speed(rules: Rules, flight: InFlight, slope: float, limit: float) -> float:
    """The highest command with which the speed never passes `limit`."""
    if flight.peak > limit:
        return -math.inf
    return slope + (limit - CEILING_RESERVE_MPS - flight.heading) * rules.ticks_per_s


@compiled
def _for_limit(rules: Rules, onboard: Onboard, flight: InFlight, slope: float, limit: float, room: float) -> float:
    """A lower limit ahead is met by braking for it, or by keeping under it already."""
    return max(_under_curve(rules, onboard, flight, room), _under_speed(rules, flight, slope, limit))


@compiled
def _inside_envelope(rules: Rules, onboard: Onboard, flight: InFlight, highest: float) -> float:
    """The highest command up to `highest` that leaves the train inside the Virtual Coupling envelope."""
    coasting = flight.expected - onboard.resistance * rules.tick
    short = convoy_spare(rules, onboard, max(coasting + highest * rules.tick, 0.0))
    if short >= 0:
        return highest
    command = -onboard.service_rate
    for _ in range(_ENVELOPE_REFINEMENTS):  # the spare is concave in the command, so each chord lands on the safe side
        spare = convoy_spare(rules, onboard, max(coasting + command * rules.tick, 0.0))
        if spare <= 0:
            break
        command += (highest - command) * spare / (spare - short)
    return command


@compiled
def highest_command(
    rules: Rules, onboard: Onboard, stock: Stock, track: Track, log: Any, now: int, wanted: float
) -> tuple[float, int]:
    """The highest safe command up to `wanted`, and what holds it down."""
    front = onboard.position + onboard.error
    slope = steepest(track, front)
    flight = in_flight(rules, onboard, log, now, slope)
    work = braking_work(track, onboard.service_rate, front)
    highest, reason = wanted, NO_OVERRIDE

    bound = _under_speed(rules, flight, slope, onboard.ceiling)
    if onboard.limit_energy < math.inf:
        bound = min(bound, _for_limit(rules, onboard, flight, slope, onboard.limit_speed, onboard.limit_energy - work))
    if onboard.further_energy < math.inf:
        room = onboard.further_energy - work
        bound = min(bound, _for_limit(rules, onboard, flight, slope, onboard.further_speed, room))
    if rules.etcs_curves:
        permitted = etcs_permitted_speed(
            rules, onboard, stock, track, front + onboard.speed * response_time(rules, onboard)
        )
        bound = min(bound, onboard.resistance + (permitted - flight.expected) / rules.tick)
    if bound < highest:
        highest, reason = bound, SPEED_LIMIT

    behind_leader = leader_energy(rules, onboard)
    bound = _under_curve(rules, onboard, flight, min(onboard.authority_energy, behind_leader) - work)
    if bound < highest:
        proof_binds = in_convoy(onboard) and behind_leader < onboard.authority_energy
        highest, reason = bound, STOPPING_PROOF if proof_binds else END_OF_AUTHORITY

    highest = max(highest, -onboard.service_rate)
    if in_convoy(onboard):
        bound = _inside_envelope(rules, onboard, flight, highest)
        if bound < highest:
            highest, reason = bound, MARGIN

    if onboard.speed == 0 and not flight.pulling:  # it is held until it is given traction
        highest = max(highest, min(wanted, 0.0))
    return highest, reason


@compiled
def supervise(rules: Rules, onboard: Onboard, stock: Stock, track: Track, log: Any, now: int, mode: int) -> None:
    """Turn `onboard.requested` into `onboard.applied`."""
    requested = onboard.requested
    if mode == OFF:
        onboard.applied, onboard.reason = requested, NO_OVERRIDE
        return
    # A warning brake is released once coasting is safe too, whatever is asked for.
    wanted = max(requested, 0.0) if onboard.warning_brake else requested
    highest, reason = highest_command(rules, onboard, stock, track, log, now, wanted)
    onboard.warning_brake = mode == BRAKE and highest < wanted
    if onboard.warning_brake:
        onboard.applied = -min(WARNING_BRAKE_SHARE * onboard.service_rate, stock.emergency_rate)
    else:
        onboard.applied = min(requested, highest)
    onboard.reason = reason if onboard.applied < requested else NO_OVERRIDE
