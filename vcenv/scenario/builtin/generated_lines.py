"""Long made-up lines, of which each random episode runs one stretch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vcenv.scenario.line import Line, Section, Station
from vcenv.scenario.units import KMH


class Landscape(NamedTuple):
    """What a kind of line is drawn from. A value that is listed twice is twice as likely."""

    hilliness_permil: tuple[float, ...]  # the standard deviation of the gradients in one region
    line_speeds_kmh: tuple[float, ...]
    station_spacing_m: tuple[int, int]
    steepest_permil: float = 35
    length_m: int = 200_000
    platform_m: float | None = None


LANDSCAPES = {
    "terrain": Landscape((1, 4, 4, 8, 8, 14), (80, 100, 120, 120, 140, 160, 200), (1_200, 3_000), length_m=2_000_000),
    "suburban": Landscape((2, 4, 8), (80, 100, 120), (1_200, 3_000)),
    "mountain": Landscape((10, 14, 18), (70, 80, 100), (2_000, 4_000), steepest_permil=28),
    "high-speed": Landscape((2, 6, 10), (160, 200), (3_000, 6_000), steepest_permil=25),
    "underground": Landscape((4, 10, 16), (70, 80, 80), (1_000, 2_500), platform_m=160),
}
_MIXES = {"mixed": ("suburban", "mountain", "high-speed"), "hilly": ("mountain", "suburban", "mountain", "high-speed")}
KINDS_OF_LINE = (*LANDSCAPES, *_MIXES)


def landscapes_of(kind: str) -> list[Landscape]:
    """A mix is one landscape after another."""
    return [LANDSCAPES[part] for part in _MIXES.get(kind, (kind,))]


def generated_line(name: str, kind: str, seed: int) -> Line:
    rng = np.random.RandomState(seed)  # the one NumPy generator whose stream is promised never to change
    sections: list[Section] = []
    stations: list[Station] = []
    start_m = 0
    for landscape in landscapes_of(kind):
        sections += _sections(landscape, rng, start_m)
        places = (start_m + _starts(rng, landscape.length_m, *landscape.station_spacing_m)).tolist()
        stations += [
            Station(name=f"km {at / 1000:.1f}", position_m=at, platform_m=landscape.platform_m) for at in places
        ]
        start_m += landscape.length_m
    return Line(name=name, sections=tuple(sections), end_m=start_m, stations=tuple(stations))


def _starts(rng: np.random.RandomState, length_m: int, shortest_m: int, longest_m: int) -> np.ndarray:
    ends = np.cumsum(rng.randint(shortest_m, longest_m, length_m // shortest_m, dtype=np.int64))
    return np.append(0, ends[ends < length_m - shortest_m])


def _sections(landscape: Landscape, rng: np.random.RandomState, start_m: int) -> list[Section]:
    def stepwise(shortest_m: int, longest_m: int, choices: Sequence[float]) -> np.ndarray:
        changes = _starts(rng, landscape.length_m, shortest_m, longest_m)
        return rng.choice(choices, len(changes))[np.searchsorted(changes, positions, side="right") - 1]

    positions, steepest = _starts(rng, landscape.length_m, 200, 1_000), landscape.steepest_permil
    hilliness_permil = stepwise(5_000, 20_000, landscape.hilliness_permil)
    gradients = (hilliness_permil * rng.standard_normal(len(positions))).clip(-steepest, steepest)
    line_speeds_kmh = stepwise(5_000, 20_000, landscape.line_speeds_kmh)
    limits_kmh = np.round(line_speeds_kmh * stepwise(500, 3_000, [1, 1, 1, 1, 0.9, 0.75, 0.5]) / 5) * 5
    radii = rng.choice([0, 0, 0.05, 0.1, 0.2], len(positions)) * np.maximum(limits_kmh, 80) ** 2
    return [
        Section(position_m=start_m + at, speed_limit_mps=limit * KMH, gradient_permil=gradient, radius_m=radius or None)
        for at, limit, gradient, radius in np.column_stack([positions, limits_kmh, gradients.round(1), radii])
    ]
