"""From places on the line to columns of pixels."""

import math
from dataclasses import dataclass

import numpy as np
from pygame import Rect

from vcenv.scenario.units import KILOMETRE

_FAR_PIXELS = 10_000  # well off the canvas, and well inside what SDL can draw
_PIXELS_PER_MARK = 110


@dataclass(frozen=True)
class Scale:
    area: Rect
    start_m: float
    end_m: float

    def x(self, position_m: float) -> float:
        offset = (position_m - self.start_m) / (self.end_m - self.start_m) * self.area.width
        return self.area.left + min(max(float(offset), -_FAR_PIXELS), _FAR_PIXELS)

    def shows(self, position_m: float) -> bool:
        return bool(self.start_m <= position_m <= self.end_m)

    def columns_m(self) -> np.ndarray:
        """The place of each column of pixels."""
        return np.linspace(self.start_m, self.end_m, self.area.width, endpoint=False)

    def kilometre_marks(self) -> list[tuple[float, str]]:
        step = round_step((self.end_m - self.start_m) * _PIXELS_PER_MARK / self.area.width)
        counts = range(math.ceil(self.start_m / step), math.floor(self.end_m / step) + 1)
        return [(count * step, f"{count * step / KILOMETRE:,.10g} km") for count in counts]


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20, ... or their decimal fractions that is at least `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)
