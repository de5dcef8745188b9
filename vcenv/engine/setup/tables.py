"""Tabulating a line for one kind of stock. The train's mass is spread evenly over its length."""

import math
from collections.abc import Sequence

import numpy as np

from vcenv.engine.physics.track import CELL_M
from vcenv.scenario import Line, Stock
from vcenv.scenario.units import GRAVITY_MPS2

LEAST_NET_BRAKING_MPS2 = 0.02


class Profile:
    """A line's sections as arrays, and the grid of front positions. Its first and last sections stretch on for ever."""

    def __init__(self, line: Line, longest_train_m: float, beside: Sequence[Line] = ()) -> None:
        """The grid also covers the lines `beside` it, and so is theirs too."""
        self.starts = np.array([section.position_m for section in line.sections])
        self.limits = np.array([section.speed_limit_mps for section in line.sections])
        self.gradients = np.array([section.gradient_permil for section in line.sections]) / 1000
        self.curves = curve_resistance(np.array([section.radius_m or math.inf for section in line.sections]))
        start_m, end_m = min(each.start_m for each in (line, *beside)), max(each.end_m for each in (line, *beside))
        cells = math.ceil((end_m - start_m + longest_train_m) / CELL_M)
        self.line, self.fronts = line, start_m + CELL_M * np.arange(-1, cells + 2)

    def section_at(self, positions: np.ndarray) -> np.ndarray:
        return np.maximum(np.searchsorted(self.starts, positions, side="right") - 1, 0)

    def work_against(self, shares_of_weight: np.ndarray, stock: Stock) -> np.ndarray:
        """The integral along the line of a force that is given for each section and averaged under the train."""
        lengths = np.diff(self.starts)
        once = np.append(0, np.cumsum(shares_of_weight[:-1] * lengths))
        twice = np.append(0, np.cumsum((once[:-1] + once[1:]) / 2 * lengths))

        def twice_at(positions: np.ndarray) -> np.ndarray:
            section = self.section_at(positions)
            within = positions - self.starts[section]
            return twice[section] + within * (once[section] + shares_of_weight[section] * within / 2)

        mean = (twice_at(self.fronts) - twice_at(self.fronts - stock.length_m)) / stock.length_m
        return mean * GRAVITY_MPS2 / stock.rotating_mass_factor

    def lowest_gradients(self, stock: Stock) -> np.ndarray:
        """The lowest gradient under any part of the train, while its front is in each cell."""
        tails = self.section_at(self.fronts[:-1] - stock.length_m)
        heads = self.section_at(np.nextafter(self.fronts[1:], -np.inf))
        return least_between(self.gradients, tails, heads)


def curve_resistance(radii_m: np.ndarray) -> np.ndarray:
    """As a share of the train's weight, by TTOBench's convention. Röckl has the same two terms the other way round."""
    return np.where(radii_m >= 300, 0.5 / (radii_m - 30), 0.65 / (radii_m - 55))


def slopes_of(work: np.ndarray) -> np.ndarray:
    """The force in each cell of a tabulated integral."""
    slopes = np.diff(work) / CELL_M
    return np.append(slopes, slopes[-1])


def least_between(values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The least of `values[first[i] : last[i] + 1]` for each i. Indices beyond the ends mean the ends."""
    bounds = np.column_stack([first.clip(0, len(values) - 1), last.clip(0, len(values) - 1) + 1])
    return np.minimum.reduceat(np.append(values, np.inf), bounds.ravel())[::2]


def least_nearby(slopes: np.ndarray, behind_m: float, ahead_m: float) -> np.ndarray:
    """For each cell, the least slope from `behind_m` before any point of it to `ahead_m` after."""
    cells = np.arange(len(slopes))
    return least_between(slopes, cells - math.ceil(behind_m / CELL_M), cells + math.ceil(ahead_m / CELL_M))


def slope_spread(follower_slopes: np.ndarray, leader_slopes: np.ndarray, lead_m: float) -> float:
    """The most by which gravity slows a follower more than a leader whose front is `lead_m` further on."""
    cells = np.arange(len(leader_slopes)) + int(lead_m // CELL_M)
    lowest = np.minimum(leader_slopes.take(cells, mode="clip"), leader_slopes.take(cells + 1, mode="clip"))
    return float((follower_slopes - lowest).max())
