"""Made-up lines, with junctions of both kinds, on which given stock can brake and start."""

from evaluation.stress.choices import Choices
from vcenv.scenario import Junction, Line, Section, Station, Stock
from vcenv.scenario.units import GRAVITY_MPS2

LOADS = ((1, 1), (1, 1.25), (0.7, 1), (0.5, 1.5))
ENTRY_SHARE = 0.3  # of the line, within which trains enter

_LEAST_NET_BRAKING_MPS2 = 0.05
_CLIMBING_SHARE = 0.3  # of the starting traction: the rest is for curves and for `reduced-traction`
_STEEPEST_PERMIL = 120.0
_CONVERGING_SHARE = 0.55  # of the lines


def draw_line(choices: Choices, stock: list[Stock]) -> Line:
    speed = choices.between("line speed", 15, 90)
    line = _track(choices, "main", stock, speed, 2_000 + speed * choices.between("length", 60, 150))
    converges = choices.chance("routes join", _CONVERGING_SHARE)
    places = _places(choices, line, "switch", (1, 1, 2, 3) if converges else (0, 0, 1, 2, 3), ENTRY_SHARE - 0.1)
    if places and choices.chance("a switch in the terminus", 0.2):
        places[-1] = max(places[-1], round(line.end_m - choices.between("its distance", 1, 400), 1))
    surely = choices.pick("converging switch", range(len(places))) if converges else None
    junctions = []
    for index, at in enumerate(places):
        name = f"junction {index}"
        joins = converges and (index == surely or choices.chance(f"{name} converges", 0.5))
        own = _track(choices, name, stock, speed, 30 + speed * choices.between(f"{name} length", 0, 70))
        junctions.append(
            Junction(
                name=name,
                position_m=at,
                kind="converging" if joins else "diverging",
                branch=own if choices.chance(f"{name} has its own branch", 0.6) else None,
                switch_speed_mps=choices.pick(
                    f"{name} speed", (None, None, choices.between(f"{name} limit", 4, speed))
                ),
            )
        )
    return line.replace(junctions=junctions)


def draw_adhesion(choices: Choices, stock: list[Stock]) -> float:
    """A wet day, unless some train can hardly brake on a dry one."""
    return choices.pick("adhesion", (1, 0.6, 1, 1)) if min(kind.service_rate_mps2 for kind in stock) >= 0.5 else 1


def _gradient_range(stock: list[Stock], heaviest: float, adhesion: float) -> tuple[float, float]:
    """The steepest descent on which every train can brake, and the steepest climb on which each can start."""
    braking = adhesion * min(kind.service_rate_mps2 for kind in stock) / heaviest - _LEAST_NET_BRAKING_MPS2
    pull = min((kind.tractive_effort_n[0][1] - kind.davis_a_n) / (1000 * kind.mass_t * heaviest) for kind in stock)
    permil = 1000 / GRAVITY_MPS2
    return -min(braking * permil, _STEEPEST_PERMIL), min(_CLIMBING_SHARE * pull * permil, _STEEPEST_PERMIL)


def _track(choices: Choices, track: str, stock: list[Stock], line_speed: float, length: float) -> Line:
    """The main line, or a branch."""
    start = choices.pick(f"{track} start", (0.0, 0.0, -3_333.3, 1_234_567.0))
    hilliness = choices.pick(f"{track} hilliness", (0, 0.2, 0.5, 0.8, 1))
    steepest = _gradient_range(stock, choices.pick("load", LOADS)[1], draw_adhesion(choices, stock))
    descent, climb = (hilliness * gradient for gradient in steepest)
    longest = choices.pick(f"{track} longest section", (150, 600, 2_000, 6_000))
    restricted = choices.pick(f"{track} restricted share", (0, 0, 0.1, 0.5))
    sections: list[Section] = []
    along = 0.0
    while along < length:
        name = f"{track} section {len(sections)}"
        slow = choices.chance(f"{name} is slow", restricted)
        sections.append(
            Section(
                position_m=round(start + along, 3),
                speed_limit_mps=choices.between(f"{name} limit", 4, line_speed) if slow else line_speed,
                gradient_permil=choices.between(f"{name} gradient", descent, climb),
                radius_m=choices.pick(f"{name} radius", (None, None, None, 150, 1_000)),
            )
        )
        along += choices.between(f"{name} length", 3, longest)

    line = Line(name=f"made-up {track}", sections=tuple(sections), end_m=round(start + length + 12, 3))
    stops = [start] * choices.chance(f"{track} starts at a station", 0.5)
    stops += _places(choices, line, f"{track} stop", (0, 1, 3), 0.05)
    platform_m = choices.pick("platform", (0, 1, 2.5)) * max(kind.length_m for kind in stock) or None
    return line.replace(
        stations=[
            Station(name=f"{track} stop {n}", position_m=at, platform_m=platform_m) for n, at in enumerate(stops)
        ],
        signals_m=_places(choices, line, f"{track} signal", (0, 0, 0, 12), 0.02),
    )


def _places(choices: Choices, line: Line, kind: str, counts: tuple[int, ...], first_share: float) -> list[float]:
    """At the ends of their range they lie a metre apart."""
    shares = [choices.between(f"{kind} {index}", first_share, 0.97) for index in range(choices.pick(kind, counts))]
    length = line.end_m - line.start_m - max(counts)
    return sorted({round(line.start_m + share * length + index, 1) for index, share in enumerate(shares)})
