"""Routes: a joining branch or the main line's start, then the main line, then a diverging branch or the end.

Every place on a route is given in the main line's chainage, which a branch carries on from its switch.
"""

import math
from bisect import bisect_right
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vcenv.scenario.line import Junction, Line, Section, Station

_TURNOUT_M = 1.0  # a switch's speed holds from when the front is on it until the tail has left it


class Leg(NamedTuple):
    """The part of a route that lies on one track: the branch of `junction`, or with None the main line."""

    junction: Junction | None
    line: Line
    start_m: float
    end_m: float

    @property
    def name(self) -> str:
        if not self.junction:
            return "Main line"
        return f"Branch {'to' if self.junction.converging else 'from'} {self.junction.name}"


def branch_of(line: Line, junction: Junction) -> Leg:
    """A branch that has no line of its own runs beside the main line, and is like it."""
    own, at = junction.branch, junction.position_m
    track = line if own is None else _shifted(own, own.end_m if junction.converging else own.start_m, at)
    return Leg(junction, track, track.start_m, at) if junction.converging else Leg(junction, track, at, track.end_m)


def legs_of(line: Line, joins: Junction | None, branch: Junction | None) -> list[Leg]:
    main = Leg(None, line, joins.position_m if joins else line.start_m, branch.position_m if branch else line.end_m)
    return [*([branch_of(line, joins)] if joins else []), main, *([branch_of(line, branch)] if branch else [])]


def signal_places(line: Line, block_length_m: float) -> np.ndarray:
    return np.array(line.signals_m or np.arange(line.start_m, line.end_m, block_length_m))


def route_line(line: Line, joins: Junction | None, branch: Junction | None, block_length_m: float) -> Line:
    """The route as one line. It is `line` itself if its branches are like the main line."""
    joins, branch = (each if each and (each.branch or each.switch_speed_mps) else None for each in (joins, branch))
    return _joined(line, joins, branch, block_length_m) if joins or branch else line


@lru_cache(maxsize=64)
def _joined(line: Line, joins: Junction | None, branch: Junction | None, block_length_m: float) -> Line:
    legs = legs_of(line, joins, branch)
    stations: dict[float, Station] = {}
    for leg in sorted(legs, key=lambda leg: leg.junction is None):  # at a switch, the main line's station stands
        stations |= {stop.position_m: stop for stop in leg.line.stations if leg.start_m <= stop.position_m <= leg.end_m}
    signals = {at for leg in legs for at in _within(leg, signal_places(leg.line, block_length_m).tolist())}
    by_way_of = [f"{word} {each.name}" for word, each in (("from", joins), ("to", branch)) if each]
    return line.model_copy(
        update={
            "name": f"{line.name} ({', '.join(by_way_of)})",
            "sections": tuple(section for leg in legs for section in _sections(leg)),
            "end_m": legs[-1].end_m,
            "stations": tuple(stations[at] for at in sorted(stations)),
            "junctions": (),
            "signals_m": tuple(sorted(signals)),
            "timing_points_m": tuple(sorted({at for leg in legs for at in _within(leg, leg.line.timing_points())})),
        }
    )


def _within(leg: Leg, places: list[float]) -> list[float]:
    return [at for at in places if leg.start_m <= at <= leg.end_m]


def _sections(leg: Leg) -> list[Section]:
    own, starts = leg.line.sections, [section.position_m for section in leg.line.sections]
    slow_from, slow_to, slow_mps = math.inf, math.inf, math.inf
    if leg.junction and leg.junction.switch_speed_mps:
        slow_from = leg.end_m - _TURNOUT_M if leg.junction.converging else leg.start_m
        slow_to, slow_mps = slow_from + _TURNOUT_M, leg.junction.switch_speed_mps
    sections = []
    for at in sorted(at for at in {leg.start_m, slow_from, slow_to, *starts} if leg.start_m <= at < leg.end_m):
        section = own[bisect_right(starts, at) - 1]
        limit_mps = min(section.speed_limit_mps, slow_mps if slow_from <= at < slow_to else math.inf)
        sections.append(section.model_copy(update={"position_m": at, "speed_limit_mps": limit_mps}))
    return sections


def _shifted(line: Line, old_m: float, new_m: float) -> Line:
    """With the place `old_m` at exactly `new_m`."""

    def moved(at: float) -> float:
        return new_m + (at - old_m)

    return line.model_copy(
        update={
            "sections": tuple(each.model_copy(update={"position_m": moved(each.position_m)}) for each in line.sections),
            "end_m": moved(line.end_m),
            "stations": tuple(each.model_copy(update={"position_m": moved(each.position_m)}) for each in line.stations),
            "junctions": (),
            "signals_m": tuple(map(moved, line.signals_m)),
            "timing_points_m": tuple(map(moved, line.timing_points_m)),
        }
    )
