"""The built-in lines."""

import re
from functools import lru_cache
from itertools import pairwise

import numpy as np

from vcenv.scenario.builtin.generated_lines import KINDS_OF_LINE, generated_line
from vcenv.scenario.line import Junction, Line, Section, Station
from vcenv.scenario.units import KMH, MPH

LINES = ("waterloo-surbiton", "waterloo-surbiton-egtrain", "milano-bologna", "riverside", "corridor", *KINDS_OF_LINE)


@lru_cache(maxsize=16)
def builtin_line(name: str) -> Line | None:
    """The line of that name, if there is one. `terrain-N` is another landscape like `terrain`, from seed N."""
    if name == "waterloo-surbiton":
        return _waterloo_surbiton()
    if name == "waterloo-surbiton-egtrain":
        return _waterloo_surbiton_egtrain()
    if name == "milano-bologna":
        return _milano_bologna()
    if name == "riverside":
        return _riverside()
    if name == "corridor":
        return _corridor()
    if (match := re.fullmatch(r"([a-z-]+?)(?:-([0-9]{1,9}))?", name)) and match[1] in KINDS_OF_LINE:
        return generated_line(name, match[1], seed=int(match[2] or 0))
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


def _riverside() -> Line:
    """A made-up metro. As on most, the stations lie on humps, and it dives under a river."""
    names = "Northgate,Brickfields,Observatory,Old Market,Town Hall,Ferry Steps,South Quay,Ropewalk,Infirmary,College"
    names += ",Linden Park,Southgate"
    places_m = np.cumsum([0, 1_450, 1_100, 1_700, 1_000, 1_250, 2_400, 1_150, 1_600, 1_300, 2_050, 1_500]).tolist()
    dips_permil = (12, 8, 18, 5, 15, 30, 10, -8, 14, 20, 10)
    curves = {2: (60, 350), 7: (55, 300), 9: (70, 500)}  # a limit in km/h and a radius, midway between two stations
    sections = []
    for leg, ((start, end), dip) in enumerate(zip(pairwise(places_m), dips_permil, strict=True)):
        limit_kmh, radius_m = curves.get(leg, (80, None))
        sections += [
            Section(position_m=start, speed_limit_mps=80 * KMH),
            Section(position_m=start + 50, speed_limit_mps=80 * KMH, gradient_permil=-dip),
            Section(position_m=start + 350, speed_limit_mps=limit_kmh * KMH, gradient_permil=2, radius_m=radius_m),
            Section(position_m=end - 550, speed_limit_mps=80 * KMH, gradient_permil=dip),
            Section(position_m=end - 250, speed_limit_mps=80 * KMH),
        ]
    stops = zip(names.split(","), places_m, strict=True)
    return Line(
        name="riverside",
        sections=tuple(sections),
        end_m=places_m[-1],
        stations=tuple(Station(name=name, position_m=at, platform_m=160) for name, at in stops),
    )


def _corridor() -> Line:
    """A made-up main line, with a branch that joins it and one that leaves it."""

    def track(name: str, profile: dict[int, tuple[int, int]], stations: dict[str, int], end_m: int) -> Line:
        """`profile` gives the limit in km/h and the gradient from each place on."""
        return Line(
            name=name,
            sections=tuple(
                Section(position_m=at, speed_limit_mps=limit * KMH, gradient_permil=gradient)
                for at, (limit, gradient) in profile.items()
            ),
            end_m=end_m,
            stations=tuple(Station(name=stop, position_m=at, platform_m=300) for stop, at in stations.items()),
        )

    main = track(
        "corridor",
        {
            0: (80, 0),
            800: (160, 3),
            5_000: (160, -4),
            9_000: (140, 0),
            12_500: (160, 6),
            18_000: (160, -5),
            23_200: (80, 0),
        },
        {"Alder": 0, "Birch": 3_500, "Cedar": 9_500, "Damson": 14_000, "Fir": 20_000, "Hazel": 24_000},
        24_000,
    )
    ash = track(
        "Ash branch",
        {0: (80, -10), 1_500: (60, -14), 2_300: (100, -4), 4_200: (80, 0)},
        {"Ash Vale": 0, "Ash Halt": 2_800},
        5_000,
    )
    elm = track(
        "Elm branch",
        {0: (90, 4), 1_200: (100, 12), 3_400: (70, 8), 4_800: (50, 0)},
        {"Elm Park": 2_400, "Elm Hill": 5_500},
        5_500,
    )
    junctions = (
        Junction(name="Ash Junction", position_m=7_000, kind="converging", branch=ash, switch_speed_mps=65 * KMH),
        Junction(name="Elm Junction", position_m=16_500, branch=elm, switch_speed_mps=80 * KMH),
    )
    return main.replace(junctions=junctions)
