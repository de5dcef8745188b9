"""A line as one train meets it, cut into steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vcenv.engine import Profile, least_between
from vcenv.scenario import Line, Stock

_SHORTEST_STEP_M, _LONGEST_STEP_M = 50.0, 250.0
_USUAL_MOST_STEPS = 2_000
_DECIMALS = 2  # places less than a centimetre apart are one


@dataclass(frozen=True)
class Course:
    """The positions of the train's front that bound the steps, and what holds at or between them."""

    positions: np.ndarray
    ceilings: np.ndarray  # the highest speed at each position; 0 at a stop
    slopes: np.ndarray  # the force of gradient and curves in each step

    @property
    def steps(self) -> np.ndarray:
        return np.diff(self.positions)


def lay_course(line: Line, stock: Stock, stops_m: Sequence[float], step_m: float | None = None) -> Course:
    """From rest at the first of `stops_m` to rest at the last. Without `step_m`, a long line gets longer steps."""
    profile, stops = Profile(line, stock.length_m), np.round(stops_m, _DECIMALS)
    step_m = step_m or float(np.clip((stops[-1] - stops[0]) / _USUAL_MOST_STEPS, _SHORTEST_STEP_M, _LONGEST_STEP_M))
    # A lower limit binds from where the front meets it, until the tail has left it.
    rises = np.diff(profile.limits)
    changes = np.append(profile.starts[1:][rises < 0], profile.starts[1:][rises > 0] + stock.length_m)
    changes = changes[(stops[0] < changes) & (changes < stops[-1])]
    legs = [_between_stops(start, end, step_m) for start, end in pairwise(stops)]
    positions = np.unique(np.concatenate([stops, changes, *legs]).round(_DECIMALS))

    middles = (positions[:-1] + positions[1:]) / 2
    limits = least_between(profile.limits, profile.section_at(middles - stock.length_m), profile.section_at(middles))
    ceilings = np.minimum(np.append(limits, 0), np.append(0, limits)).clip(max=stock.max_speed_mps)
    ceilings[np.searchsorted(positions, stops)] = 0
    work = np.interp(positions, profile.fronts, profile.work_against(profile.gradients + profile.curves, stock))
    return Course(positions, ceilings, np.diff(work) / np.diff(positions))


def _between_stops(start: float, end: float, step: float) -> np.ndarray:
    """Steps grow as 1, 3, 5, ... m from either stop up to `step`, so that each gains or loses about as much speed."""
    half = (end - start) / 2
    near = np.arange(math.ceil(min(step / 2, math.sqrt(half)))) ** 2.0
    distances = np.append(near[:-1], np.linspace(near[-1], half, 1 + math.ceil((half - near[-1]) / step)))
    return np.append(start + distances, end - distances[:-1])
