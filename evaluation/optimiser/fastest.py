"""The fastest run over a course: full traction wherever no braking curve or limit forbids it."""

import numpy as np
from scipy.optimize import brentq

from evaluation.optimiser.course import Course
from evaluation.optimiser.train_model import TrainModel
from vcenv.errors import InputError
from vcenv.scenario.units import KILOMETRE

_TABLE_POINTS = 2_000


def fastest_speeds(model: TrainModel, course: Course) -> np.ndarray:
    """The speed at each position. No run over the course is faster anywhere."""
    speeds, steps, slopes = course.ceilings.tolist(), course.steps.tolist(), course.slopes.tolist()
    grid = np.linspace(0, model.stock.max_speed_mps, _TABLE_POINTS)
    curve = model.tractive_effort.map(_TABLE_POINTS)(grid).full().ravel()  # a table is quicker to ask than CasADi

    def brake_to_spare(entering: float, at: int) -> float:
        return model.stock.service_rate_mps2 + model.effort(entering, speeds[at + 1], steps[at], slopes[at])

    def traction_to_spare(leaving: float, at: int) -> float:
        cap = model.traction_cap(model.resistance(speeds[at], leaving, slopes[at]))
        available = min(float(np.interp((speeds[at] + leaving) / 2, grid, curve)), cap)
        return available - model.effort(speeds[at], leaving, steps[at], slopes[at])

    def refusal(at: int, failure: str) -> InputError:
        return InputError(f"{model.stock.name} {failure} at km {course.positions[at] / KILOMETRE:.2f}")

    for at in reversed(range(len(steps))):
        if brake_to_spare(speeds[at], at) < 0:
            if brake_to_spare(0, at) <= 0:
                raise refusal(at, "cannot brake on the descent")
            speeds[at] = brentq(brake_to_spare, 0, speeds[at], args=(at,))
    for at in range(len(steps)):
        if traction_to_spare(speeds[at + 1], at) < 0:
            if traction_to_spare(0, at) <= 0:
                raise refusal(at, "has too little traction, and stalls")
            speeds[at + 1] = brentq(traction_to_spare, 0, speeds[at + 1], args=(at,))
    return np.array(speeds)
