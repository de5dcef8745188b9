"""What a controller needs to know of the moment when its next action will reach the EVC.

A spare is how far the train could then run on at a steady speed before the EVC steps in, in metres of level track.
"""

import math
from typing import Any, NamedTuple

from vcenv.engine.compilation import compiled
from vcenv.engine.dynamics import effort_of
from vcenv.engine.envelope import convoy_spare, leader_energy, response_time
from vcenv.engine.etcs import etcs_permitted_speed
from vcenv.engine.evc import CEILING_RESERVE_MPS, in_flight
from vcenv.engine.plan import Rules, Stock
from vcenv.engine.sensors import entry_at
from vcenv.engine.signalling import fixed_block, leader_report
from vcenv.engine.state import Onboard
from vcenv.engine.track import Track, braking_work, steepest


@compiled
def steady_surplus(rules: Rules, onboard: Onboard) -> float:
    """The EVC's `InFlight.surplus` for a train that holds its speed."""
    return max(onboard.resistance + onboard.service_rate, 0.0) * response_time(rules, onboard)


@compiled
def ceiling_shortfall(rules: Rules, onboard: Onboard, slope: float) -> float:
    """How far below a limit the EVC holds a steady speed, as it takes no credit for drag and fears the worst slope."""
    return CEILING_RESERVE_MPS + max(onboard.resistance - slope, 0.0) * response_time(rules, onboard)


@compiled
def authority_speed(rules: Rules, onboard: Onboard) -> float:
    """How fast the end of authority behind the leader moves on."""
    return 0.0 if fixed_block(rules) else leader_report(onboard).speed


@compiled
def foresee(rules: Rules, onboard: Onboard, stock: Stock, track: Track, log: Any, now: int) -> None:
    delay = onboard.control_ticks * rules.tick
    flight = in_flight(rules, onboard, log, now, onboard.resistance)
    speed, pulling = flight.expected, flight.pulling
    for given in range(now - onboard.control_ticks, now):
        action = float(entry_at(log, max(given, onboard.action_tick)).action)
        speed = max(speed + rules.tick * (effort_of(onboard, action) - onboard.resistance), 0.0)
        pulling = pulling or action > 0
    held = now < onboard.dwell_until or (onboard.speed == 0 and not pulling)
    speed = 0.0 if held else max(speed, 0.0)
    advance = (onboard.speed + speed) / 2 * delay
    front = onboard.position + onboard.error + advance
    onboard.speed_ahead, onboard.front_ahead = speed, front

    allowed = onboard.ceiling
    if rules.etcs_curves:
        reach = front + speed * (response_time(rules, onboard) + rules.decision_ticks * rules.tick)
        allowed = etcs_permitted_speed(rules, onboard, stock, track, reach)
    onboard.allowed_ahead = allowed - ceiling_shortfall(rules, onboard, steepest(track, front))

    energy = (speed + steady_surplus(rules, onboard)) ** 2 / 2 + braking_work(track, onboard.service_rate, front)
    metres = 1 / onboard.service_rate
    onboard.limit_spare = (onboard.limit_energy - energy) * metres
    onboard.authority_spare = (onboard.authority_energy - energy) * metres
    spare = min((leader_energy(rules, onboard) - energy) * metres, convoy_spare(rules, onboard, speed) - advance)
    onboard.leader_spare = spare + authority_speed(rules, onboard) * delay


class Headroom(NamedTuple):
    """The spares as speed that can still be gained. Unlike metres, that means the same at any speed."""

    limit: float
    stop: float
    leader: float
    least: float  # of these and the ceiling's


@compiled
def headroom_of(rules: Rules, onboard: Onboard) -> Headroom:
    speed, rate = onboard.speed_ahead + steady_surplus(rules, onboard), onboard.service_rate
    ceiling = onboard.allowed_ahead - onboard.speed_ahead
    below_limit = ceiling + min(onboard.limit_speed - onboard.ceiling, 0.0)
    limit = max(_gain(speed, rate, onboard.limit_spare), below_limit)
    stop, leader = _gain(speed, rate, onboard.authority_spare), _gain(speed, rate, onboard.leader_spare)
    return Headroom(limit, stop, leader, min(ceiling, limit, stop, leader))


@compiled
def _gain(speed: float, rate: float, spare: float) -> float:
    return math.sqrt(max(speed * speed + 2 * rate * spare, 0.0)) - speed
