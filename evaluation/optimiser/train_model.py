"""The engine's train, without its lag and with its corners rounded, since IPOPT needs second derivatives.

Acceleration is constant within a step. Its formulas take numbers, arrays and CasADi expressions alike.
A test holds the rounded traction against the engine's.
"""

import math
from typing import Any

import numpy as np

from evaluation.optimiser.course import Course
from vcenv.engine import JOULES_PER_KWH, drag, stock_data
from vcenv.extras import need
from vcenv.scenario import Stock

casadi = need("casadi", "optimise")

_KNOT_SPACING_MPS = 0.25
_CUBIC = 3
_ROUNDING_MPS2 = 1e-3


def duration(entering: Any, leaving: Any, step: Any) -> Any:
    """The time that a step takes, from the speeds at its two ends."""
    return 2 * step / (entering + leaving)


class TrainModel:
    def __init__(self, stock: Stock) -> None:
        self.stock, self._data = stock, stock_data(stock)
        self.inertia, self.electric_power = float(self._data.inertia), float(self._data.electric_power)
        self.electric_force = min(float(self._data.electric_brake), stock.service_rate_mps2)
        self.tractive_effort = self._tractive_effort()

    def _tractive_effort(self) -> Any:
        """A function of speed. The curve's values are a B-spline's control points, so it never overshoots them."""
        reach = math.ceil(self.stock.max_speed_mps / _KNOT_SPACING_MPS)
        knots = _KNOT_SPACING_MPS * np.arange(-_CUBIC - 1, reach + _CUBIC + 2)
        forces = np.interp(knots[2:-2], *np.transpose(self.stock.tractive_effort_n)) / self.inertia
        return casadi.Function.bspline("tractive_effort", [knots.tolist()], forces.tolist(), [_CUBIC], 1, {})

    def resistance(self, entering: Any, leaving: Any, slope: Any) -> Any:
        """Drag, gradient and curves, as a mean over a step."""
        return (drag(self._data, entering) + drag(self._data, leaving)) / 2 + slope

    def effort(self, entering: Any, leaving: Any, step: Any, slope: Any) -> Any:
        """The traction, or below 0 the braking, that takes the train from one speed to the other."""
        return (leaving * leaving - entering * entering) / (2 * step) + self.resistance(entering, leaving, slope)

    def traction_cap(self, resistance: Any) -> Any:
        """The most traction that the stock's highest acceleration allows, if it has one."""
        opposing = (resistance + (resistance * resistance + _ROUNDING_MPS2**2) ** 0.5 - _ROUNDING_MPS2) / 2
        return (self.stock.max_acceleration_mps2 or math.inf) + opposing

    def net_force(self, traction: Any, electric_braking: Any) -> Any:
        """Net energy for each metre."""
        return traction / self.stock.traction_efficiency - electric_braking * self.stock.regeneration_efficiency

    def forces(self, speeds: np.ndarray, course: Course) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """In each step of a known run: the effort, the traction, and the electric brake's part of the braking."""
        efforts = self.effort(speeds[:-1], speeds[1:], course.steps, course.slopes)
        electric_limit = np.minimum(self.electric_force, self.electric_power / ((speeds[:-1] + speeds[1:]) / 2))
        return efforts, efforts.clip(0), (-efforts).clip(0, electric_limit)

    def kwh(self, forces: np.ndarray, course: Course) -> float:
        """The work of a force that is known for each step."""
        return float(forces @ course.steps) * self.inertia / JOULES_PER_KWH
