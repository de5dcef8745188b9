"""Where the rows of a table lie along the chainage: from starts, from/to pairs or lengths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from vcenv.errors import InputError
from vcenv.scenario.readers.foreign import metres
from vcenv.scenario.readers.tables.language.headings import PLACES, Meaning, names_for
from vcenv.scenario.readers.tables.language.notation import both_ends
from vcenv.scenario.readers.tables.language.vocabulary import UNITS
from vcenv.scenario.readers.tables.profile.numbers import Numbers
from vcenv.scenario.readers.tables.settings import IGNORE
from vcenv.scenario.readers.tables.sheets.sheet import SheetRow
from vcenv.scenario.readers.tables.table import Column, LineTable, UnsettledError

SLACK_M = 1.001  # tables are rounded to the metre, and some start each range a metre after the last

_Values = list[float | None]


@dataclass(eq=False)
class Located:
    """Row i runs from `starts[i]` to `ends[i]`, in metres of chainage. `direction` is -1 if that descends, and 0 if
    the table does not tell. In a table of `points`, each row runs to the next, and the last has no end.
    """

    table: LineTable
    numbers: Numbers
    starts: list[float]
    ends: list[float]
    direction: int
    points: bool = False

    def values(self, *roles: str) -> _Values:
        column = self.table.first(*roles)
        return self.numbers[column] if column else [None] * len(self.starts)

    @property
    def extent(self) -> tuple[float, float]:
        places = [at for at in (*self.starts, *self.ends) if math.isfinite(at)]
        return min(places), max(places)

    @property
    def is_unbroken(self) -> bool:
        return all(abs(start - end) <= SLACK_M for start, end in zip(self.starts[1:], self.ends, strict=False))


def split_ranges(table: LineTable) -> None:
    """A column of cells such as `0-800` becomes two."""
    for column in table.having("position", "from"):
        if all(both_ends(cell) for cell in table.cells(column)) and table.rows:
            spare = max(len(row.cells) for row in (table.header, *table.rows))
            for at, row in enumerate(table.rows):
                cells = row.cells + [""] * (spare + 1 - len(row.cells))
                cells[column.index], cells[spare] = both_ends(row.cell(column.index)) or ("", "")
                table.rows[at] = SheetRow(row.number, cells)
            table.columns.append(Column(spare, column.heading, Meaning("to", column.unit, True), is_derived=True))


def locate(table: LineTable, numbers: Numbers) -> Located:
    only_stops = table.quantities <= {"stop"}
    if table.having("from") and table.having("to") and table.having("position") and not only_stops:
        _drop(table, "position")
    elif table.having("position") and only_stops:  # the centre or the marker, beside the platform's ends
        _drop(table, "from", "to")
    starts, ends, lengths = (_joined(table, numbers, roles) for roles in (PLACES[:2], ("to",), ("length",)))
    if starts and ends:
        _drop(table, "length")
        return _ranges(table, numbers, _filled(table, starts, ends), ends)
    if (given := starts or ends) is None:
        return _by_lengths(table, numbers, lengths or [])
    places = _filled(table, given)
    if ends and lengths and not only_stops and None not in lengths:
        way = _direction(table, places)
        starts = [metres(end - way * (length or 0), 1) for end, length in zip(places, lengths, strict=True)]
        return _ranges(table, numbers, _filled(table, starts), ends)
    has_lengths = starts and lengths and not only_stops and None not in lengths[1:-1]
    if has_lengths and (located := _by_starts_and_lengths(table, numbers, places, lengths or [])):
        return located
    _drop(table, "length")
    if only_stops:
        return Located(table, numbers, places, places, 0, points=True)
    direction = _direction(table, places)
    if starts:
        return Located(table, numbers, places, [*places[1:], direction * math.inf], direction, points=True)
    first = table.settings.start_m if _gives_profile(table, 0) else places[0]
    if first is None and (direction < 0 or places[0] < 0):
        raise UnsettledError(f"{table.place()}: gives the end of each range, but no start", table, start_m="?")
    return Located(table, numbers, [first or 0.0, *places[:-1]], places, direction)


def _gives_profile(table: LineTable, row: int) -> bool:
    return any(
        table.rows[row].cell(column.index) for column in table.having("speed_limit", "gradient", "fall", "radius")
    )


def _drop(table: LineTable, *roles: str) -> None:
    for column in table.having(*roles):
        column.role = None


def _joined(table: LineTable, numbers: Numbers, roles: Sequence[str]) -> _Values | None:
    """One place may take two columns, as km and m, or miles and chains do. Or it may be given twice over."""
    columns = sorted(table.having(*roles), key=_is_qualified)
    if not columns:
        return None
    values = numbers[columns[0]]
    for column in columns[1:]:
        pairs = list(zip(values, numbers[column], strict=True))
        large, small = (UNITS[each.unit or "m"].size or 0 for each in (columns[0], column))
        if all(a is None or b is None or abs(a - b) <= max(large, small) / 100 + SLACK_M for a, b in pairs):
            values = numbers[column] if small < large and None not in numbers[column] else values
        elif small < large and all(metres(a or 0, 1 / large) % 1 == 0 and 0 <= (b or 0) < large for a, b in pairs):
            wholes = accumulate(values, _last_given)
            values = [
                None if (a, b) == (None, None) or whole is None else whole + (b or 0)
                for whole, (a, b) in zip(wholes, pairs, strict=True)
            ]
        elif _is_qualified(column) and not _is_qualified(columns[0]):
            column.role = None
        else:
            for each in columns:
                each.choices = [*names_for(each.role or "", each.unit), IGNORE]
            names = f"{columns[0].name!r} and {column.name!r}"
            raise UnsettledError(f"{table.place()}: {names} both give the {roles[0]}; keep one, and ignore the other")
    return [None if value is None else metres(value, 1) for value in values]


def _last_given(held: float | None, value: float | None) -> float | None:
    return held if value is None else value


def _is_qualified(column: Column) -> bool:
    """`Distance from the last stop` is, and so yields to a plain `Position` that disagrees with it."""
    return column.role != "position" or not column.meaning.words <= {"position", "distance", "plain"}


def _filled(table: LineTable, places: _Values, ends: _Values | None = None) -> list[float]:
    """A range with no start begins where the one before it ends."""
    filled = []
    for index, place in enumerate(places):
        if place is None and (not ends or not index or (place := ends[index - 1]) is None):
            raise InputError(f"{table.place(table.first(*PLACES[:3]), index)}: is empty; every row needs a position")
        filled.append(place)
    return filled


def _direction(table: LineTable, places: Sequence[float]) -> int:
    steps = [after - before for before, after in pairwise(places)]
    direction = -1 if sum(step < 0 for step in steps) > sum(step > 0 for step in steps) else 1
    (column, *_) = table.having(*PLACES[:3])
    for index, step in enumerate(steps, start=1):
        if direction * step < 0:
            here, before = (table.rows[at].cell(column.index) for at in (index, index - 1))
            cause = f"{table.place(column, index)}: {here} does not lie after {before}; positions must keep one order"
            if "distance" in column.meaning.words and min(places) > 0:
                column.choices = names_for("length", column.unit)
                raise UnsettledError(f"{cause}. If these are the lengths of sections, say so")
            raise InputError(f"{cause}. Where a chainage jumps back, give the length of each section instead")
    if direction < 0 and places[-1] > 0 and column.meaning.words == {"distance"} and _gives_profile(table, -1):
        column.choices = [*names_for("length", column.unit), *names_for("position", column.unit)]
        raise UnsettledError(f"{table.place(column)}: may be the lengths of sections, or positions that descend")
    return direction


def _ranges(table: LineTable, numbers: Numbers, starts: list[float], given: _Values) -> Located:
    """A row with no end runs to the next, and the last such row is a point."""
    following = [*starts[1:], starts[-1]]
    ends = [after if end is None else end for end, after in zip(given, following, strict=True)]
    ways = [(end > start) - (end < start) for start, end in zip(starts, ends, strict=True)]
    direction = -1 if sum(ways) < 0 else 1
    if -direction in ways and not table.quantities <= {"stop"}:
        place = table.place(table.first("to"), ways.index(-direction))
        raise InputError(f"{place}: this range runs the other way from the rest; correct its start or its end")
    follow_on = [row for row in range(len(starts) - 1) if starts[row] != ends[row] == starts[row + 1]]
    if table.having("speed_limit") and follow_on[:1] == [0]:
        for row in (row for row in follow_on[1:] if starts[row] == starts[0]):
            raise InputError(
                f"{table.place(None, row)}: the ranges start again. If they go on along the line, give the length of "
                "each in place of its ends. If they are further limits, give them a table of their own"
            )
    return Located(table, numbers, starts, ends, 0 if table.quantities <= {"stop"} else direction)


def _by_lengths(table: LineTable, numbers: Numbers, given: _Values) -> Located:
    column, lengths = table.first("length"), [length or 0.0 for length in given]
    if min(lengths) < 0:
        raise InputError(f"{table.place(column, lengths.index(min(lengths)))}: a length cannot be negative")
    is_bare = not any(table.rows[-1].cell(each.index) for each in table.columns if each.role and each is not column)
    if len(lengths) > 2 and is_bare and abs(sum(lengths[:-1]) - lengths[-1]) <= SLACK_M:
        lengths[-1] = 0.0  # an unlabelled total
    edges = [metres(edge, 1) for edge in accumulate(lengths, initial=table.settings.start_m or 0.0)]
    if table.quantities <= {"stop"} and not table.having("from_station", "to_station"):
        if lengths[0] and lengths[-1]:
            raise InputError(
                f"{table.place(column)}: may lead to each station, or from it; "
                "add the first station with a length of 0, or the last one"
            )
        places = edges[:-1] if lengths[0] else edges[1:]
        return Located(table, numbers, places, places, 0, points=True)
    names = table.first("station")
    if names and table.rows[0].cell(names.index) and not lengths[0] and lengths[-1]:  # each leads to its station
        first, last = (_gives_profile(table, row) for row in (0, -1))
        if first and not last:
            return Located(table, numbers, edges[1:], [*edges[2:], math.inf], 1, points=True)
        if not first:
            names.role = "to_station"
    return Located(table, numbers, edges[:-1], edges[1:], 0 if table.quantities <= {"stop"} else 1)


def _by_starts_and_lengths(table: LineTable, numbers: Numbers, places: list[float], given: _Values) -> Located | None:
    """The position is that of a section's start, unless the lengths show it to be a running total.

    None if the rows give the whole profile from each position on, and the lengths are those of something else.
    """
    direction, lengths = _direction(table, places), [abs(length or 0.0) for length in given]
    steps = [abs(after - before) for before, after in pairwise(places)]
    leads_on, leads_here = (
        all(abs(step - length) <= SLACK_M for step, length in zip(steps, part, strict=True))
        for part in (lengths[:-1], lengths[1:])
    )
    if not leads_on and table.having("speed_limit") and not table.having("from"):
        is_whole = len(table.quantities) > 1 or "neighbour" in table.having("length")[0].meaning.words
        if (not lengths[0] and _gives_profile(table, 0)) if leads_here else is_whole:
            return None
    if leads_here and not table.having("from") and (not leads_on or abs(places[0] - lengths[0]) <= SLACK_M):
        if leads_on:
            (column, *_) = table.having("position")
            column.choices = [*names_for("from", column.unit), *names_for("to", column.unit)]
            raise UnsettledError(f"{table.place(column)}: may be where each section starts, or where it ends")
        return Located(table, numbers, [metres(places[0] - direction * lengths[0], 1), *places[:-1]], places, direction)
    ends = [metres(start + direction * length, 1) for start, length in zip(places, lengths, strict=True)]
    if leads_on and not lengths[-1]:
        return Located(table, numbers, places, [*places[1:], direction * math.inf], direction, points=True)
    return Located(table, numbers, places, [*places[1:], ends[-1]] if leads_on else ends, direction)
