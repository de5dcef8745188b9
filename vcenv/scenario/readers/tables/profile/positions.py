"""Where the rows of a table lie along the chainage: from starts, from/to pairs or lengths."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from vcenv.errors import InputError
from vcenv.scenario.readers.foreign import metres
from vcenv.scenario.readers.tables.language.headings import PLACES
from vcenv.scenario.readers.tables.language.vocabulary import UNITS
from vcenv.scenario.readers.tables.table import IGNORE, SLACK_M, Column, LineTable, UnsettledError, Values, filled_down
from vcenv.scenario.sources.reading import warn

# The starts, the ends and the direction. A table of points has no ends.
_Placing = tuple[list[float], list[float] | None, int]


def locate(table: LineTable) -> None:
    table.starts, ends, table.direction = _placing(table)
    following = [*table.starts[1:], table.direction * math.inf] if table.direction else table.starts
    table.ends, table.points = ends or following, ends is None


def require_one_origin(tables: Sequence[LineTable]) -> None:
    """Lengths are added up from 0, which the other tables must bear out."""
    placed = [table.extent for table in tables if table.having("position", "from")]
    low, high = min(placed, default=(0, 0))[0], max((high for _, high in placed), default=0)
    for table in tables:
        is_open = not table.having("position", "from") and table.settings.start_m is None and table.extent[0] == 0
        if is_open and low and (low < 0 or high > table.extent[1] + SLACK_M):
            cause = f"{table.place()}: may start at 0 m, or at {low:.10g} m as the other tables do"
            raise UnsettledError(cause, table, start_m=f"0 or {low:.10g}")


def running_direction(tables: Sequence[LineTable], chainage: str | None, assumed: dict[str, str]) -> int:
    """Trains run the way that the limits, gradients and curves are listed. A list of stations may be in any order."""
    ways = {table.direction: table for table in tables if table.direction}
    if len(ways) > 1 and not chainage:
        cause = f"positions ascend at {ways[1].place()}, and descend at {ways[-1].place()}; say which way trains run"
        raise UnsettledError(cause, chainage="ascending or descending")
    direction = {"ascending": 1, "descending": -1}[chainage] if chainage else next(iter(ways), 1)
    if direction < 0:
        assumed["end_m"] = "Trains run down the chainage, so km 5 becomes km -5."
    for table in tables:
        if table.direction < 0 and table.having("gradient", "fall"):
            assumed["gradients"] = "Where positions descend, a rise is read as uphill in the order of the rows."
        if not table.direction and not chainage and direction * (table.starts[-1] - table.starts[0]) < 0:
            warn(f"{table.place()}: trains meet these stations last to first. Reverse the line for their order.")
    return direction


def _placing(table: LineTable) -> _Placing:
    only_stops = table.quantities <= {"stop"}
    table.drop("position", when=table.having("from") and table.having("to") and not only_stops)
    table.drop("from", "to", when=table.having("position") and only_stops)  # the marker, beside the platform's ends
    starts, ends, lengths = (_joined(table, roles) for roles in (PLACES[:2], ("to",), ("length",)))
    if starts and ends:
        table.drop("length")
        return _ranges(table, _filled(table, starts, ends), ends)
    if not (starts or ends):
        return _by_lengths(table, [length or 0.0 for length in lengths])
    places = _filled(table, starts or ends)
    direction = 0 if only_stops else _direction(table, places)
    if direction and ends and lengths and None not in lengths:
        return _ranges(table, _stepped(places, lengths, -direction), ends)
    has_lengths = direction and starts and lengths and None not in lengths[1:-1]
    if has_lengths and (placing := _by_starts_and_lengths(table, places, [abs(at or 0) for at in lengths], direction)):
        return placing
    table.drop("length")
    if only_stops or starts:
        return places, None, direction
    first = table.settings.start_m if _gives_profile(table, 0) else places[0]
    if first is None and (direction < 0 or places[0] < 0):
        raise UnsettledError(f"{table.place()}: gives the end of each range, but no start", table, start_m="?")
    return [first or 0.0, *places[:-1]], places, direction


def _gives_profile(table: LineTable, row: int) -> bool:
    return any(column.cells[row] for column in table.having("speed_limit", "gradient", "fall", "radius"))


def _stepped(places: Sequence[float], lengths: Sequence[float | None], direction: int) -> list[float]:
    return [metres(place + direction * (length or 0), 1) for place, length in zip(places, lengths, strict=True)]


def _joined(table: LineTable, roles: Sequence[str]) -> Values:
    """One place may take two columns, as km and m, or miles and chains do. Or it may be given twice over."""
    columns = sorted(table.having(*roles), key=_is_qualified)
    values = columns[0].values if columns else []
    for column in columns[1:]:
        pairs = list(zip(values, column.values, strict=True))
        large, small = (UNITS[each.unit or "m"].size or 0 for each in (columns[0], column))
        if all(a is None or b is None or abs(a - b) <= max(large, small) / 100 + SLACK_M for a, b in pairs):
            values = column.values if small < large and None not in column.values else values
        elif small < large and all(metres(a or 0, 1 / large) % 1 == 0 and 0 <= (b or 0) < large for a, b in pairs):
            wholes = zip(filled_down(values), pairs, strict=True)
            values = [None if pair == (None, None) or at is None else at + (pair[1] or 0) for at, pair in wholes]
        elif _is_qualified(column) and not _is_qualified(columns[0]):
            column.role = None
        else:
            for each in columns:
                each.offer(each.role or "", IGNORE)
            names = f"{columns[0].name!r} and {column.name!r}"
            raise UnsettledError(f"{table.place()}: {names} both give the {roles[0]}; keep one, and ignore the other")
    return [value and metres(value, 1) for value in values]


def _is_qualified(column: Column) -> bool:
    """`Distance from the last stop` is, and so yields to a plain `Position` that disagrees with it."""
    return column.role != "position" or not column.meaning.words <= {"position", "distance", "plain"}


def _filled(table: LineTable, places: Values, ends: Values | None = None) -> list[float]:
    """A range with no start begins where the one before it ends."""
    filled = [ends[row - 1] if at is None and ends and row else at for row, at in enumerate(places)]
    if None in filled:
        place = table.place(table.first(*PLACES[:3]), filled.index(None))
        raise InputError(f"{place}: is empty; every row needs a position")
    return [at or 0.0 for at in filled]


def _direction(table: LineTable, places: Sequence[float]) -> int:
    steps = [after - before for before, after in pairwise(places)]
    direction = -1 if sum(step < 0 for step in steps) > sum(step > 0 for step in steps) else 1
    (column, *_) = table.having(*PLACES[:3])
    if row := next((row for row, step in enumerate(steps, start=1) if direction * step < 0), None):
        before, here = column.cells[row - 1 : row + 1]
        cause = f"{table.place(column, row)}: {here} does not lie after {before}; positions must keep one order"
        if "distance" in column.meaning.words and min(places) > 0:
            column.offer("length")
            raise UnsettledError(f"{cause}. If these are the lengths of sections, say so")
        raise InputError(f"{cause}. Where a chainage jumps back, give the length of each section instead")
    if direction < 0 and places[-1] > 0 and column.meaning.words == {"distance"} and _gives_profile(table, -1):
        raise table.ask(column, "may be the lengths of sections, or positions that descend", "length", "position")
    return direction


def _ranges(table: LineTable, starts: list[float], given: Values) -> _Placing:
    """A row with no end runs to the next, and the last such row is a point."""
    ends = [after if end is None else end for end, after in zip(given, [*starts[1:], starts[-1]], strict=True)]
    if table.quantities <= {"stop"}:
        return starts, ends, 0
    ways = [(end > start) - (end < start) for start, end in zip(starts, ends, strict=True)]
    direction = -1 if sum(ways) < 0 else 1
    if -direction in ways:
        place = table.place(table.first("to"), ways.index(-direction))
        raise InputError(f"{place}: this range runs the other way from the rest; correct its start or its end")
    return starts, ends, direction


def _by_lengths(table: LineTable, lengths: list[float]) -> _Placing:
    column, only_stops = table.first("length"), table.quantities <= {"stop"}
    if min(lengths) < 0:
        raise InputError(f"{table.place(column, lengths.index(min(lengths)))}: a length cannot be negative")
    edges = [metres(edge, 1) for edge in accumulate(lengths, initial=table.settings.start_m or 0.0)]
    if only_stops and not table.having("from_station", "to_station"):
        if lengths[0] and lengths[-1]:
            cause = "may lead to each station, or from it; add the first station with a length of 0, or the last one"
            raise InputError(f"{table.place(column)}: {cause}")
        return edges[:-1] if lengths[0] else edges[1:], None, 0
    if (names := table.first("station")) and names.cells[0] and not lengths[0] and lengths[-1]:  # each leads to its own
        if not _gives_profile(table, 0):
            names.role = "to_station"
        elif not _gives_profile(table, -1):
            return edges[1:], None, 1
    return edges[:-1], edges[1:], int(not only_stops)


def _by_starts_and_lengths(table: LineTable, places: list[float], lengths: list[float], way: int) -> _Placing | None:
    """The position is that of a section's start, unless the lengths show it to be a running total.

    None if the rows give the whole profile from each position on, and the lengths are those of something else.
    """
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
            raise table.ask(table.having("position")[0], "may be each section's start, or its end", "from", "to")
        return [metres(places[0] - way * lengths[0], 1), *places[:-1]], places, way
    ends = _stepped(places, lengths, way)
    return places, ([*places[1:], ends[-1]] if lengths[-1] else None) if leads_on else ends, way
