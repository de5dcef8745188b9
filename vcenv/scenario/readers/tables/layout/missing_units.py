"""The unit of a column whose heading gives none: taken from elsewhere if only one is credible, or else asked for."""

import re
from collections.abc import Iterator, Sequence

from vcenv.scenario.limits import MAX_LINE_LENGTH_M
from vcenv.scenario.readers.tables.language.headings import ELEVATIONS, PLACES, ROLES, names_for
from vcenv.scenario.readers.tables.language.notation import FEET_OR_METRES
from vcenv.scenario.readers.tables.language.vocabulary import spelling
from vcenv.scenario.readers.tables.profile.numbers import figure_in
from vcenv.scenario.readers.tables.table import Column, LineTable
from vcenv.scenario.units import KILOMETRE

_IMPERIAL = {"mi", "ft", "yd", "chains", "miles_chains", "mph"}
_ALWAYS_METRES = ("radius", "platform", *ELEVATIONS)
_SHORTEST_DWELL_S = 10  # and the longest in minutes
_SHORTEST_LINE_M = 200
_KILOMETRE_POST = re.compile(r"\b(?:pk[df]?|kp)\b|kilomet|公 里")
_LIKE_SIZE = 2  # positions in two units differ by a factor of 3.28 or more, but for km and miles


def settle_units(tables: Sequence[LineTable], assumed: dict[str, str]) -> Iterator[str]:
    """Yields the cause for each column that is left with `choices`."""
    columns = [(table, column) for table in tables for column in table.columns if ROLES.get(column.role or "")]
    sizes = {column: _bare_numbers(table, column) for table, column in columns if column.role in PLACES}
    metric = not any(column.unit in _IMPERIAL for _, column in columns)
    stated = [column for _, column in columns if column.role in PLACES[:3] and column.unit and sizes[column]]
    taken = []
    for table, column in columns:
        if column.role in PLACES and column.unit != "km" and _has_surveyors_stations(table, column):
            column.choices = [f"{column.role}_km", f"{column.role}_ft"]
            yield f"{table.place(column)}: 12+50 may be 12 km and 50 m, or 1,250 ft"
        elif not column.unit and (numbers := sizes.get(column) or _bare_numbers(table, column)):
            if column.role in PLACES[:3]:
                like = {each.unit for each in stated if 1 / _LIKE_SIZE < max(numbers) / max(sizes[each]) < _LIKE_SIZE}
                too_long_in_km = metric and (max(numbers) - min(numbers)) * KILOMETRE > MAX_LINE_LENGTH_M
                in_km = "km" if _is_kilometre_post(column, numbers) else None
                column.unit = like.pop() if len(like) == 1 else "m" if too_long_in_km else in_km
            elif column.role in _ALWAYS_METRES and metric:
                column.unit = "m"
            elif column.role == "dwell" and min(numbers) >= _SHORTEST_DWELL_S:
                column.unit = "s"
            if column.unit:
                taken.append(f"{column.name!r} in {column.unit}")
            elif column.role == "length" and table.having("to"):
                column.role = None
            elif not column.choices:
                column.choices = names_for(column.role or "")
                yield f"{table.place(column)}: has no unit; it may be {' or '.join(column.choices)}"
    if taken:
        assumed["units"] = f"Columns that give no unit are read as follows: {', '.join(dict.fromkeys(taken))}."


def _is_kilometre_post(column: Column, numbers: Sequence[float]) -> bool:
    """Such a heading may stand over metres too, but those would be whole, or reach further."""
    is_short = len(numbers) > 1 and max(numbers) - min(numbers) < _SHORTEST_LINE_M
    is_named = _KILOMETRE_POST.search(" ".join(spelling(column.heading)))
    return bool(is_named) and is_short and any(number % 1 for number in numbers)


def _bare_numbers(table: LineTable, column: Column) -> list[float]:
    """The sizes of the figures that need a unit, which 0 does not."""
    figures = (figure_in(cell, column) for cell in table.cells(column) if cell)
    return [size for each in figures if each and not each.unit and (size := abs(each.point or each.comma or 0))]


def _has_surveyors_stations(table: LineTable, column: Column) -> bool:
    figures = [figure for cell in table.cells(column) if "+" in cell and (figure := figure_in(cell, column))]
    return bool(figures) and all(figure.unit == FEET_OR_METRES for figure in figures)
