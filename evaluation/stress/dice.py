"""Named random choices, which a search can keep and vary one by one."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

_Option = TypeVar("_Option")

_EDGE = 0.15  # the chance of each end of a range, as that is where faults hide
_NUDGED, _THROWN_AGAIN = 0.15, 0.03  # shares of the dice that a variation changes
_NUDGE = 0.15


class Dice:
    """Each name stands for one number in [0, 1], thrown when it is first asked for."""

    def __init__(self, rng: np.random.Generator, throws: dict[str, float] | None = None) -> None:
        self._rng = rng
        self._throws = throws or {}

    def _throw(self, name: str) -> float:
        if name not in self._throws:
            self._throws[name] = self._rng.random()
        return self._throws[name]

    def between(self, name: str, low: float, high: float) -> float:
        share = min(max((self._throw(name) - _EDGE) / (1 - 2 * _EDGE), 0.0), 1.0)
        return round(low + share * (high - low), 3)

    def pick(self, name: str, options: Sequence[_Option]) -> _Option:
        return options[min(int(self._throw(name) * len(options)), len(options) - 1)]

    def chance(self, name: str, share: float) -> bool:
        return self._throw(name) < share

    def varied(self) -> "Dice":
        throws = {}
        for name, throw in self._throws.items():
            fate = self._rng.random()
            if fate < _NUDGED:
                throws[name] = min(max(throw + self._rng.normal(0, _NUDGE), 0.0), 1.0)
            elif fate > _NUDGED + _THROWN_AGAIN:
                throws[name] = throw
        return Dice(self._rng, throws)
