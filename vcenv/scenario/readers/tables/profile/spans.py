"""What a table says of the limit, the gradient or the curve, as values over stretches of chainage."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from vcenv.errors import InputError
from vcenv.scenario.line import Section
from vcenv.scenario.readers.tables.language.headings import ELEVATIONS, QUANTITIES, names_for
from vcenv.scenario.readers.tables.language.vocabulary import RISE_OR_FALL, keyword
from vcenv.scenario.readers.tables.profile.positions import Located
from vcenv.scenario.readers.tables.table import Column, UnsettledError
from vcenv.scenario.sources.reading import warn

FIELDS = {"speed limit": "speed_limit_mps", "gradient": "gradient_permil", "curve": "radius_m"}

_Values = list[float | None]


class Span(NamedTuple):
    """A gradient is signed for a train that runs from `low` to `high`. `row` counts from the table's first."""

    low: float
    high: float
    value: float
    source: Located
    column: Column
    row: int

    @property
    def place(self) -> str:
        return self.source.table.place(self.column, self.row)

    @property
    def text(self) -> str:
        return self.source.table.rows[self.row].cell(self.column.index)


def spans_of(located: Located, quantity: str) -> list[Span]:
    table = located.table
    column = table.first(*QUANTITIES[quantity])
    if column is None:
        return []
    if column.role in ELEVATIONS:
        return list(_from_elevations(located))
    values = _gradients(located) if quantity == "gradient" else located.numbers[column]
    if quantity == "curve":
        values = [value and abs(value) for value in values]
    holds = _empty_means_unchanged(located, quantity, column, values)
    spans, held, sign = [], None, located.direction if quantity == "gradient" else 1
    for index, (start, end, value) in enumerate(zip(located.starts, located.ends, values, strict=True)):
        if start == end and located.points and value is not None and value != held:
            _check_repeat(located, column, values, index)
        held = held if value is None and holds else value
        closes = math.isinf(end) and (value is None or (quantity == "speed limit" and not value))
        if held is not None and start != end and not closes:
            spans.append(Span(min(start, end), max(start, end), sign * held + 0.0, located, column, index))
    return spans


def check_bounds(spans: Sequence[Span], quantity: str) -> None:
    """A section's own bounds, with the fault named as the file names it."""
    rules = Section.model_fields[FIELDS[quantity]].metadata
    least = next(rule.ge for rule in rules if hasattr(rule, "ge"))
    most = next((rule.le for rule in rules if hasattr(rule, "le")), math.inf)
    for span in spans:
        if least <= span.value <= most or (quantity == "curve" and not span.value):
            continue
        if quantity == "gradient":
            cause = f"gives {abs(span.value):.4g}‰, which is steeper than {most:g}‰; check its unit"
        elif quantity == "curve":
            cause = f"gives a radius of {span.value:.4g} m, and the least is {least:g} m; write 0 for straight track"
        elif span.value:
            cause = "is no limit that a train can run at"
        else:
            cause = "would bar the line; for a stop, give the limit from here on, and a name in a station column"
        raise InputError(f"{span.place}: {span.text} {cause}")


def _gradients(located: Located) -> _Values:
    table, rises, falls = located.table, located.values("gradient"), located.values("fall")
    values = [rise if fall is None else (rise or 0) - fall for rise, fall in zip(rises, falls, strict=True)]
    if table.having("gradient") and (column := table.first("fall")):
        for index, (rise, fall) in enumerate(zip(rises, falls, strict=True)):
            if rise and fall:
                raise InputError(f"{table.place(column, index)}: the row gives both a rise and a fall; keep one")
            values[index] = -abs(fall) if fall else values[index]
    if column := table.first("rise_fall"):
        is_signed = any(value and value < 0 for value in values)
        for index, (flag, value) in enumerate(zip(table.cells(column), values, strict=True)):
            way = RISE_OR_FALL.get(keyword(flag))
            if value and (way == "level" or (way == "rise" and value < 0) or (not way and (flag or not is_signed))):
                cause = f"should be R or F to match the gradient, not {flag[:20]!r}"
                raise InputError(f"{table.place(column, index)}: {cause}")
            values[index] = 0.0 if way == "level" else -abs(value) if way == "fall" and value else value
    return values


def _empty_means_unchanged(located: Located, quantity: str, column: Column, values: _Values) -> bool:
    """It does among points. Among ranges that follow on, it does if level or straight track is written as 0."""
    table = located.table
    if table.settings.empty_cells:
        return table.settings.empty_cells == "unchanged"
    lengths = [start != end and math.isfinite(end) for start, end in zip(located.starts, located.ends, strict=True)]
    used = [(index, value) for index, value in enumerate(values) if lengths[index]]
    gap = next((index for (_, before), (index, value) in pairwise(used) if before and value is None), None)
    writes_zero = any(value == 0 for _, value in used)
    if located.points:
        if quantity == "curve" and gap is not None and not writes_zero:
            warn("An empty radius means that the curve goes on. Write 0 where the track is straight again.")
        return True
    if not located.is_unbroken or gap is None:
        return False
    if quantity == "gradient" and not writes_zero:
        cause = f"{table.place(column, gap)}: is empty, which may mean unchanged, or none: level"
        raise UnsettledError(cause, table, empty_cells="unchanged or none")
    holds = quantity == "speed limit" or writes_zero
    warn(f"{table.place(column, gap)}: an empty cell is read as {'unchanged' if holds else 'straight'} (empty_cells).")
    return holds


def _check_repeat(located: Located, column: Column, values: _Values, index: int) -> None:
    """Where a position is repeated, the first row may restate the value that ends there, but not give a third."""
    is_outermost = located.starts[index] == located.starts[-1] or (not index and not values[index])
    dips_at_a_stop = column.role == "speed_limit" and not values[index] and "stop" in located.table.quantities
    if values[index + 1] not in (None, values[index]) and not is_outermost and not dips_at_a_stop:
        table = located.table
        first, second = (table.rows[at].cell(column.index) for at in (index, index + 1))
        cause = f"gives {second} at the same position where the row before gives {first}; delete one of the two"
        raise InputError(f"{table.place(column, index + 1)}: {cause}")


def _from_elevations(located: Located) -> Iterator[Span]:
    """The track runs straight from one height to the next."""
    table, heights = located.table, {}
    for column in table.having(*ELEVATIONS):
        if column.role == "elevation" and not located.points:
            column.choices = [*names_for("from_elevation", column.unit), *names_for("to_elevation", column.unit)]
            raise UnsettledError(f"{table.place(column)}: may be the height at the start of each range, or at its end")
        places = located.ends if column.role == "to_elevation" else located.starts
        for index, (place, height) in enumerate(zip(places, located.numbers[column], strict=True)):
            if height is not None and math.isfinite(place):
                heights[place] = (height, column, index)
    if heights and (min(heights), max(heights)) != located.extent:
        warn(f"{table.place()}: the track is taken as level before the first height and after the last.")
    for low, high in pairwise(sorted(heights)):
        permil = round(1_000 * (heights[high][0] - heights[low][0]) / (high - low), 9) + 0.0
        yield Span(low, high, permil, located, *heights[high][1:])
