"""Named random choices, which a search can keep and vary one by one."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

_Option = TypeVar("_Option")

_EDGE = 0.15  # the chance of each end of a range, as that is where faults hide
_NUDGED, _DRAWN_AGAIN = 0.15, 0.03  # shares of the choices that a variation changes
_NUDGE = 0.15


class Choices:
    """Each name stands for one number in [0, 1], drawn when it is first asked for."""

    def __init__(self, rng: np.random.Generator, draws: dict[str, float] | None = None) -> None:
        self._rng = rng
        self._draws = draws or {}

    def _draw(self, name: str) -> float:
        if name not in self._draws:
            self._draws[name] = self._rng.random()
        return self._draws[name]

    def between(self, name: str, low: float, high: float) -> float:
        share = min(max((self._draw(name) - _EDGE) / (1 - 2 * _EDGE), 0.0), 1.0)
        return round(low + share * (high - low), 3)

    def pick(self, name: str, options: Sequence[_Option]) -> _Option:
        return options[min(int(self._draw(name) * len(options)), len(options) - 1)]

    def chance(self, name: str, share: float) -> bool:
        return self._draw(name) < share

    def varied(self) -> "Choices":
        draws = {}
        for name, draw in self._draws.items():
            fate = self._rng.random()
            if fate < _NUDGED:
                draws[name] = min(max(draw + self._rng.normal(0, _NUDGE), 0.0), 1.0)
            elif fate > _NUDGED + _DRAWN_AGAIN:
                draws[name] = draw
        return Choices(self._rng, draws)
