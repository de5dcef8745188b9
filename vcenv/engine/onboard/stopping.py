"""Coming to rest on a marker, through the control delay and the lag, at a load that is not known.

With a lag τ, the place `x + τ·v` and the speed `v + τ·a` that a train is heading for obey its commands at once. So the
commands under way are played through on those two, and what is left is a stop with no delay.

No such law can be trusted to move off again: at rest, a buffer or a long lag may outweigh the few metres that are left.
So a train that has stood for some seconds with its way clear *inches* on, until it dwells or has gathered speed.
"""

from typing import Any

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import CRAWL_MPS, STANDSTILL_MPS, drag, effort_of
from vcenv.engine.records.log import LogEntry, entry_at
from vcenv.engine.records.onboard import Onboard, furthest_front, response_time
from vcenv.engine.records.plan import Rules, StockData

_TELLING_MPS2 = 0.2  # a weaker effort says too little of the load
_TRUST = 0.5  # in each new reading of it
_NEAREST_M = 0.02
_WELL_LOCATED_M = 0.5
_PATIENCE_S = 5.0  # beyond the train's own delays
_CLEAR_M = 25.0
_UNDER_WAY_MPS = 4.0


@compiled
def note_standstill(rules: Rules, onboard: Onboard, now: int) -> None:
    """At each decision."""
    standstill, speed, authority = onboard.standstill, onboard.sensed.speed, onboard.authority
    if speed >= _UNDER_WAY_MPS:
        standstill.ticks, standstill.inching = 0, False
        return
    needed = min(furthest_front(onboard) + max(rules.stop_window, _CLEAR_M), onboard.call.marker)
    blocked = min(authority.leader_limit, authority.end) < needed
    clear = not (blocked or now < onboard.call.dwell_until or onboard.command.emergency)
    standstill.ticks = standstill.ticks + rules.decision_ticks if clear and speed <= STANDSTILL_MPS else 0
    waited_s = (standstill.ticks - onboard.train_data.control_ticks) * rules.tick - response_time(rules, onboard)
    standstill.inching = clear and (standstill.inching or waited_s > _PATIENCE_S + rules.decision_ticks * rules.tick)


@compiled
def predict_stop(rules: Rules, onboard: Onboard, stock: StockData, log: Array[LogEntry], now: int) -> None:
    sensed, data, predicted = onboard.sensed, onboard.train_data, onboard.predicted
    _weigh(onboard, stock)
    acceleration = predicted.gain * sensed.effort - sensed.resistance
    speed = sensed.speed + _misreading(rules, onboard, log, now)
    place, heading = sensed.position + data.lag * speed, speed + data.lag * acceleration
    for age in range(data.reaction_ticks + data.control_ticks):
        if age < data.reaction_ticks:
            effort = float(entry_at(log, now - data.reaction_ticks + age).command)
        else:
            given = max(now - data.control_ticks + age - data.reaction_ticks, onboard.command.action_tick)
            effort = effort_of(onboard, float(entry_at(log, given).action))
        before, heading = (
            max(heading, 0.0),
            max(heading + rules.tick * (predicted.gain * effort - sensed.resistance), 0.0),
        )
        place += (before + heading) / 2 * rules.tick
    predicted.marker_spare, predicted.heading = onboard.call.marker - place, max(heading, 0.0)


@compiled
def _misreading(rules: Rules, onboard: Onboard, log: Array[LogEntry], now: int) -> float:
    """What the speedometer reads too little, by the way that the balises of the platform say was covered."""
    then, bound = entry_at(log, now - 1), onboard.sensed.speed_error
    if max(then.error, onboard.sensed.error) > _WELL_LOCATED_M:
        return 0.0
    covered = (onboard.sensed.position - then.position) * rules.ticks_per_s
    return min(max(covered - (onboard.sensed.speed + then.speed) / 2, -bound), bound)


@compiled
def _weigh(onboard: Onboard, stock: StockData) -> None:
    """Estimate the load from how the train answers its effort. The EVC keeps to the bounds instead."""
    sensed, predicted, dragged = onboard.sensed, onboard.predicted, drag(stock, onboard.sensed.speed)
    pull = min(sensed.effort, sensed.traction) - dragged
    if sensed.speed > CRAWL_MPS and abs(pull) > _TELLING_MPS2:
        reading = min(
            max((sensed.acceleration + sensed.resistance - dragged) / pull, 1.0), onboard.train_data.most_gain
        )
        predicted.gain += _TRUST * (reading - predicted.gain)


@compiled
def stopping_acceleration(distance: Any, speed: Any, rate: Any, horizon: Any) -> Any:
    """The highest acceleration to hold for `horizon`, after which braking at `rate` ends within `distance`.

    A train that must stop within the horizon brakes for the marker itself. From Python it takes arrays too.
    """
    lead, distance = rate * horizon / 2, np.maximum(distance, _NEAREST_M)
    on_curve = np.sqrt(lead * lead + 2 * rate * np.maximum(distance - speed * horizon / 2, 0.0)) - lead
    return (on_curve - speed) * np.maximum(1 / horizon, speed / (2 * distance))
