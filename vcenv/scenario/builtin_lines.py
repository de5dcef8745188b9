"""The built-in lines."""

import re
from functools import lru_cache

import numpy as np

from vcenv.scenario.line import Junction, Line, Section, Station
from vcenv.scenario.units import KMH, MPH

LINES = ("waterloo-surbiton", "waterloo-surbiton-egtrain", "milano-bologna", "terrain")


@lru_cache(maxsize=16)
def builtin_line(name: str) -> Line | None:
    """The line of that name, if there is one. `terrain-N` is another landscape like `terrain`, from seed N."""
    if name == "waterloo-surbiton":
        return _waterloo_surbiton()
    if name == "waterloo-surbiton-egtrain":
        return _waterloo_surbiton_egtrain()
    if name == "milano-bologna":
        return _milano_bologna()
    if match := re.fullmatch(r"terrain(?:-([0-9]{1,9}))?", name):
        return _terrain(name, seed=int(match[1] or 0))
    return None


def _waterloo_surbiton() -> Line:
    stations = {
        "Waterloo": 101,
        "Vauxhall": 2193,
        "Clapham Junction": 6317,
        "Earlsfield": 8972,
        "Wimbledon": 11648,
        "Raynes Park": 13901,
        "New Malden": 15731,
        "Berrylands": 17663,
        "Surbiton": 19373,
    }
    throat_end_m = 700
    gradients_permil = {101: 0, throat_end_m: 0, 2500: -2, 4000: 2, 5500: 0, 6700: 8, 8000: -6, 9300: 10}
    gradients_permil |= {10700: -4, 12000: -10, 13200: 0, 14200: 9, 15300: -7, 16500: 6, 17800: -5, 18800: 0}
    return Line(
        name="waterloo-surbiton",
        sections=tuple(
            Section(position_m=at, speed_limit_mps=(30 if at < throat_end_m else 90) * MPH, gradient_permil=gradient)
            for at, gradient in gradients_permil.items()
        ),
        end_m=stations["Surbiton"],
        stations=tuple(Station(name=name, position_m=at) for name, at in stations.items()),
        junctions=(Junction(name="Berrylands Junction", position_m=18_200),),
        assumptions=("Gradients, speed limits and the junction's chainage are unpublished, and are assumed.",),
    )


def _waterloo_surbiton_egtrain() -> Line:
    """With the blocks and the junction of the public input files of EGTRAIN, the simulator that the papers used."""
    line = _waterloo_surbiton()
    throat_m = (line.start_m, 210, 360, 500, 620, 790, 950, 1_075, 1_200, 1_450, 1_710)
    junction_m = (*range(17_200, 18_001, 100), 18_110)
    return line.replace(
        name="waterloo-surbiton-egtrain",
        signals_m=(*throat_m, *range(1_950, 17_200, 250), *junction_m, *range(18_200, int(line.end_m), 250)),
        junctions=(Junction(name="Berrylands Junction", position_m=18_045),),
        assumptions=("Gradients and speed limits are unpublished, and are assumed.",),
    )


def _milano_bologna() -> Line:
    length_m, section_m = 182_000, 2_000
    gradients_permil = (0, 2, -2, 0, 6, -6, 0, -3, 3, 0, 10, -10, -1)  # a plain, with ramps to its viaducts
    radii_m = (None, None, 7_000, None, 5_450)
    return Line(
        name="milano-bologna",
        sections=tuple(
            Section(
                position_m=index * section_m,
                speed_limit_mps=300 * KMH,
                gradient_permil=gradients_permil[index % len(gradients_permil)],
                radius_m=radii_m[index % len(radii_m)],
            )
            for index in range(length_m // section_m)
        ),
        end_m=length_m,
        stations=(Station(name="Milano", position_m=0), Station(name="Bologna", position_m=length_m)),
        assumptions=("The profile is unpublished; length, gradients and curves are assumed.",),
    )


def _terrain(name: str, seed: int) -> Line:
    """A long made-up line, from plains to mountains, of which each random episode runs one stretch."""
    length_m, steepest_permil = 2_000_000, 35
    rng = np.random.RandomState(seed)  # the one NumPy generator whose stream is promised never to change

    def starts(shortest_m: int, longest_m: int) -> np.ndarray:
        ends = np.cumsum(rng.randint(shortest_m, longest_m, length_m // shortest_m, dtype=np.int64))
        return np.append(0, ends[ends < length_m - shortest_m])

    def stepwise(shortest_m: int, longest_m: int, choices: list[float]) -> np.ndarray:
        changes = starts(shortest_m, longest_m)
        return rng.choice(choices, len(changes))[np.searchsorted(changes, positions, side="right") - 1]

    positions = starts(200, 1_000)
    hilliness_permil = stepwise(5_000, 20_000, [1, 4, 4, 8, 8, 14])
    gradients = (hilliness_permil * rng.standard_normal(len(positions))).clip(-steepest_permil, steepest_permil)
    line_speeds_kmh = stepwise(5_000, 20_000, [80, 100, 120, 120, 140, 160, 200])
    limits_kmh = np.round(line_speeds_kmh * stepwise(500, 3_000, [1, 1, 1, 1, 0.9, 0.75, 0.5]) / 5) * 5
    radii = rng.choice([0, 0, 0.05, 0.1, 0.2], len(positions)) * np.maximum(limits_kmh, 80) ** 2
    return Line(
        name=name,
        sections=tuple(
            Section(position_m=at, speed_limit_mps=limit * KMH, gradient_permil=gradient, radius_m=radius or None)
            for at, limit, gradient, radius in np.column_stack([positions, limits_kmh, gradients.round(1), radii])
        ),
        end_m=length_m,
        stations=tuple(Station(name=f"km {at / 1000:.1f}", position_m=at) for at in starts(1_200, 3_000).tolist()),
    )
