"""What a controller needs to know of the moment when its next action will reach the EVC.

A spare is how far the train could then run on at a steady speed before the EVC steps in, in metres of level track.
"""

import math
from typing import NamedTuple

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.onboard.stopping import note_standstill, predict_stop
from vcenv.engine.physics.forces import effort_of, kinetic, strongest
from vcenv.engine.physics.track import braking_work, steepest
from vcenv.engine.protection.creeping import SLUGGISH_SHARE
from vcenv.engine.protection.envelope import convoy_spare, leader_energy
from vcenv.engine.protection.etcs.holding import SteadyRun, etcs_leader_energy, highest_steady_speed
from vcenv.engine.protection.etcs.targets import end_behind_leader
from vcenv.engine.protection.proof import CEILING_RESERVE_MPS, in_flight
from vcenv.engine.records.log import LogEntry, entry_at
from vcenv.engine.records.onboard import (
    Onboard,
    furthest_front,
    in_convoy,
    leader_report,
    planning_horizon,
    response_time,
)
from vcenv.engine.records.plan import Rules, StockData, Track


@compiled
def steady_surplus(rules: Rules, onboard: Onboard) -> float:
    """The EVC's `InFlight.surplus` for a train that holds its speed."""
    holding = strongest(onboard, onboard.sensed.resistance)
    gained = max(holding + onboard.train_data.service_rate, 0.0) * response_time(rules, onboard)
    return onboard.sensed.speed_error + gained


@compiled
def ceiling_shortfall(rules: Rules, onboard: Onboard, slope: float) -> float:
    """How far below a limit the EVC holds a steady speed, as it takes no credit for drag and fears the worst slope."""
    gained = max(strongest(onboard, onboard.sensed.resistance) - slope, 0.0) * response_time(rules, onboard)
    return CEILING_RESERVE_MPS + onboard.sensed.speed_error + gained


@compiled
def authority_speed(onboard: Onboard) -> float:
    """How fast the end of authority behind the leader moves on."""
    return 0.0 if onboard.signalling.fixed_block else leader_report(onboard).speed


@out_of_line
def _etcs_allowed_speed(rules: Rules, onboard: Onboard, stock: StockData, track: Track) -> float:
    """The speed to have after a planning horizon, in order to be under the permitted curves then."""
    horizon, speed = planning_horizon(rules), onboard.predicted.speed
    interval = rules.v2v.interval if in_convoy(onboard) else rules.rbc.interval
    moving_s = max(onboard.train_data.control_ticks * rules.tick + horizon - interval * rules.tick, 0.0)
    end = min(onboard.authority.end, end_behind_leader(rules, onboard) + authority_speed(onboard) * moving_s)
    running = SteadyRun(onboard.predicted.front + speed * horizon, speed, steady_surplus(rules, onboard))
    return highest_steady_speed(rules, onboard, stock, track, end, running, onboard.limits.ceiling)


@compiled
def look_ahead(rules: Rules, onboard: Onboard, stock: StockData, track: Track, log: Array[LogEntry], now: int) -> None:
    delay = onboard.train_data.control_ticks * rules.tick
    flight = in_flight(rules, onboard, log, now, onboard.sensed.resistance)
    speed, pulling = flight.expected, flight.pulling
    for given in range(now - onboard.train_data.control_ticks, now):
        action = float(entry_at(log, max(given, onboard.command.action_tick)).action)
        speed = max(speed + rules.tick * (effort_of(onboard, action) - onboard.sensed.resistance), 0.0)
        pulling = pulling or action > 0
    held = now < onboard.call.dwell_until or (onboard.sensed.speed == 0 and not pulling)
    speed = 0.0 if held else max(speed, 0.0)
    advance = (onboard.sensed.speed + speed) / 2 * delay
    front = furthest_front(onboard) + advance
    onboard.predicted.speed, onboard.predicted.front = speed, front

    allowed = onboard.limits.ceiling
    if rules.etcs_curves:
        allowed = _etcs_allowed_speed(rules, onboard, stock, track)
    shortfall = min(ceiling_shortfall(rules, onboard, steepest(track, front)), SLUGGISH_SHARE * allowed)
    onboard.predicted.allowed_speed = allowed - shortfall

    energy = kinetic(speed + steady_surplus(rules, onboard)) + braking_work(
        track, onboard.train_data.service_rate, front
    )
    metres = 1 / onboard.train_data.service_rate
    onboard.predicted.limit_spare = (onboard.limits.next_energy - energy) * metres
    onboard.predicted.authority_spare = (onboard.authority.energy - energy) * metres
    spare = min((leader_energy(rules, onboard) - energy) * metres, convoy_spare(rules, onboard, speed) - advance)
    if rules.etcs_curves:
        spare = min(spare, (etcs_leader_energy(rules, onboard, stock, track, speed) - energy) * metres)
    onboard.predicted.leader_spare = spare + authority_speed(onboard) * delay
    if rules.precise_stops:
        predict_stop(rules, onboard, stock, log, now)
    note_standstill(rules, onboard, now)


class Headroom(NamedTuple):
    """The spares as speed that can still be gained. Unlike metres, that means the same at any speed."""

    limit: float
    stop: float
    leader: float
    least: float  # of these and the ceiling's


@compiled
def headroom_of(rules: Rules, onboard: Onboard) -> Headroom:
    speed, rate = onboard.predicted.speed + steady_surplus(rules, onboard), onboard.train_data.service_rate
    ceiling = onboard.predicted.allowed_speed - onboard.predicted.speed
    below_limit = ceiling + min(onboard.limits.next_speed - onboard.limits.ceiling, 0.0)
    limit = max(_gain(speed, rate, onboard.predicted.limit_spare), below_limit)
    stop, leader = (
        _gain(speed, rate, onboard.predicted.authority_spare),
        _gain(speed, rate, onboard.predicted.leader_spare),
    )
    return Headroom(limit, stop, leader, min(ceiling, limit, stop, leader))


@compiled
def _gain(speed: float, rate: float, spare: float) -> float:
    return math.sqrt(max(speed * speed + 2 * rate * spare, 0.0)) - speed
