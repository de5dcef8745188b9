"""railtoolkit running paths."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from pydantic import Field, model_validator

from vcenv.errors import InputError
from vcenv.scenario.description import validated
from vcenv.scenario.limits import MAX_SECTIONS
from vcenv.scenario.readers.foreign import Finite, Foreign, Positive, metres, section
from vcenv.scenario.readers.railtoolkit.entries import NamedEntry, by_id, check_version, choose
from vcenv.scenario.sources.reading import Draft
from vcenv.scenario.units import KMH


class _Row(Foreign):
    position: Finite
    speed: Positive | None = None
    resistance: Finite | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_the_columns(cls, row: Any) -> Any:
        """A row is a list in 2022.05, and a mapping in 2024.07."""
        if not isinstance(row, list):
            return row
        if len(row) != len(cls.model_fields) or None in row:
            raise ValueError("should hold three numbers: position, speed and resistance")
        return dict(zip(cls.model_fields, row, strict=True))


class _Path(NamedEntry):
    characteristic_sections: list[_Row] = Field(min_length=2, max_length=MAX_SECTIONS + 1, fail_fast=True)


class _PathFile(Foreign):
    paths: list[_Path] = Field(min_length=1, fail_fast=True)


def read_path(document: Mapping[str, Any], name: str, choice: str | None) -> Draft:
    check_version(document)
    paths = by_id("paths", validated(_PathFile, document).paths)
    chosen = choose("path", list(paths), choice)
    path, place = paths[chosen], f"paths[{list(paths).index(chosen)}].characteristic_sections"
    rows = path.characteristic_sections
    direction = _direction(place, [row.position for row in rows])

    assumed = {}
    if direction < 0:
        assumed["end_m"] = "Positions descend. Trains run in the order of the rows, so km 5 becomes km -5."
    if rows[0].speed is None:
        raise InputError(f"{place}[0].speed: is missing; the first row needs one")
    if rows[0].resistance is None:
        assumed["sections"] = "The first row gives no resistance; the line is taken to start level."
    speed_kmh, resistance_permil = rows[0].speed, 0.0
    sections = []
    for index, row in enumerate(rows[:-1]):
        speed_kmh = speed_kmh if row.speed is None else row.speed
        resistance_permil = resistance_permil if row.resistance is None else row.resistance
        at = metres(row.position, direction)
        sections.append(section(f"{place}[{index}]", at, speed_kmh * KMH, resistance_permil, None))
    fields = {"name": path.name or path.id or name, "sections": sections, "end_m": metres(rows[-1].position, direction)}
    return Draft("line", fields, assumed)


def _direction(place: str, positions: list[float]) -> int:
    """1 if the positions ascend, -1 if they descend."""
    direction = 1 if positions[-1] >= positions[0] else -1
    for index, (before, position) in enumerate(pairwise(positions), start=1):
        if direction * (position - before) <= 0:
            raise InputError(f"{place}[{index}]: position {position:.10g} is out of order after {before:.10g}")
    return direction
