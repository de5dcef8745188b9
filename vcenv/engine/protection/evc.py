"""The European Vital Computer: the highest command that is safe, and what becomes of a higher one.

When no command passes the proof's tests, the EVC gives full service braking, which is the course that it proved last.
"""

import math

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import effort_within, strongest
from vcenv.engine.physics.track import braking_work, steepest
from vcenv.engine.protection.creeping import creeping_command
from vcenv.engine.protection.envelope import convoy_spare, leader_energy
from vcenv.engine.protection.etcs.holding import under_permitted_speed
from vcenv.engine.protection.etcs.status import must_intervene
from vcenv.engine.protection.proof import InFlight, ample_room, for_limit, in_flight, under_curve, under_speed
from vcenv.engine.records.codes import EvcMode, OverrideReason
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.onboard import Onboard, furthest_front, in_convoy
from vcenv.engine.records.plan import Rules, StockData, Track

WARNING_BRAKE_SHARE = 1.3  # of the service rate (Quaglietta 2020, section 4.2)

_ENVELOPE_REFINEMENTS = 3


@compiled
def _inside_envelope(rules: Rules, onboard: Onboard, flight: InFlight, highest: float) -> float:
    """The highest command up to `highest` that leaves the train inside the Virtual Coupling envelope."""
    coasting = flight.expected - onboard.sensed.resistance * rules.tick
    short = convoy_spare(rules, onboard, max(coasting + highest * rules.tick, 0.0))
    if short >= 0:
        return highest
    command = -onboard.train_data.service_rate
    for _ in range(_ENVELOPE_REFINEMENTS):  # the spare is concave in the command, so each chord lands on the safe side
        spare = convoy_spare(rules, onboard, max(coasting + command * rules.tick, 0.0))
        if spare <= 0:
            break
        command += (highest - command) * spare / (spare - short)
    return command


@compiled
def highest_command(
    rules: Rules, onboard: Onboard, stock: StockData, track: Track, log: Array[LogEntry], now: int, wanted: float
) -> tuple[float, OverrideReason]:
    """The highest safe command up to `wanted`, and what holds it down."""
    sensed, limits, authority, rate = onboard.sensed, onboard.limits, onboard.authority, onboard.train_data.service_rate
    front = furthest_front(onboard)
    slope = steepest(track, front)
    flight = in_flight(rules, onboard, log, now, slope)
    work = braking_work(track, rate, front)
    highest, reason = wanted, OverrideReason.NONE
    far = work + ample_room(rules, onboard, flight, strongest(onboard, wanted))  # most targets are, most of the time

    bound = under_speed(rules, flight, slope, limits.ceiling)
    if limits.next_energy < far:
        bound = min(bound, for_limit(rules, onboard, flight, slope, limits.next_speed, limits.next_energy - work))
    if limits.further_energy < far:
        bound = min(bound, for_limit(rules, onboard, flight, slope, limits.further_speed, limits.further_energy - work))
    bound, lowest = effort_within(onboard, bound), min(limits.ceiling, limits.next_speed, limits.further_speed)
    if bound < highest:
        bound = max(bound, creeping_command(rules, onboard, track, log, now, lowest, highest))
    if bound < highest:
        highest, reason = bound, OverrideReason.SPEED_LIMIT

    behind_leader = leader_energy(rules, onboard)
    energy = min(authority.energy, behind_leader)
    bound = effort_within(onboard, under_curve(rules, onboard, flight, energy - work)) if energy < far else math.inf
    if bound < highest:
        proof_binds = in_convoy(onboard) and behind_leader < authority.energy
        highest, reason = bound, OverrideReason.STOPPING_PROOF if proof_binds else OverrideReason.END_OF_AUTHORITY

    if rules.etcs_curves:
        force, cause = under_permitted_speed(
            rules, onboard, stock, track, log, now, flight, strongest(onboard, highest)
        )
        if cause != OverrideReason.NONE:
            lowest = min(lowest, stock.etcs.leader_release_speed)
            creep = creeping_command(rules, onboard, track, log, now, lowest, highest)
            if creep < highest:
                highest, reason = max(effort_within(onboard, force), creep), cause

    highest = max(highest, -rate)
    if in_convoy(onboard):
        bound = _inside_envelope(rules, onboard, flight, highest)
        if bound < highest:
            highest, reason = bound, OverrideReason.MARGIN

    if sensed.speed == 0 and not flight.pulling:  # it is held until it is given traction
        highest = max(highest, min(wanted, 0.0))
    return highest, reason


@compiled
def supervise(
    rules: Rules, onboard: Onboard, stock: StockData, track: Track, log: Array[LogEntry], now: int, mode: EvcMode
) -> None:
    """Turn `command.requested` into `command.applied`."""
    command, requested = onboard.command, onboard.command.requested
    if mode == EvcMode.OFF:
        command.applied, command.reason = requested, OverrideReason.NONE
        return
    if rules.etcs_in_convoy:
        command.intervention = must_intervene(rules, stock.etcs, onboard, track)
        if command.intervention:
            command.applied, command.reason = -stock.emergency_rate, OverrideReason.END_OF_AUTHORITY
            return
    # A warning brake is released once coasting is safe too, whatever is asked for.
    wanted = max(requested, 0.0) if command.warning_brake else requested
    highest, reason = highest_command(rules, onboard, stock, track, log, now, wanted)
    command.warning_brake = mode == EvcMode.BRAKE and highest < wanted
    if command.warning_brake:
        command.applied = -min(WARNING_BRAKE_SHARE * onboard.train_data.service_rate, stock.emergency_rate)
    else:
        command.applied = min(requested, highest)
    command.reason = reason if command.applied < requested else OverrideReason.NONE
