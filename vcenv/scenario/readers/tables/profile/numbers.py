"""A table's figures in SI, with either decimal mark, and thousands grouped or not."""

import math
import re
from collections.abc import Callable

from vcenv.errors import InputError
from vcenv.scenario.readers.tables.language import notation
from vcenv.scenario.readers.tables.language.headings import PLACES, ROLES
from vcenv.scenario.readers.tables.language.notation import FEET_OR_METRES, LONGEST_CELL, Figure
from vcenv.scenario.readers.tables.language.vocabulary import CHAIN, NOTHING, UNITS
from vcenv.scenario.readers.tables.table import Column, LineTable, UnsettledError
from vcenv.scenario.units import FOOT, KILOMETRE, MILE

Numbers = dict[Column, list[float | None]]

_LARGEST = 1e12
_DASHES = ("-", "–", "—")
_NOTATIONS: dict[str | None, Callable[[str], Figure | None]] = {
    "gradient": notation.slope,
    "fall": notation.slope,
    "radius": notation.radius,
    "curvature": notation.radius,
    "dwell": notation.duration,
}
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
    return _NOTATIONS.get(column.role, notation.number)(cell)


def read_numbers(table: LineTable, decimal_mark: str | None) -> Numbers:
    """Each column's values, None for an empty cell. Cells with only one reading settle how to read the rest."""
    figures = {column: _figures(table, column) for column in table.columns if ROLES.get(column.role or "")}
    shown = {
        column: {"," if each.point is None else "." for each in cells if each and None in (each.point, each.comma)}
        for column, cells in figures.items()
    }
    in_table = set().union(*shown.values())
    numbers: Numbers = {}
    for column, cells in figures.items():
        values = numbers[column] = []
        for index, figure in enumerate(cells):
            if figure is None:
                values.append(None)
                continue
            value = figure.comma if figure.point is None else figure.point
            if figure.comma is not None and figure.comma != value:
                text = table.rows[index].cell(column.index)
                mark = decimal_mark or _decimal_mark(text, column, shown[column], in_table, table.sheet.delimiter)
                if mark is None:
                    low, high = sorted((value or 0, figure.comma))
                    cause = f"{table.place(column, index)}: {text!r} may be {low:g} or {high:g}"
                    raise UnsettledError(cause, decimal_mark=". or ,")
                value = figure.point if mark == "." else figure.comma
            values.append(_in_si(value or 0.0, figure.unit or column.unit, table, column, index))
    return numbers


def _figures(table: LineTable, column: Column) -> list[Figure | None]:
    figures = []
    dimension, last = UNITS[ROLES[column.role or ""][0]].dimension, len(table.rows) - 1
    for index, cell in enumerate(table.cells(column)):
        figure = figure_in(cell, column) if cell else None
        if figure and figure.unit == FEET_OR_METRES:  # among chainages that have one reading
            figure = figure._replace(unit="m", absolute=True)
        if figure:
            fits = figure.absolute or not figure.unit or figure.unit == (column.unit or figure.unit)
            fits = fits and UNITS[figure.unit or ROLES[column.role or ""][0]].dimension == dimension
            fits = fits and abs(figure.point or figure.comma or 0) < _LARGEST
        else:  # a dash among gradients may mean level, or unchanged
            fits = not cell or (
                cell in _DASHES and (dimension != "slope" or index == last or bool(table.having("fall")))
            )
            fits = fits or (column.role in ("dwell", "platform") and cell.casefold() in NOTHING)
        if not fits:
            cause = f"should be a number in the column's unit, not {cell[:LONGEST_CELL]!r}"
            raise InputError(f"{table.place(column, index)}: {cause}")
        figures.append(figure)
    return figures


def _in_si(value: float, unit: str | None, table: LineTable, column: Column, index: int) -> float:
    if not unit or abs(value) < 1 / _LARGEST:
        return 0.0
    if unit == "miles_chains" and round(abs(value) % 1, 6) >= 0.8:
        column.choices = [f"{column.role}_mi"]
        raise UnsettledError(f"{table.place(column, index)}: {value:g} is no miles.chains, as a mile has 80 chains")
    size = UNITS[unit].size
    return value * size if size else _NOT_IN_PROPORTION[unit](value)


def _decimal_mark(
    text: str, column: Column, in_column: set[str], in_table: set[str], delimiter: str | None
) -> str | None:
    """The decimal mark of a cell like `1,250` or `1.250`, or None if nothing tells."""
    written = "," if "," in text else "."
    if column.unit == "1_in" and re.match(r"\D*[1-4][.,]", text):
        return "." if written == "," else ","  # 1 in 1,200 is never 1 in 1.2
    if len(in_column) == 1:
        return next(iter(in_column))
    runs_to_thousands = column.unit in ("m", "ft", "yd")
    if in_table == {written} or (len(in_table) == 1 and runs_to_thousands):
        return next(iter(in_table))
    if in_table or written == delimiter:
        return None
    return written if delimiter == "," or not runs_to_thousands else None
