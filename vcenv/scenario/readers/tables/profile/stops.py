"""The stations at which trains stop, from names, flags and dwells."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vcenv.errors import InputError
from vcenv.scenario.description import validated
from vcenv.scenario.line import Station
from vcenv.scenario.readers.tables.language.headings import NAMES
from vcenv.scenario.readers.tables.language.vocabulary import NOTHING, TYPE_OF_PLACE, YES_OR_NO, keyword
from vcenv.scenario.readers.tables.table import Column, LineTable, UnsettledError
from vcenv.scenario.sources.reading import warn
from vcenv.scenario.units import KILOMETRE

STATION_IN_WORDS = re.compile(r"\bstation\b[\s;:,-]*([^;]*)", re.IGNORECASE)  # as in `STATION; ASH; UNDERGROUND`


class Stop(NamedTuple):
    """`at` is a chainage. A stop with no `name` is numbered later."""

    at: float
    name: str
    platform_m: float | None
    dwell_s: float | None
    table: LineTable
    place: str


def are_flags(cells: Sequence[str]) -> bool:
    """Two stations may well be called X and Y, so flags must repeat or say no."""
    words = list(map(keyword, cells))
    is_plain = len(set(words)) < len(words) or any(YES_OR_NO.get(word) == "no" or len(word) > 1 for word in words)
    return is_plain and all(word in YES_OR_NO for word in words)


def stops_of(tables: Sequence[LineTable], direction: int, assumed: dict[str, str]) -> list[Stop]:
    """In running order. Two tables may give the same stop, one its dwell and the other its platform."""
    stops: dict[float, Stop] = {}
    by_name: dict[str, Stop] = {}
    for stop in (stop for table in tables if not table.is_by_name for stop in _stops(table, direction, assumed)):
        namesake = by_name.setdefault(stop.name, stop)
        if stop.name and namesake.table is not stop.table and namesake.at != stop.at:
            places = " or ".join(f"km {each.at / KILOMETRE:.3f} ({each.place})" for each in (namesake, stop))
            raise UnsettledError(f"{stop.name!r} may be at {places}; delete one of the two tables from the mapping")
        if earlier := stops.get(stop.at):
            if earlier.name and stop.name and earlier.name != stop.name:
                cause = f"{stop.name!r} lies at the same position as {earlier.name!r}; keep one"
                raise InputError(f"{stop.place}: {cause}")
            dwell_s = stop.dwell_s if earlier.dwell_s is None else earlier.dwell_s
            platform_m = earlier.platform_m or stop.platform_m
            stop = earlier._replace(name=earlier.name or stop.name, platform_m=platform_m, dwell_s=dwell_s)
        stops[stop.at] = stop
    for table in (table for table in tables if table.is_by_name):  # of dwells and platforms, with no positions
        rows = {name: row for row, name in enumerate(_names(table, table.having("station")[0])) if name}
        if strays := rows.keys() - by_name.keys():
            warn(f"{table.place(None, rows[min(strays)])}: no table gives a stop at {min(strays)!r}; it is not used.")
        dwells, platforms = table.values("dwell"), table.values("platform")
        for stop in (stop for stop in stops.values() if stop.name in rows):
            dwell_s, platform_m = dwells[rows[stop.name]], platforms[rows[stop.name]] or stop.platform_m
            stops[stop.at] = stop._replace(dwell_s=stop.dwell_s if dwell_s is None else dwell_s, platform_m=platform_m)
    return sorted(stops.values(), key=lambda stop: direction * stop.at)


def stations_at(stops: Sequence[Stop], direction: int) -> Iterator[Station]:
    for number, stop in enumerate(stops, start=1):
        fields = {"name": stop.name or f"stop {number}", "position_m": direction * stop.at + 0.0}
        extras = {"platform_m": stop.platform_m or None, "dwell_s": stop.dwell_s}
        try:
            yield validated(Station, fields | {name: value for name, value in extras.items() if value is not None})
        except InputError as error:
            raise InputError(f"{stop.place}: {error}") from None


def _stops(table: LineTable, direction: int, assumed: dict[str, str]) -> Iterator[Stop]:
    if "stop" not in table.quantities:
        return
    column = table.first("station", "from_station", "station_pair") or table.first("to_station") or table.first(*NAMES)
    names = _names(table, column) if column else [None] * len(table.rows)
    dwells, platforms = table.values("dwell"), table.values("platform")
    calls = _calls(table, names, dwells)
    role = column.role if column else None
    apart = not table.is_unbroken if len(names) > 1 else table.quantities <= {"stop"}
    are_platforms = role == "station" and not table.points and apart and None not in names
    if column and role == "station" and not table.points and not are_platforms:
        first, last = (calls[row] and table.starts[row] != table.ends[row] for row in (0, -1))
        if last and not first:  # which suggests that each lies at its section's end
            raise table.ask(column, "may lie at the start of each section, or at its end", "from_station", "to_station")
    ends_at_a_station = calls[-1] and table.starts[-1] == table.ends[-1]
    for row in (row for row, call in enumerate(calls) if call):
        at, end, platform_m = table.starts[row], table.ends[row], platforms[row]
        if role == "to_station" and math.isfinite(end):
            at = end
        elif are_platforms and at != end:
            at, platform_m = direction * max(direction * at, direction * end), platform_m or round(abs(end - at), 6)
            assumed["stations"] = "Each station's range is read as its platform, and trains stop at the far end."
        elif not table.points and at != end and role not in ("from_station", "station_pair") and not ends_at_a_station:
            assumed["stations"] = "A station in the row of a section lies at the section's start."
        if dwells[row] == 0 and 0 < row < len(calls) - 1 and not table.having("stop"):
            warn(f"{table.place(None, row)}: trains stop here for 0 s. For them to pass, add a stop column with `no`.")
        yield Stop(at, names[row] or "", platform_m, dwells[row], table, table.place(None, row))
    arrivals = table.first("to_station")
    if arrivals and arrivals is not column and (terminus := _names(table, arrivals)[-1]) and not table.points:
        yield Stop(table.ends[-1], terminus, None, None, table, table.place(None, -1))


def _names(table: LineTable, column: Column) -> list[str | None]:
    cells = [cell and unicodedata.normalize("NFC", " ".join(cell.split())) for cell in column.cells]
    if column.role == "infrastructure":
        return [found[1].strip() if (found := STATION_IN_WORDS.search(cell)) else None for cell in cells]
    if types := table.first("place_type"):  # one of unknown type is a station only if its heading says so
        allowed = ("station", None) if column.meaning.role == "station" else ("station",)
        for row, kind in enumerate(types.cells):
            if cells[row] and TYPE_OF_PLACE.get(keyword(kind)) not in allowed:
                warn(f"Trains do not stop where {types.name!r} is {kind!r}.")
                cells[row] = ""
    counts = Counter(cells)
    denials = [cell for cell in counts if YES_OR_NO.get(keyword(cell)) == "no"]  # one station may be called 0 or N
    blanks = {cell for cell in denials if counts[cell] > 1 or cell.lower() == "no"}
    blanks |= {cell for cell in counts if cell.casefold() in NOTHING}
    if numbered := next((cell for cell in counts if cell.isdigit() and cell not in blanks), None):
        place = table.place(None, cells.index(numbered))
        warn(f"{place}: {numbered!r} is read as a station, where trains stop. Leave the cell empty for none.")
    return [None if cell in blanks else cell for cell in cells]


def _calls(table: LineTable, names: Sequence[str | None], dwells: Sequence[float | None]) -> list[bool]:
    """A flag decides. Without one, a train stops where a name first stands, or else where a dwell does."""
    column = table.first("stop")
    if column is None:
        if not any(name is not None for name in names):
            return [bool(dwell) for dwell in dwells]
        repeats = [name is not None and name == before for name, before in zip(names, [None, *names], strict=False)]
        if True in repeats:
            warn(f"{table.place(None, repeats.index(True))}: a name that is repeated down the rows is one stop.")
        rows = zip(names, repeats, dwells, strict=True)
        return [bool(dwell) if name is None else not repeat for name, repeat, dwell in rows]
    cells = column.cells
    flags = [YES_OR_NO.get(keyword(cell)) for cell in cells]
    said = set(flags)
    for row, (cell, flag, name) in enumerate(zip(cells, flags, names, strict=True)):
        is_open = name is not None and {"yes", "no"} <= said and 0 < row < len(cells) - 1 and name != names[row - 1]
        if not flag and (cell.casefold() not in NOTHING or (is_open and not cell)):
            raise InputError(f"{table.place(column, row)}: should be yes or no, not {cell[:20]!r}")
    marks_stops = "yes" in said
    return [flag == "yes" if flag or marks_stops else name is not None for flag, name in zip(flags, names, strict=True)]
