"""The stopping proof's tests, which docs/safety.md argues.

Each says: after this command, those in flight and then full service braking, a target is met.
"""

import math
from typing import NamedTuple

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import drag, kinetic, slowest, starting_effort, strongest
from vcenv.engine.physics.track import braking_work, rest_point
from vcenv.engine.records.log import LogEntry, place_of
from vcenv.engine.records.onboard import Onboard, response_time
from vcenv.engine.records.plan import Plan, Rules, Track

ALLOWANCE_M = 1.0  # for rounding, and for what happens between two ticks

CEILING_RESERVE_MPS = 0.05  # so that a change of gradient calls for a trim, and not for the full brake

_CLEAR_MPS = 1.0  # far more than rounding


@compiled
def target_energy(onboard: Onboard, track: Track, position: float, speed: float) -> float:
    """The most energy with which service braking still gives `speed` at `position`."""
    rate = onboard.train_data.service_rate
    drawn_in = braking_work(track, rate, position - ALLOWANCE_M)
    return kinetic(speed) + min(drawn_in, braking_work(track, rate, position) - rate * ALLOWANCE_M)


class InFlight(NamedTuple):
    """What the commands that were already given, and the lag, will still do to the speed."""

    surplus: float  # the most that they and its error add to the reading, over full service braking from now
    heading: float  # the most that it can be heading for after them
    peak: float  # the most that it can reach on the way
    expected: float  # what it will be heading for if resistance stays as it is
    pulling: bool  # whether any of them is traction


@compiled
def in_flight(rules: Rules, onboard: Onboard, log: Array[LogEntry], now: int, slope: float) -> InFlight:
    rate, tick = onboard.train_data.service_rate, rules.tick
    sensed, lag, force = onboard.sensed, onboard.train_data.lag, strongest(onboard, onboard.sensed.effort)
    surplus = sensed.speed_error + lag * max(force + rate, 0.0)
    heading = sensed.speed + sensed.speed_error + lag * (force - slope)
    peak = max(sensed.speed + sensed.speed_error, heading)
    doubt = sensed.speed_error + lag * (force - sensed.effort)
    pulling = force > 0
    given = place_of(log, now - onboard.train_data.reaction_ticks)
    while given != place_of(log, now):
        command, given = float(log[given].command), place_of(log, given + 1)
        force = strongest(onboard, command)
        surplus += tick * max(force + rate, 0.0)
        heading = max(heading + tick * (force - slope), 0.0)  # braking at rest banks nothing
        peak = max(peak, heading)
        doubt += tick * (force - command)
        pulling = pulling or command > 0
    expected = heading - (onboard.train_data.lag + onboard.train_data.reaction_ticks * tick) * (
        onboard.sensed.resistance - slope
    )
    return InFlight(surplus, heading, peak, expected - doubt, pulling)


@compiled
def starting_surplus(rules: Rules, onboard: Onboard) -> float:
    """The surplus of a train that moves off gently."""
    force = strongest(onboard, starting_effort(onboard))
    return (force + onboard.train_data.service_rate) * response_time(rules, onboard)


@compiled
def under_curve(rules: Rules, onboard: Onboard, flight: InFlight, room: float) -> float:
    """The highest force with which (speed + surplus)²/2 stays within `room`."""
    speed = math.sqrt(2 * max(room, 0.0))
    return (speed - onboard.sensed.speed - flight.surplus) * rules.ticks_per_s - onboard.train_data.service_rate


@compiled
def ample_room(rules: Rules, onboard: Onboard, flight: InFlight, force: float) -> float:
    """With this much room, or more, `under_curve` allows `force` by a clear margin, and need not be worked out."""
    gained = max(force + onboard.train_data.service_rate, 0.0) * rules.tick
    return kinetic(onboard.sensed.speed + flight.surplus + gained + _CLEAR_MPS)


@compiled
def under_speed(rules: Rules, flight: InFlight, slope: float, limit: float) -> float:
    """The highest force with which the speed never passes `limit`."""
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

    It is taken to be as slow and as light as it may be, and to brake at once,
    helped by all its drag. It is also taken to slow at least as hard as the follower
    would in its place: then a follower that stops behind it has also been behind it all the way.
    """
    authority, report, track = onboard.authority, onboard.leader.v2v, onboard.leader.track
    stock = plan.stock[onboard.leader.stock]
    speed = slowest(onboard, report)
    own_rate = onboard.train_data.service_rate
    if plan.rules[0].etcs_in_convoy:  # it may count on its emergency brake too
        own_rate = max(own_rate, plan.stock[onboard.train_data.stock].etcs.best_rate)
    rate = max(
        onboard.leader.emergency_rate + onboard.train_data.most_gain * drag(stock, speed),
        own_rate + plan.slope_spread[onboard.train_data.track, track],
    )
    front = report.tail + stock.length - report.error
    guess = max(authority.leader_rest, front)
    authority.leader_rest = rest_point(plan.tracks[track], rate, front, speed, guess)
    return authority.leader_rest - stock.length
