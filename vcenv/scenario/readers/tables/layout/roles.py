"""Settling what each column holds, from its heading, its cells and its neighbours.

A column that stays ambiguous gets `choices`, and its cause is yielded. All are found before any is raised, so that
the mapping in a refusal leaves none of them settled wrongly.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from vcenv.scenario.readers.tables.language import notation
from vcenv.scenario.readers.tables.language.headings import (
    BARE_SPEED,
    ELEVATIONS,
    PLACES,
    QUANTITY_OF,
    ROLES,
    meaning_of,
    misspelt,
    names_for,
)
from vcenv.scenario.readers.tables.language.vocabulary import NOTHING, RISE_OR_FALL, TYPE_OF_PLACE, keyword
from vcenv.scenario.readers.tables.profile.stops import STATION_IN_WORDS, are_flags
from vcenv.scenario.readers.tables.settings import IGNORE
from vcenv.scenario.readers.tables.table import Column, LineTable

_UNRELATED = {"other", "code", "type", "average"}
_STATION_CODE = {"station", "stop", "code", "plain"}
_DOWN_LINE = {"down", "dn", "d", "下"}
_SURE_FALLS = ("fall", "falling", "downhill", "gefalle", "gefaelle", "fallend", "pente", "descente", "下坡", "↓")
_LONGEST_USUAL_DWELL_S = 240
_LEAST_RADIUS = 50  # no curvature is as large, in any unit


def _topic_of(table: LineTable) -> str | None:
    """The role that a table's title or sheet names, as `Gradients` does."""
    roles = (meaning_of(name).role for name in (table.title, table.sheet.name))
    return next((role for role in roles if role in QUANTITY_OF), None)


def settle_roles(table: LineTable) -> Iterator[str]:
    if not table.is_mapped:
        for column in table.columns:
            _look_at_cells(table, column)
        yield from _distance_between_stations(table)
        _look_at_neighbours(table)
        _look_at_topic(table)
        yield from _lone_fall(table)
    for role in ROLES:
        if role not in (*PLACES, "track") and len(rivals := table.having(role)) > 1:
            yield from _choose(table, rivals)


def unclear_columns(tables: Sequence[LineTable]) -> Iterator[str]:
    """Columns that may hold what the line lacks. Passing over them would misread it."""
    given = {quantity for table in tables for quantity in table.quantities}
    for table in (table for table in tables if not table.is_mapped):
        topic = None if table.quantities else _topic_of(table)
        for column in table.columns:
            if column.role or column.choices or column.meaning.sure or column.meaning.words & _UNRELATED:
                continue
            meaning = column.meaning if column.meaning.role else misspelt(column.heading)
            role, cells = meaning.role or topic, _filled(table, column)
            if not role or not cells or (ROLES[role] and not any(map(notation.slope, cells))):
                continue
            is_further_limit = role == "speed_limit" and "speed limit" not in table.quantities
            if role in QUANTITY_OF and (QUANTITY_OF[role] not in given or is_further_limit):
                turned = names_for("fall", meaning.unit) if role == "gradient" and meaning.unit else []
                column.choices = [*names_for(role, meaning.unit), *turned, IGNORE]
                yield f"{table.place(column)}: the name or unit is unclear; it may give the {QUANTITY_OF[role]}"
    limits = [(table, column) for table in tables for column in table.having("speed_limit")]
    for table, column in limits:
        is_called_limit = any(other.meaning.rank < BARE_SPEED for _, other in limits)
        if column.meaning.rank == BARE_SPEED and is_called_limit and not table.having("to", "length"):
            column.choices = [*names_for("speed_limit", column.unit), IGNORE]
            yield f"{table.place(column)}: may be a further speed limit, or the speed of a run"


def may_supply(table: LineTable, given: set[str]) -> bool:
    """Whether a table with no known header names a quantity that the line lacks, and has figures to place it by."""
    roles = [_topic_of(table), *(column.role for column in table.columns)]
    if not {QUANTITY_OF[role] for role in roles if role in QUANTITY_OF} - given:
        return False
    unknown = [
        column for column in table.columns if not column.role and not column.meaning.words & {*_UNRELATED, "time"}
    ]
    return any(2 * sum(map(notation.is_figure, table.cells(column))) > len(table.rows) for column in unknown)


def _filled(table: LineTable, column: Column) -> list[str]:
    """The cells that say something, without those of any notes under the table."""
    places = [each.index for each in table.having(*PLACES)]
    rows = [row for row in table.rows if row.cell(column.index).casefold() not in NOTHING]
    return [
        row.cell(column.index) for row in rows if not places or any(notation.is_figure(row.cell(at)) for at in places)
    ]


def _look_at_cells(table: LineTable, column: Column) -> None:
    role = column.role
    if role in (*PLACES, "speed_limit", "gradient"):
        return
    cells = _filled(table, column)
    if role in ("station", "stop") and cells:
        column.role = "stop" if are_flags(cells) else "station"
        if not table.having(*PLACES) and all("+" in cell and notation.is_figure(cell) for cell in cells):
            column.role = "position"
    elif role == "infrastructure" and not any(map(STATION_IN_WORDS.search, cells)):
        column.role = None
    elif role == "rise_fall" and not any(keyword(cell) in RISE_OR_FALL for cell in table.cells(column)):
        column.role = role if column.meaning.words != {"sign"} or not cells else None
    elif role in ("track", None) and _signs_the_gradients(table, column, {keyword(cell) for cell in cells}):
        column.role = "rise_fall"
    elif role is None and "type" in column.meaning.words:
        if any(TYPE_OF_PLACE.get(keyword(cell)) == "station" for cell in cells):
            column.role = "place_type"
    elif role in ("radius", "curvature", "platform", "dwell", *ELEVATIONS):
        figures = [figure for cell in cells if (figure := notation.radius(cell) or notation.duration(cell))]
        sizes = [size for figure in figures if (size := abs(figure.point or figure.comma or 0))]
        is_vague = column.meaning.words <= {"curve", "plain"} or len(column.heading) == 1
        is_a_count = is_vague and max(sizes, default=0) < _LEAST_RADIUS
        is_a_timetable = role == "dwell" and "dwell" not in column.meaning.words and _are_clock_times(cells, sizes)
        if not column.unit and (not figures or is_a_count or is_a_timetable):
            column.role = None
        elif role == "curvature" and not column.unit and min(sizes, default=0) >= _LEAST_RADIUS:
            column.role = "radius"


