"""How a train moves (Quaglietta 2022, eq. 1, with a lag on traction and brakes)."""

from typing import Any

import numpy as np

from vcenv.engine.jit.decorators import as_index, compiled
from vcenv.engine.records.onboard import Onboard
from vcenv.engine.records.plan import TRACTION_POINTS, TRACTION_STEP_MPS, StockData

_LEAST_TRACTION_MPS2 = 1e-300  # so that a train with none divides by no zero


@compiled
def drag(stock: StockData, speed: float) -> float:
    """Davis's running resistance."""
    return stock.drag_a + speed * (stock.drag_b + speed * stock.drag_c)


@compiled
def full_traction(stock: StockData, speed: float, opposing: float) -> float:
    """The tractive-effort curve, held down to the stock's highest acceleration against `opposing` resistance."""
    points = min(speed * (1 / TRACTION_STEP_MPS), TRACTION_POINTS - 2.0)
    point = as_index(points)
    curve = stock.traction[point] + (points - point) * (stock.traction[point + 1] - stock.traction[point])
    return min(curve, stock.max_acceleration + max(opposing, 0.0))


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
