"""The worst case by brute force: small steps of continuous physics over a scenario's own sections.

It imports nothing from the engine, and uses no braking curve, table or energy argument.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

STEP_S = 0.01
GRAVITY_MPS2 = 9.80665
_ENDLESS_M = 1e6


class Ground(NamedTuple):
    starts: np.ndarray  # the first and last sections stretch on
    limits: np.ndarray
    gradients: np.ndarray
    heights: np.ndarray
    curves: np.ndarray  # as the gradient that would resist as much
    curve_heights: np.ndarray


class Body(NamedTuple):
    length: float
    gravity: float  # less the share that rotating mass takes
    top_speed: float
    drag_a: float
    drag_b: float
    drag_c: float
    lag: float
    feels_curves: bool = True


def ground_of(line):
    sections = line.sections
    starts = np.array([line.start_m - _ENDLESS_M] + [section.position_m for section in sections[1:]])
    gradients = np.array([section.gradient_permil / 1000 for section in sections])
    radii = [section.radius_m or math.inf for section in sections]
    curves = np.array([0.65 / (radius - 55) if radius < 300 else 0.5 / (radius - 30) for radius in radii])  # Röckl
    heights, curve_heights = (np.append(0, np.cumsum(each[:-1] * np.diff(starts))) for each in (gradients, curves))
    limits = np.array([section.speed_limit_mps for section in sections])
    return Ground(starts, limits, gradients, heights, curves, curve_heights)


def body_of(stock):
    kg = 1000 * stock.mass_t * stock.rotating_mass_factor
    davis = (stock.davis_a_n / kg, stock.davis_b_ns_per_m / kg, stock.davis_c_ns2_per_m2 / kg)
    return Body(stock.length_m, GRAVITY_MPS2 / stock.rotating_mass_factor, stock.max_speed_mps, *davis, stock.lag_s)


def drag(body, speed):
    return body.drag_a + body.drag_b * speed + body.drag_c * speed**2


@numba.njit
def course(ground, body, front, speed, effort, commands, command_s, brake_rate):
    """The front at each step until rest, and the most by which a limit is exceeded on the way.

    Each of `commands` holds for `command_s`, and then the brake does.
    """
    starts, fronts, excess = ground.starts, [front], -math.inf
    head = tail = np.searchsorted(starts, front - body.length, side="right") - 1
    fading = math.exp(-STEP_S / body.lag) if body.lag > 0 else 0.0
    steps_per_command = round(command_s / STEP_S)
    while speed > 0 or effort > 0 or len(fronts) <= len(commands) * steps_per_command:
        middle = front + speed * STEP_S / 2
        while head + 1 < len(starts) and starts[head + 1] <= middle:
            head += 1
        while tail + 1 < len(starts) and starts[tail + 1] <= middle - body.length:
            tail += 1
        into_head, into_tail = middle - starts[head], middle - body.length - starts[tail]
        rise = ground.heights[head] - ground.heights[tail]
        rise += ground.gradients[head] * into_head - ground.gradients[tail] * into_tail
        if body.feels_curves:
            rise += ground.curve_heights[head] - ground.curve_heights[tail]
            rise += ground.curves[head] * into_head - ground.curves[tail] * into_tail
        resistance = body.gravity * rise / body.length + body.drag_a + speed * (body.drag_b + speed * body.drag_c)

        given = (len(fronts) - 1) // steps_per_command
        command = commands[given] if given < len(commands) else -brake_rate
        force = command + (effort - command) * (1 - fading) * body.lag / STEP_S  # the mean over this step
        effort = command + (effort - command) * fading
        if speed > 0 or force > 0:
            next_speed = max(speed + (force - resistance) * STEP_S, 0.0)
            front, speed = front + (speed + next_speed) / 2 * STEP_S, next_speed
        fronts.append(front)
        excess = max(excess, speed - body.top_speed)
        for section in range(tail, head + 1):
            excess = max(excess, speed - ground.limits[section])
    return np.array(fronts), excess


def smallest_gap(fronts, leader_tails, leader_head_start_s):
    """Between two courses, of which the leader's began earlier. Each stands once it ends."""
    steps = np.arange(len(fronts)) + round(leader_head_start_s / STEP_S)
    return float((leader_tails[np.minimum(steps, len(leader_tails) - 1)] - fronts).min())
