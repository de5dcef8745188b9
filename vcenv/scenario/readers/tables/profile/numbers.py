"""A table's figures in SI, with either decimal mark, and thousands grouped or not."""

import math
import re
from collections.abc import Callable

from vcenv.errors import InputError
from vcenv.scenario.readers.tables.cells.sheet import StoredNumber
from vcenv.scenario.readers.tables.language import notation
from vcenv.scenario.readers.tables.language.headings import PLACES, ROLES, Meaning
from vcenv.scenario.readers.tables.language.notation import (
    FEET_OR_METRES,
    LONGEST_CELL,
    Figure,
    duration,
    radius,
    slope,
)
from vcenv.scenario.readers.tables.language.vocabulary import CHAIN, NOTHING, UNITS
from vcenv.scenario.readers.tables.table import Column, LineTable, UnsettledError
from vcenv.scenario.sources.reading import warn
from vcenv.scenario.units import FOOT, KILOMETRE, MILE

SHORTEST_DWELL_S = 10  # and the longest in minutes

_LARGEST = 1e12
_DASHES = ("-", "–", "—")
_NOTATIONS = {"gradient": slope, "fall": slope, "radius": radius, "curvature": radius, "dwell": duration}
# Curvatures become radii. A degree of curve is the angle that a chord of 100 ft subtends.
_NOT_IN_PROPORTION: dict[str, Callable[[float], float]] = {
    "1_in": lambda run: 1_000 * run if abs(run) < 1 else 1_000 / run,  # a ratio may also be written as 0.02
    "per_m": lambda curvature: 1 / curvature,
    "per_km": lambda curvature: KILOMETRE / curvature,
    "deg": lambda angle: 50 * FOOT / math.sin(math.radians(min(abs(angle), 180)) / 2),
    "miles_chains": lambda dotted: int(dotted) * MILE + round(100 * (dotted - int(dotted)), 6) * CHAIN,
}


def figure_in(cell: str, column: Column) -> Figure | None:
    if column.role in PLACES:
        return notation.place(cell, column.unit)
    return _NOTATIONS.get(column.role or "", notation.number)(cell)


def split_pairs(table: LineTable) -> None:
    """A column of cells such as `0-800`, or `Alder-Birch`, becomes two."""
    for column in table.having("position", "from", "station_pair"):
        is_named = column.role == "station_pair"
        if pairs := (notation.chained_names if is_named else notation.ranges)(column.cells):
            meaning = Meaning("to_station" if is_named else "to", column.unit, True)
            column.cells, ends = map(list, zip(*pairs, strict=True))
            table.columns.append(Column(column.index, column.heading, meaning, ends))
        elif is_named:
            raise InputError(f"{table.place(column)}: each row should name two stations, and start where the last ends")


def read_numbers(table: LineTable, decimal_mark: str | None) -> None:
    """Give each column its values, None for an empty cell. Cells with only one reading settle how to read the rest."""
    figures = {column: _figures(table, column) for column in table.columns if ROLES.get(column.role or "")}
    marks = {
        column: {"," if point is None else "." for point, comma, _, _ in each.values() if None in (point, comma)}
        for column, each in figures.items()
    }
    in_table = set().union(*marks.values())
    for column, each in figures.items():
        values = {}
        for cell, (point, comma, unit, _) in each.items():
            value = comma if point is None else point
            if comma is not None and comma != value:
                mark = decimal_mark or _decimal_mark(cell, column, marks[column], in_table, table.sheet.delimiter)
                if mark is None:
                    low, high = sorted((value or 0, comma))
                    cause = f"{table.place(column, column.cells.index(cell))}: {cell!r} may be {low:g} or {high:g}"
                    raise UnsettledError(cause, decimal_mark=". or ,")
                value = point if mark == "." else comma
            values[cell] = _in_si(value or 0.0, unit or column.unit, table, column, cell)
        column.values = list(map(values.get, column.cells))
        if column.role == "dwell":
            _settle_typed_times(table, column)


def _figures(table: LineTable, column: Column) -> dict[str, Figure]:
    """Each cell that differs from the others is read once."""
    figures, dimension, has_falls = {}, UNITS[ROLES[column.role or ""][0]].dimension, bool(table.having("fall"))
    for cell in filter(None, dict.fromkeys(column.cells)):
        if figure := figure_in(cell, column):
            if figure.unit == FEET_OR_METRES:  # among chainages that have one reading
                figure = figure._replace(unit="m", absolute=True)
            unit, figures[cell] = figure.unit, figure
            fits = figure.size < _LARGEST and (not unit or UNITS[unit].dimension == dimension)
            fits = fits and (figure.absolute or not unit or unit == (column.unit or unit))
        else:  # a dash among gradients may mean level, or unchanged
            fits = cell in _DASHES and (dimension != "slope" or has_falls or cell not in column.cells[:-1])
            fits = fits or (column.role in ("dwell", "platform") and cell.casefold() in NOTHING)
        if not fits:
            cause = f"should be a number in the column's unit, not {cell[:LONGEST_CELL]!r}"
            raise InputError(f"{table.place(column, column.cells.index(cell))}: {cause}")
    return figures


def _settle_typed_times(table: LineTable, column: Column) -> None:
    """A spreadsheet stores 0:20 as 20 minutes. Who types it means 20 s, but who types 0:02 means two minutes."""
    typed = [at for at, cell in enumerate(column.cells) if isinstance(cell, StoredNumber) and cell.count(":") == 1]
    are_short = {value < SHORTEST_DWELL_S for at in typed if (value := column.values[at])}
    if len(are_short) > 1:
        raise InputError(f"{table.place(column)}: the times may be h:mm or m:ss; write them in seconds, or as h:mm:ss")
    for at in typed if are_short else ():
        warn(f"{table.place(column)}: the times are read as {'h:mm' if True in are_short else 'm:ss'}.")
        column.values[at] = (column.values[at] or 0) * (60 if True in are_short else 1)


def _in_si(value: float, unit: str | None, table: LineTable, column: Column, cell: str) -> float:
    if not unit or abs(value) < 1 / _LARGEST:
        return 0.0
    if unit == "miles_chains" and round(abs(value) % 1, 6) >= 0.8:
        column.choices = [f"{column.role}_mi"]
        place = table.place(column, column.cells.index(cell))
        raise UnsettledError(f"{place}: {value:g} is no miles.chains, as a mile has 80 chains")
    size = UNITS[unit].size
    return value * size if size else _NOT_IN_PROPORTION[unit](value)


def _decimal_mark(text: str, column: Column, in_column: set[str], in_table: set[str], sep: str | None) -> str | None:
    """The decimal mark of a cell like `1,250` or `1.250`, or None if nothing tells."""
    written = "," if "," in text else "."
    if column.unit == "1_in" and re.match(r"\D*[1-4][.,]", text):
        return "." if written == "," else ","  # 1 in 1,200 is never 1 in 1.2
    if len(in_column) == 1:
        return next(iter(in_column))
    runs_to_thousands = column.unit in ("m", "ft", "yd")
    if in_table == {written} or (len(in_table) == 1 and runs_to_thousands):
        return next(iter(in_table))
    if in_table or written == sep:
        return None
    return written if sep == "," or not runs_to_thousands else None