def _are_clock_times(cells: Sequence[str], seconds: Sequence[float]) -> bool:
    in_order = len(seconds) > 1 and all(a < b for a, b in pairwise(seconds))
    return in_order and all(":" in cell for cell in cells) and seconds[0] >= _LONGEST_USUAL_DWELL_S


def _signs_the_gradients(table: LineTable, column: Column, words: set[str]) -> bool:
    """Whether a column under some other heading, such as `Remarks`, says which of the unsigned gradients fall."""
    gradient, ways = table.first("gradient"), {RISE_OR_FALL.get(word) for word in words}
    if gradient is None or table.having("rise_fall") or None in ways or "fall" not in ways:
        return False
    if any(cell.startswith(("-", "−")) for cell in _filled(table, gradient)):
        return False
    if "direction" in column.meaning.words:
        return not words <= _DOWN_LINE
    return not column.role and (words >= {"r", "f"} or any(word in _SURE_FALLS for word in words))


def _distance_between_stations(table: LineTable) -> Iterator[str]:
    """Beside the two stations of each row, a distance is that between them, unless it may be a running total."""
    if not (table.having("from_station") and table.having("to_station")) or len(table.having(*PLACES)) > 1:
        return
    for column in table.having("position"):
        if column.meaning.words - {"plain"} == {"distance"}:
            column.role = "length"
            sizes = [each.point or each.comma or 0 for each in map(notation.number, table.cells(column)) if each]
            if len(sizes) > 1 and all(a < b for a, b in pairwise(sizes)):
                column.choices = [
                    *names_for("length", column.unit),
                    *names_for("to" if sizes[0] else "from", column.unit),
                ]
                yield f"{table.place(column)}: may be the distance between the two stations, or a running total"


def _look_at_neighbours(table: LineTable) -> None:
    if any(column.unit for column in table.having("position")) and not table.having("to"):
        for column in table.having("position", "from"):
            column.role = column.role if column.unit else None
    if table.having("station") or table.having("position"):
        for column in table.having("from_station", "to_station"):
            column.role = None
    if not table.having("gradient"):
        for column in table.having("rise_fall"):
            column.role = None
    slopes = table.having("gradient")
    if any("rise" in column.meaning.words for column in slopes):
        for column in slopes:
            column.role = "fall" if "pente" in column.meaning.words else "gradient"
    if table.having("gradient", "fall"):
        for column in table.having(*ELEVATIONS):
            column.role = None
    if table.having("radius"):
        for column in table.having("curvature"):
            column.role = None


def _look_at_topic(table: LineTable) -> None:
    """`Name` and `Value` say nothing by themselves, but do in a table of stations, curves or heights."""
    topic = _topic_of(table)
    places_stations = any("station" in column.meaning.words for column in table.having("position"))
    is_of_stations = (topic in ("station", "stop") or places_stations) and table.quantities <= {"stop"}
    if is_of_stations or table.having("stop", "place_type", "dwell"):
        for column in table.columns:
            is_name = column.meaning.words - {"plain"} in ({"name"}, {"position"}) and not column.role
            if is_name and not table.having("station", "from_station", "to_station"):
                column.role = "station"
    if is_of_stations and not table.having("station", "from_station", "to_station", "stop"):
        codes = [each for each in table.columns if set() < each.meaning.words <= _STATION_CODE and not each.role]
        for column in codes[:1]:
            column.role = "station"
    if not table.having("station"):
        for column in table.having("place_type"):
            column.role = None
    if topic in ("radius", "elevation") and not table.quantities and len(table.having(*PLACES)) > 1:
        for column in table.having("position"):
            if column.meaning.words == {"plain"}:
                column.role = topic


def _lone_fall(table: LineTable) -> Iterator[str]:
    for column in table.having("fall"):
        if not table.having("gradient"):
            column.choices = [*names_for("gradient", column.unit), *names_for("fall", column.unit)]
            yield f"{table.place(column)}: a positive figure may be uphill (gradient) or downhill (fall)"


def _choose(table: LineTable, rivals: Sequence[Column]) -> Iterator[str]:
    """The plainest heading holds, and a limit before a speed. Equals must say the same."""
    best = min(column.meaning.rank for column in rivals)
    equals = [column for column in rivals if column.meaning.rank == best]
    equals = [column for column in equals if _filled(table, column)] or equals
    equals = [column for column in equals if column.unit] or equals
    if all(a.unit == b.unit and table.cells(a) == table.cells(b) for a, b in pairwise(equals)):
        equals = equals[:1]
    role = rivals[0].role or ""
    for column in rivals:
        if column not in equals:
            column.role = None
        elif len(equals) > 1:
            column.choices = [*names_for(role, column.unit), IGNORE]
    if len(equals) > 1:
        names = " and ".join(repr(column.name) for column in equals[:2])
        yield f"{table.place()}: {names} both give the {role.replace('_', ' ')}; keep one, and ignore the other"
