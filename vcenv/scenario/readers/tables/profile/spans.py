"""What a table says of the limit, the gradient or the curve, as values over stretches of chainage."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from vcenv.errors import InputError
from vcenv.scenario.readers.tables.language.headings import ELEVATIONS, QUANTITIES, SIGNS
from vcenv.scenario.readers.tables.language.vocabulary import RISE_OR_FALL, YES_OR_NO, keyword
from vcenv.scenario.readers.tables.table import Column, LineTable, UnsettledError, Values
from vcenv.scenario.sources.reading import warn

_WAYS = {"uphill": {"yes": "rise", "no": "fall"}, "downhill": {"yes": "fall", "no": "rise"}}


class Span(NamedTuple):
    """A gradient is signed for a train that runs from `low` to `high`. `row` counts from the table's first."""

    low: float
    high: float
    value: float
    table: LineTable
    column: Column
    row: int

    def __str__(self) -> str:
        return f"{self.table.place(self.column, self.row)}: {self.column.cells[self.row]}"


def spans_of(table: LineTable, quantity: str) -> Iterator[Span]:
    """Of several columns of limits, all but the fullest hold only in the rows where they are filled."""
    columns = table.having(*QUANTITIES[quantity])
    if columns and columns[0].role in ELEVATIONS:
        yield from _from_elevations(table)
        return
    columns = sorted(columns, key=lambda each: each.values.count(None)) if quantity == "speed limit" else columns[:1]
    for column in columns:
        values = _gradients(table) if quantity == "gradient" else column.values
        values = [value and abs(value) for value in values] if quantity == "curve" else values
        holds = column is columns[0] and _empty_means_unchanged(table, quantity, column, values)
        held, sign = None, table.direction if quantity == "gradient" else 1
        for row, (start, end, value) in enumerate(zip(table.starts, table.ends, values, strict=True)):
            if start == end and table.points and value is not None and value != held:
                _check_repeat(table, column, values, row)
            held = held if value is None and holds else value
            closes = not value and math.isinf(end) and (value is None or quantity == "speed limit")
            if held is not None and start != end and not closes:
                low, high = (start, end) if start < end else (end, start)
                yield Span(low, high, sign * held + 0.0, table, column, row)


def _gradients(table: LineTable) -> Values:
    values, falls = list(table.values("gradient")), table.first("fall")
    for row, fall in enumerate(falls.values if falls else ()):
        if fall and values[row]:
            raise InputError(f"{table.place(falls, row)}: the row gives both a rise and a fall; keep one")
        if fall is not None:
            values[row] = (-abs(fall) if table.having("gradient") else -fall) or values[row] or 0.0
    for column in table.having(*SIGNS):
        is_signed, ways = any(value and value < 0 for value in values), _WAYS.get(column.role or "")
        unmarked = "" if "no" in {YES_OR_NO.get(keyword(cell)) for cell in set(column.cells)} else "no"
        for row, (flag, value) in enumerate(zip(column.cells, values, strict=True)):
            way = ways.get(YES_OR_NO.get(keyword(flag or unmarked), "")) if ways else RISE_OR_FALL.get(keyword(flag))
            if value and (way == "level" or (way == "rise" and value < 0) or (not way and (flag or not is_signed))):
                cause = f"should be {'yes or no' if ways else 'R or F'} to match the gradient, not {flag[:20]!r}"
                raise InputError(f"{table.place(column, row)}: {cause}")
            values[row] = 0.0 if way == "level" else -abs(value) if way == "fall" and value else value
    return values


def _empty_means_unchanged(table: LineTable, quantity: str, column: Column, values: Values) -> bool:
    """It does among points. Among ranges that follow on, it does if level or straight track is written as 0."""
    if table.settings.empty_cells or None not in values:
        return table.settings.empty_cells == "unchanged"
    used = [row for row, end in enumerate(table.ends) if table.starts[row] != end and math.isfinite(end)]
    gap = next((row for before, row in pairwise(used) if values[before] and values[row] is None), None)
    writes_zero = any(values[row] == 0 for row in used)
    if table.points and quantity == "curve" and gap is not None and not writes_zero:
        warn("An empty radius means that the curve goes on. Write 0 where the track is straight again.")
    if table.points or not table.is_unbroken or gap is None:
        return table.points
    if quantity == "gradient" and not writes_zero:
        cause = f"{table.place(column, gap)}: is empty, which may mean unchanged, or none: level"
        raise UnsettledError(cause, table, empty_cells="unchanged or none")
    holds = quantity == "speed limit" or writes_zero
    warn(f"{table.place(column, gap)}: an empty cell is read as {'unchanged' if holds else 'straight'} (empty_cells).")
    return holds


def _check_repeat(table: LineTable, column: Column, values: Values, row: int) -> None:
    """Where a position is repeated, the first row may restate the value that ends there, but not give a third."""
    is_outermost = table.starts[row] == table.starts[-1] or (not row and not values[row])
    dips_at_a_stop = column.role == "speed_limit" and not values[row] and "stop" in table.quantities
    if values[row + 1] not in (None, values[row]) and not is_outermost and not dips_at_a_stop:
        first, second = column.cells[row : row + 2]
        cause = f"gives {second} at the same position where the row before gives {first}; delete one of the two"
        raise InputError(f"{table.place(column, row + 1)}: {cause}")


def _from_elevations(table: LineTable) -> Iterator[Span]:
    """The track runs straight from one height to the next."""
    heights = {}
    for column in table.having(*ELEVATIONS):
        if column.role == "elevation" and not table.points:
            raise table.ask(column, "may be the height at the start of each range, or at its end", *ELEVATIONS[1:])
        places = table.ends if column.role == "to_elevation" else table.starts
        for row, (place, height) in enumerate(zip(places, column.values, strict=True)):
            if height is not None and math.isfinite(place):
                heights[place] = (height, column, row)
    if heights and (min(heights), max(heights)) != table.extent:
        warn(f"{table.place()}: the track is taken as level before the first height and after the last.")
    for low, high in pairwise(sorted(heights)):
        permil = round(1_000 * (heights[high][0] - heights[low][0]) / (high - low), 9) + 0.0
        yield Span(low, high, permil, table, *heights[high][1:])
