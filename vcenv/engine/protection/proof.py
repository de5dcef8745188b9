"""The stopping proof's tests, which docs/safety.md argues.

Each says: after this command, those in flight and then full service braking, a target is met.
"""

import math
from typing import NamedTuple

from vcenv.engine.jit.decorators import as_index, compiled
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import drag
from vcenv.engine.physics.track import Track, braking_work, rest_point, track_for
from vcenv.engine.records.log import LogEntry, place_of
from vcenv.engine.records.onboard import Onboard
from vcenv.engine.records.plan import Plan, Rules

ALLOWANCE_M = 1.0  # for rounding, and for what happens between two ticks

CEILING_RESERVE_MPS = 0.05  # so that a change of gradient calls for a trim, and not for the full brake


@compiled
def target_energy(onboard: Onboard, track: Track, position: float, speed: float) -> float:
    """The most energy with which service braking still gives `speed` at `position`."""
    rate = onboard.train_data.service_rate
    drawn_in = braking_work(track, rate, position - ALLOWANCE_M)
    return speed * speed / 2 + min(drawn_in, braking_work(track, rate, position) - rate * ALLOWANCE_M)


class InFlight(NamedTuple):
    """What the commands that were already given, and the lag, will still do to the speed."""

    surplus: float  # how much they add to it, compared with full service braking from now
    heading: float  # the most that it can be heading for after them
    peak: float  # the most that it can reach on the way
    expected: float  # what it will be heading for if resistance stays as it is
    pulling: bool  # whether any of them is traction


@compiled
def in_flight(rules: Rules, onboard: Onboard, log: Array[LogEntry], now: int, slope: float) -> InFlight:
    rate, tick = onboard.train_data.service_rate, rules.tick
    surplus = onboard.train_data.lag * max(onboard.sensed.effort + rate, 0.0)
    heading = onboard.sensed.speed + onboard.train_data.lag * (onboard.sensed.effort - slope)
    peak = max(onboard.sensed.speed, heading)
    strongest = onboard.sensed.effort
    given = place_of(log, now - onboard.train_data.reaction_ticks)
    while given != place_of(log, now):
        command, given = float(log[given].command), place_of(log, given + 1)
        surplus += tick * max(command + rate, 0.0)
        heading = max(heading + tick * (command - slope), 0.0)  # braking at rest banks nothing
        peak = max(peak, heading)
        strongest = max(strongest, command)
    expected = heading - (onboard.train_data.lag + onboard.train_data.reaction_ticks * tick) * (
        onboard.sensed.resistance - slope
    )
    return InFlight(surplus, heading, peak, expected, strongest > 0)


@compiled
def under_curve(rules: Rules, onboard: Onboard, flight: InFlight, room: float) -> float:
    """The highest command with which (speed + surplus)²/2 stays within `room`."""
    speed = math.sqrt(2 * max(room, 0.0))
    return (speed - onboard.sensed.speed - flight.surplus) * rules.ticks_per_s - onboard.train_data.service_rate


@compiled
def under_speed(rules: Rules, flight: InFlight, slope: float, limit: float) -> float:
    """The highest command with which the speed never passes `limit`."""
    if flight.peak > limit:
        return -math.inf
    return slope + (limit - CEILING_RESERVE_MPS - flight.heading) * rules.ticks_per_s


@compiled
def for_limit(rules: Rules, onboard: Onboard, flight: InFlight, slope: float, limit: float, room: float) -> float:
    """A lower limit ahead is met by braking for it, or by keeping under it already."""
    return max(under_curve(rules, onboard, flight, room), under_speed(rules, flight, slope, limit))


@compiled
def nearest_rest(plan: Plan, onboard: Onboard) -> float:
    """The nearest place where the leader's tail could come to rest, whatever it has done since its message.

    It is taken to brake at once, helped by all its drag. It is also taken to slow at least as hard as the follower
    would in its place: then a follower that stops behind it has also been behind it all the way.
    """
    authority, report, kind = onboard.authority, onboard.leader.v2v, as_index(onboard.leader.stock)
    stock = plan.stock[kind]
    rate = max(
        stock.emergency_rate + drag(stock, report.speed),
        onboard.train_data.service_rate + plan.slope_spread[as_index(onboard.train_data.stock), kind],
    )
    front = report.tail + stock.length - report.error
    guess = max(authority.leader_rest, front)
    authority.leader_rest = rest_point(track_for(plan, kind), rate, front, report.speed, guess)
    return authority.leader_rest - stock.length
