"""The line: one running direction, with its profile, stations, junctions and signals."""

import math
from collections import Counter
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from vcenv.scenario.description import Description, FieldError, Number, require_ascending
from vcenv.scenario.limits import (
    MAX_EPISODE_S,
    MAX_JUNCTIONS,
    MAX_LINE_LENGTH_M,
    MAX_SECTIONS,
    MAX_SIGNALS,
    MAX_STATIONS,
)

Chainage = Annotated[Number, Field(ge=-1e8, le=1e8)]

_LONGEST_UNTIMED_M = 5_000.0
_TIMING_SPACING_M = 2_000.0


class Section(Description):
    """Track from `position_m` to the next section. The gradient is in ‰, uphill positive; no radius means straight."""

    position_m: Chainage
    speed_limit_mps: Number = Field(ge=0.1, le=1_000)
    gradient_permil: Number = Field(default=0.0, ge=-200, le=200)
    radius_m: Number | None = Field(default=None, ge=60)


class Station(Description):
    """A stop marker, which the front of a train draws up to.

    The platform reaches `platform_m` back from it. A `dwell_s` holds for every train, in place of the train's own.
    """

    name: str
    position_m: Chainage
    platform_m: Number | None = Field(default=None, gt=0, le=MAX_LINE_LENGTH_M)
    dwell_s: Number | None = Field(default=None, ge=0, le=MAX_EPISODE_S)


class Junction(Description):
    """A facing switch, `position_m` metres along. Its branch runs beside the main line, with the same profile."""

    name: str
    position_m: Chainage


class Line(Description):
    """The line starts with its first section and ends at `end_m`. All places are metres of chainage."""

    name: str = "line"
    sections: tuple[Section, ...] = Field(min_length=1, max_length=MAX_SECTIONS, fail_fast=True)
    end_m: Chainage
    stations: tuple[Station, ...] = Field(default=(), max_length=MAX_STATIONS, fail_fast=True)
    junctions: tuple[Junction, ...] = Field(default=(), max_length=MAX_JUNCTIONS)
    signals_m: tuple[Chainage, ...] = Field(default=(), max_length=MAX_SIGNALS, fail_fast=True)
    timing_points_m: tuple[Chainage, ...] = Field(default=(), max_length=MAX_STATIONS)
    assumptions: tuple[str, ...] = ()

    @property
    def start_m(self) -> float:
        return self.sections[0].position_m

    def timing_points(self) -> list[float]:
        """Where headways are taken: `timing_points_m`, or else the stations and the end, with long gaps filled."""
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
        return self
