"""One train's run over a course, as the variables and constraints of a nonlinear programme."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from evaluation.optimiser.course import Course
from evaluation.optimiser.train_model import TrainModel, duration

_CREEP_MPS = 0.05  # a step would take for ever at a speed of 0


@dataclass(frozen=True)
class Trajectory:
    """CasADi expressions, for objectives and further constraints. Speeds are by position, the rest by step."""

    speeds: Any
    durations: Any
    net_forces: Any  # times a step's length, its net energy; exact only where the objective puts a price on it


def transcribe(problem: Any, model: TrainModel, course: Course, guess: np.ndarray) -> Trajectory:
    """Add a run to `problem`, a `casadi.Opti`, which may hold others. The search starts at the speeds `guess`."""
    stock, steps = model.stock, course.steps
    speeds = problem.variable(len(guess))
    problem.subject_to(problem.bounded(np.minimum(guess / 2, _CREEP_MPS), speeds, course.ceilings))
    problem.set_initial(speeds, guess)
    entering, leaving = speeds[:-1], speeds[1:]
    means = (entering + leaving) / 2
    efforts = model.effort(entering, leaving, steps, course.slopes)

    # Traction and electric braking are variables of their own, which keeps the corner at coasting out of the energy.
    traction, electric = problem.variable(len(steps)), 0
    problem.set_initial(traction, model.effort(guess[:-1], guess[1:], steps, course.slopes).clip(0))
    problem.subject_to(traction >= 0)
    problem.subject_to(traction <= model.tractive_effort.map(len(steps))(means.T).T)
    if stock.max_acceleration_mps2:
        problem.subject_to(traction <= model.traction_cap(model.resistance(entering, leaving, course.slopes)))
    if stock.regeneration_efficiency and model.electric_force and model.electric_power:
        electric = problem.variable(len(steps))
        problem.subject_to(problem.bounded(0, electric, model.electric_force))
        if math.isfinite(model.electric_power):
            problem.subject_to(electric * means <= model.electric_power)
    problem.subject_to(efforts <= traction - electric)  # the friction brake takes the rest
    problem.subject_to(efforts >= -stock.service_rate_mps2)
    return Trajectory(speeds, duration(entering, leaving, steps), model.net_force(traction, electric))
