"""The line: one running direction, with its profile, stations, junctions and signals."""

import math
from collections import Counter
from contextvars import ContextVar
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from vcenv.scenario.description import Description, FieldError, Number, beside_the_file, require_ascending
from vcenv.scenario.limits import (
    MAX_EPISODE_S,
    MAX_JUNCTIONS,
    MAX_LINE_LENGTH_M,
    MAX_SECTIONS,
    MAX_SIGNALS,
    MAX_STATIONS,
)

Chainage = Annotated[Number, Field(ge=-1e8, le=1e8)]
JunctionKind = Literal["diverging", "converging"]

_LONGEST_UNTIMED_M = 5_000.0
_TIMING_SPACING_M = 2_000.0

_reading_branch = ContextVar("reading_branch", default=False)


class Section(Description):
    """A piece of track with one speed limit, gradient and radius. It runs to the next section."""

    position_m: Chainage
    """Where it starts, in metres of chainage."""
    speed_limit_mps: Number = Field(ge=0.1, le=1_000)
    """The speed limit, in m/s."""
    gradient_permil: Number = Field(default=0.0, ge=-200, le=200)
    """Metres of rise for each kilometre (‰); negative downhill."""
    radius_m: Number | None = Field(default=None, ge=60)
    """The radius of its curve, in metres. None is straight."""


class Station(Description):
    """A place where trains may stop."""

    name: str
    """What a train's `stops` and timetable call it."""
    position_m: Chainage
    """Its marker, which the front of a train draws up to, in metres of chainage."""
    platform_m: Number | None = Field(default=None, gt=0, le=MAX_LINE_LENGTH_M)
    """The metres that its platform reaches back from the marker. A longer train cannot call here."""
    dwell_s: Number | None = Field(default=None, ge=0, le=MAX_EPISODE_S)
    """The seconds for which every train stands here. None is each train's own."""


def _branch(given: Any, folder: Path | None) -> Any:
    from vcenv.scenario.sources import resolve_line  # which reads lines, and so imports this file

    if given is None:
        return None
    if _reading_branch.get():
        raise ValueError("a branch cannot have a branch of its own")
    token = _reading_branch.set(True)
    try:
        line = resolve_line(given, folder)
    finally:
        _reading_branch.reset(token)
    if any(junction.branch for junction in line.junctions):
        raise ValueError("a branch cannot have a branch of its own")
    return line


class Junction(Description):
    """A switch at which a branch leaves the main line or joins it."""

    name: str
    """What a train's `branch` or `joins` calls it."""
    position_m: Chainage
    """Where the routes part or meet, in metres of chainage."""
    kind: JunctionKind = "diverging"
    """Whether trains turn off here, or come in."""
    branch: Annotated["Line | None", beside_the_file(_branch)] = None
    """A line, given in any way that one can be, which starts or ends at the switch. None is like the main line."""
    switch_speed_mps: Number | None = Field(default=None, ge=0.1, le=1_000)
    """The speed limit through the switch to or from the branch, in m/s."""

    @property
    def converging(self) -> bool:
        """Whether its branch joins the main line."""
        return self.kind == "converging"


class Line(Description):
    """One direction of a line. All places are metres of chainage, the distance along the track, and ascend."""

    name: str = "line"
    """What results and reports call it."""
    sections: tuple[Section, ...] = Field(min_length=1, max_length=MAX_SECTIONS, fail_fast=True)
    """Its limits, gradients and curves. The line starts where the first one does."""
    end_m: Chainage
    """Where it ends, in metres."""
    stations: tuple[Station, ...] = Field(default=(), max_length=MAX_STATIONS, fail_fast=True)
    """Its stations."""
    junctions: tuple[Junction, ...] = Field(default=(), max_length=MAX_JUNCTIONS)
    """Its junctions."""
    signals_m: tuple[Chainage, ...] = Field(default=(), max_length=MAX_SIGNALS, fail_fast=True)
    """Where its fixed-block signals stand, in metres. With none, the scenario's `block_length_m` places them."""
    timing_points_m: tuple[Chainage, ...] = Field(default=(), max_length=MAX_STATIONS)
    """Where headways are taken, in metres. With none, `timing_points` chooses."""
    assumptions: tuple[str, ...] = ()
    """A sentence for each value that its source lacked, and that was assumed."""

    @property
    def start_m(self) -> float:
        """Where it starts, in metres."""
        return self.sections[0].position_m

    def junction_named(self, name: str | None) -> Junction | None:
        """None if it has no such junction."""
        return next((junction for junction in self.junctions if junction.name == name), None)

    def timing_points(self) -> list[float]:
        """Where headways are taken, in metres.

        That is `timing_points_m`, or else the stations and the end, with one about every 2 km in a gap of over 5 km.
        """
        if self.timing_points_m:
            return list(self.timing_points_m)
        points: list[float] = []
        for start, end in pairwise(sorted({self.start_m, self.end_m, *(stop.position_m for stop in self.stations)})):
            parts = math.ceil((end - start) / _TIMING_SPACING_M) if end - start > _LONGEST_UNTIMED_M else 1
            points += [start + (end - start) * part / parts for part in range(1, parts)] + [end]
        return points

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_ascending("sections", [section.position_m for section in self.sections])
        if self.end_m <= self.sections[-1].position_m:
            raise FieldError(f"end_m: {self.end_m:g} does not lie after the last section's start")
        if self.end_m - self.start_m > MAX_LINE_LENGTH_M:
            raise ValueError(f"the line is longer than the limit of {MAX_LINE_LENGTH_M / 1000:,.0f} km")
        places = {
            "stations": [station.position_m for station in self.stations],
            "junctions": [junction.position_m for junction in self.junctions],
            "signals_m": list(self.signals_m),
            "timing_points_m": list(self.timing_points_m),
        }
        for field, positions in places.items():
            require_ascending(field, positions)
            for position in positions[:1] + positions[-1:]:
                if not self.start_m <= position <= self.end_m:
                    raise FieldError(f"{field}: {position:g} m is off the line ({self.start_m:g} to {self.end_m:g} m)")
        for name, count in Counter(junction.name for junction in self.junctions).items():
            if count > 1:
                raise FieldError(f"junctions: {count} are named {name!r}")
        for index, junction in enumerate(self.junctions):
            if junction.converging and junction.position_m == self.start_m and not junction.branch:
                raise FieldError(f"junctions[{index}]: converges at the line's start, so it needs a branch of its own")
        return self
