"""Traction, drag and brakes, and the bounds of what a train does not know of them."""

from typing import Any

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.records.onboard import Onboard, Report
from vcenv.engine.records.plan import TRACTION_POINTS, TRACTION_STEP_MPS, StockData

SPEED_ERROR_SHARE = 0.05
CRAWL_MPS = 1.0  # a train that cannot hold this speed on a climb is taken to have stalled
STANDSTILL_MPS = 0.1  # at a stop, the holding brake ends a creep that would otherwise only tend to rest

_MOVING_OFF_MPS2 = 0.1
_LEAST_TRACTION_MPS2 = 1e-300  # so that a train with none divides by no zero


@compiled
def kinetic(speed: float) -> float:
    """The energy of a kilogram. Compiled, a power would be a loop."""
    return speed * speed / 2


@compiled
def drag(stock: StockData, speed: float) -> float:
    """Davis's running resistance."""
    return stock.drag_a + speed * (stock.drag_b + speed * stock.drag_c)


@compiled
def full_traction(stock: StockData, speed: float, opposing: float) -> float:
    """The tractive-effort curve, held down to the stock's highest acceleration against `opposing` resistance."""
    points = min(TRACTION_POINTS - 2.0, speed * (1 / TRACTION_STEP_MPS))
    point = int(points)
    curve = stock.traction[point] + (points - point) * (stock.traction[point + 1] - stock.traction[point])
    return min(curve, stock.max_acceleration + max(opposing, 0.0))


@compiled
def lagged(effort: float, command: float, lag: float, tick: float) -> float:
    """The effort one tick later, as it follows `command` with the time constant `lag`."""
    return effort + (command - effort) * (tick / (lag + tick))


@compiled
def effort_of(onboard: Onboard, action: float) -> float:
    """An action is a share of the available traction above 0, and of service braking below."""
    return max(action, 0.0) * onboard.sensed.traction + min(action, 0.0) * onboard.train_data.service_rate


@compiled
def action_share(effort: Any, traction: Any, service_rate: Any) -> Any:
    """The action that comes nearest to `effort`. Called from Python, it takes arrays too."""
    pull = np.minimum(np.maximum(effort, 0.0) / np.maximum(traction, _LEAST_TRACTION_MPS2), 1.0)
    return pull + np.maximum(np.minimum(effort, 0.0) / service_rate, -1.0)


@compiled
def action_for(onboard: Onboard, effort: float) -> float:
    return action_share(effort, onboard.sensed.traction, onboard.train_data.service_rate)


@compiled
def starting_effort(onboard: Onboard) -> float:
    """What gently moves a train off from rest. Even on a descent it is held until it has traction."""
    return max(onboard.sensed.resistance, 0.0) + _MOVING_OFF_MPS2


@compiled
def speed_error(largest: float, speed: float) -> float:
    """The most by which a true `speed` is misread. Like the odometer's error it is a share, up to a bound."""
    return min(largest, SPEED_ERROR_SHARE * speed)


@compiled
def reading_error(largest: float, reading: float) -> float:
    """The same bound, for one who knows only the reading."""
    return speed_error(largest, reading * (1 / (1 - SPEED_ERROR_SHARE)))


@compiled
def slowest(onboard: Onboard, report: Report) -> float:
    """The least speed that the sender of `report` can have had."""
    return report.speed - reading_error(onboard.train_data.speed_error, report.speed)


@compiled
def strongest(onboard: Onboard, effort: float) -> float:
    """The highest force that `effort` can give at any load: a light train pulls harder, a heavy one brakes less."""
    return max(effort, effort * onboard.train_data.most_gain)


@compiled
def effort_within(onboard: Onboard, force: float) -> float:
    """The inverse of `strongest`."""
    return min(force, force / onboard.train_data.most_gain)
