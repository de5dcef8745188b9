"""A train enters the line once the signalling allows it."""

import math
from typing import Any

from vcenv.engine.codes import RUNNING
from vcenv.engine.compilation import seldom
from vcenv.engine.dynamics import action_for, effort_of
from vcenv.engine.envelope import convoy_spare, leader_energy
from vcenv.engine.foresight import ceiling_shortfall, steady_surplus
from vcenv.engine.plan import Rules
from vcenv.engine.radio import NOTHING
from vcenv.engine.sensors import entry_at, write_entry
from vcenv.engine.signalling import furthest_authority
from vcenv.engine.state import Onboard, Train
from vcenv.engine.targets import target_energy
from vcenv.engine.track import Track, braking_work, steepest

_CURVE_SHARE = 0.85  # of the speed on a braking curve, to leave the driver time


@seldom
def _highest_entry_speed(rules: Rules, onboard: Onboard, track: Track, furthest: float) -> float:
    """The speed at which the limits and the end of authority ahead can still be met."""
    front = onboard.position + onboard.error
    energy = min(onboard.limit_energy, onboard.authority_energy, target_energy(onboard, track, furthest, 0.0))
    room = max(energy - braking_work(track, onboard.service_rate, front), 0.0)
    curve = _CURVE_SHARE * math.sqrt(2 * room) - steady_surplus(rules, onboard)
    return max(min(curve, onboard.ceiling - ceiling_shortfall(rules, onboard, steepest(track, front))), 0.0)


@seldom
def try_to_enter(rules: Rules, train: Train, track: Track, signals: Any, log: Any, now: int) -> None:
    onboard = train.onboard
    furthest = furthest_authority(rules, signals, train.position)
    speed = min(train.speed, _highest_entry_speed(rules, onboard, track, furthest))
    surplus = steady_surplus(rules, onboard) if speed > 0 else 0.0
    energy = (speed + surplus) ** 2 / 2 + braking_work(track, onboard.service_rate, onboard.position + onboard.error)
    spare = min((leader_energy(rules, onboard) - energy) / onboard.service_rate, convoy_spare(rules, onboard, speed))
    if onboard.rbc.sent == NOTHING or not (spare >= train.entry_spare or onboard.leader_limit >= furthest):
        return
    train.phase = RUNNING
    train.speed = onboard.speed = speed
    onboard.action = action_for(onboard, onboard.resistance) if speed > 0 else 0.0
    train.effort = onboard.effort = onboard.requested = onboard.applied = effort_of(onboard, onboard.action)
    train.cut_requested = train.cut_applied = train.effort
    for age in range(len(log)):  # as if it had been running like this, so that the next train has heard of it
        entry = entry_at(log, now - age)
        write_entry(entry, train)
        entry.position -= speed * age * rules.tick
        entry.action, entry.command = onboard.action, train.effort
