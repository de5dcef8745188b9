"""Stage 3, roles: what each column holds and in which unit, from its heading, its cells and its neighbours."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from vcenv.scenario.limits import MAX_LINE_LENGTH_M
from vcenv.scenario.readers.tables.language import headings, notation, vocabulary
from vcenv.scenario.readers.tables.language.headings import ELEVATIONS, PLACES, QUANTITY_OF, ROLES, SIGNS, names_for
from vcenv.scenario.readers.tables.language.vocabulary import RISE_OR_FALL, YES_OR_NO, keyword, spelling
from vcenv.scenario.readers.tables.profile.numbers import SHORTEST_DWELL_S, figure_in
from vcenv.scenario.readers.tables.profile.stops import STATION_IN_WORDS, are_flags
from vcenv.scenario.readers.tables.table import IGNORE, Column, LineTable, SourceSettings, UnsettledError
from vcenv.scenario.units import KILOMETRE

_UNRELATED = {"other", "code", "type", "average"}
_STATION_CODE = {"station", "stop", "code", "plain"}
_DOWN_LINE = {"down", "dn", "d", "下"}
_LONGEST_USUAL_DWELL_S = 240
_LEAST_RADIUS = 50  # no curvature is as large, in any unit

_Doubts = Iterator[UnsettledError]
_IMPERIAL = {"mi", "ft", "yd", "chains", "miles_chains", "mph"}
_ALWAYS_METRES = ("radius", "platform", *ELEVATIONS)
_SHORTEST_LINE_M = 200
_KILOMETRE_POST = re.compile(r"\b(?:pk[df]?|kp)\b|kilomet|公 里")
_LIKE_SIZE = 2  # positions in two units differ by a factor of 3.28 or more, but for km and miles


def settle_tables(tables: list[LineTable], strange: Sequence[LineTable], settings: SourceSettings) -> _Doubts:
    """Leave in `tables` those that say something of the line, with a role for each column that is read.

    The `strange` ones have no known positions, and matter only if they may hold what the others lack.
    """
    doubts = [doubt for table in tables for doubt in _settle_roles(table)]
    for table in (table for table in tables if not table.is_mapped):
        table.drop(*ELEVATIONS, when=any(each.having("gradient", "fall") for each in tables))
        table.drop("station_pair", when=any(each.having("station", "from_station") for each in tables))
    given = {quantity for table in tables for quantity in table.quantities}
    yield from (doubts := [*doubts, *_unclear_columns(tables, given)])
    if doubts or "speed limit" in given or settings.line_speed_kmh:
        tables[:] = [each for each in tables if each.quantities or any(one.choices for one in each.columns)] or tables
    adding = [table for table in strange if _may_supply(table, given) or (table.is_by_name and "stop" in given)]
    tables += adding or ([] if tables else strange)
    places_stops = any("stop" in table.quantities and table.having(*PLACES) for table in tables)
    for table in (table for table in tables if not table.having(*PLACES)):
        if table.is_by_name and places_stops:
            yield from _settle_roles(table) if table in adding else ()
            continue
        for column in table.having(None):
            column.choices = names_for(column.meaning.role, column.unit) if column.meaning.role else ["?"]
        yield UnsettledError(f"{table.place()}: no column is known to give positions or lengths")


def _topic_of(table: LineTable) -> str | None:
    """The role that a table's title or sheet names, as `Gradients` does."""
    roles = (headings.meaning_of(name).role for name in (table.title, table.sheet.name))
    return next((role for role in roles if role in QUANTITY_OF), None)


def _settle_roles(table: LineTable) -> _Doubts:
    if not table.is_mapped:
        for column in table.columns:
            column.role = _role_by_cells(table, column)
        yield from _distance_between_stations(table)
        _look_at_neighbours(table)
        _look_at_topic(table)
        for column in () if table.having("gradient") else table.having("fall"):
            yield table.ask(column, "a positive figure may be uphill (gradient) or downhill (fall)", "gradient", "fall")
    for role in ROLES:
        may_repeat = role in (*PLACES, "track") or (role == "speed_limit" and table.is_mapped)
        if not may_repeat and len(rivals := table.having(role)) > 1:
            yield from _choose(table, rivals)


def _unclear_columns(tables: Sequence[LineTable], given: set[str]) -> _Doubts:
    """Columns that may hold what the line lacks. Passing over them would misread it."""
    for table in (table for table in tables if not table.is_mapped):
        topic = None if table.quantities else _topic_of(table)
        for column in table.having(None):
            if column.choices or not column.heading or column.meaning.sure or column.meaning.words & _UNRELATED:
                continue
            meaning = column.meaning if column.meaning.role else headings.misspelt(column.heading)
            role = meaning.role or topic or ""
            is_further_limit = role == "speed_limit" and "speed limit" not in table.quantities
            is_lacking = role in QUANTITY_OF and (QUANTITY_OF[role] not in given or is_further_limit)
            if is_lacking and any(notation.slope(cell) or not ROLES[role] for cell in table.filled(column)):
                column.unit, cause = meaning.unit, f"the name or unit is unclear; it may give the {QUANTITY_OF[role]}"
                yield table.ask(column, cause, role, *["fall"] * (role == "gradient" and bool(meaning.unit)), IGNORE)
    limits = [(table, column) for table in tables for column in table.having("speed_limit")]
    if any(column.meaning.rank < headings.BARE_SPEED for _, column in limits):
        for table, column in limits:
            if column.meaning.rank == headings.BARE_SPEED and not table.having("to", "length"):
                yield table.ask(column, "may be a further speed limit, or the speed of a run", "speed_limit", IGNORE)


def _may_supply(table: LineTable, given: set[str]) -> bool:
    """Whether a table with no known header names a quantity that the line lacks, and has figures to place it by."""
    roles = [_topic_of(table), *(column.role for column in table.columns)]
    unknown = [column for column in table.having(None) if not column.meaning.words & {*_UNRELATED, "time"}]
    is_needed = bool({QUANTITY_OF[role] for role in roles if role in QUANTITY_OF} - given)
    return is_needed and any(2 * sum(map(notation.is_figure, column.cells)) > len(table.rows) for column in unknown)


def _role_by_cells(table: LineTable, column: Column) -> str | None:
    role, words = column.role, column.meaning.words - {"plain"}
    if role in (*PLACES, "speed_limit") or (role == "gradient" and (column.unit or "rise" not in words)):
        return role
    cells = table.filled(column)
    signs = {keyword(cell) for cell in set(cells)}
    if role in ("gradient", "fall"):  # `Uphill`, over 1 and 0, beside the size of the gradient
        is_flag = len(table.having("gradient", "fall")) > 1 and not column.unit and cells and signs <= YES_OR_NO.keys()
        return ("uphill" if role == "gradient" else "downhill") if is_flag else role
    if role in (None, "station") and table.having("to", "length") and notation.chained_names(cells):
        return role if words & _UNRELATED else "station_pair"
    if role in ("station", "stop") and cells:
        is_chainage = not table.having(*PLACES) and all("+" in cell and notation.is_figure(cell) for cell in cells)
        return "position" if is_chainage else "stop" if are_flags(cells) else "station"
    if role == "infrastructure":
        return role if any(map(STATION_IN_WORDS.search, cells)) else None
    if role == "rise_fall":
        return None if words == {"sign"} and cells and signs.isdisjoint(RISE_OR_FALL) else role
    if role in ("track", None) and _signs_the_gradients(table, column, signs):
        return "rise_fall"
    if role is None and "type" in words:
        return "place_type" if "station" in map(vocabulary.TYPE_OF_PLACE.get, signs) else None
    if role in ("radius", "curvature", "platform", "dwell", *ELEVATIONS) and not column.unit:
        figures = [figure for cell in cells if (figure := notation.radius(cell) or notation.duration(cell))]
        sizes = [figure.size for figure in figures if figure.size]
        is_a_count = (words <= {"curve"} or len(column.heading) == 1) and max(sizes, default=0) < _LEAST_RADIUS
        are_clock_times = role == "dwell" and "dwell" not in words and all(":" in cell for cell in cells)
        if not figures or is_a_count or (are_clock_times and _ascend(sizes) and sizes[0] >= _LONGEST_USUAL_DWELL_S):
            return None
        return "radius" if role == "curvature" and min(sizes, default=0) >= _LEAST_RADIUS else role
    return role


def _ascend(sizes: Sequence[float]) -> bool:
    return len(sizes) > 1 and all(a < b for a, b in pairwise(sizes))


def _signs_the_gradients(table: LineTable, column: Column, words: set[str]) -> bool:
    """Whether a column under some other heading, such as `Remarks`, says which of the unsigned gradients fall."""
    gradient, ways = table.first("gradient"), set(map(RISE_OR_FALL.get, words))
    if gradient is None or table.having(*SIGNS) or None in ways or "fall" not in ways:
        return False
    if any(cell.startswith(("-", "−")) for cell in table.filled(gradient)):
        return False
    if "direction" in column.meaning.words:
        return not words <= _DOWN_LINE
    return not column.role and (words >= {"r", "f"} or not words.isdisjoint(vocabulary.SURE_FALLS))


def _distance_between_stations(table: LineTable) -> _Doubts:
    """Beside the two stations of each row, a distance is that between them, unless it may be a running total."""
    if len(table.having(*PLACES)) > 1 or not (column := table.first("position")):
        return
    pairs = [each for each in table.having(None, "station") if notation.chained_names(table.filled(each))]
    has_ends = pairs or (table.having("from_station") and table.having("to_station"))
    if has_ends and column.meaning.words - {"plain"} == {"distance"}:
        column.role, sizes = "length", [each.size for each in map(notation.number, column.cells) if each]
        for each in pairs[:1]:
            each.role = "station_pair"
        if _ascend(sizes):
            cause = "may be the distance between the two stations, or a running total"
            yield table.ask(column, cause, "length", "to" if sizes[0] else "from")


def _look_at_neighbours(table: LineTable) -> None:
    if any(column.unit for column in table.having("position")) and not table.having("to"):
        for column in table.having("position", "from"):
            column.role = column.role if column.unit else None
    table.drop("from_station", "to_station", when=table.having("station", "position"))
    table.drop("curvature", when=table.having("radius"))
    table.drop(*ELEVATIONS, when=table.having("gradient", "fall"))
    table.drop(*SIGNS, when=not table.having("gradient"))
    if any("rise" in column.meaning.words for column in table.having("gradient")):
        for column in table.having("gradient"):
            column.role = "fall" if "pente" in column.meaning.words else "gradient"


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
    table.drop("place_type", when=not table.having("station"))
    if topic in ("radius", "elevation") and not table.quantities and len(table.having(*PLACES)) > 1:
        for column in table.having("position"):
            if column.meaning.words == {"plain"}:
                column.role = topic


def _choose(table: LineTable, rivals: Sequence[Column]) -> _Doubts:
    """The plainest heading holds, and a limit before a speed. Equals must say the same."""
    best = min(column.meaning.rank for column in rivals)
    equals = [column for column in rivals if column.meaning.rank == best]
    equals = [column for column in equals if table.filled(column)] or equals
    equals = [column for column in equals if column.unit] or equals
    if all(a.unit == b.unit and a.cells == b.cells for a, b in pairwise(equals)):
        equals = equals[:1]
    role = rivals[0].role or ""
    for column in rivals:
        if column not in equals:
            column.role = None
        elif len(equals) > 1:
            column.offer(role, IGNORE)
    if len(equals) > 1:
        names = " and ".join(repr(column.name) for column in equals[:2])
        yield UnsettledError(f"{table.place()}: {names} both give the {role.replace('_', ' ')}; ignore one of them")


def settle_units(tables: Sequence[LineTable], assumed: dict[str, str]) -> _Doubts:
    """A unit that no heading gives is taken from elsewhere if only one is credible, or else asked for."""
    columns = [(table, column) for table in tables for column in table.columns if ROLES.get(column.role or "")]
    metric = not any(column.unit in _IMPERIAL for _, column in columns)
    stated = [column for _, column in columns if column.role in PLACES[:3] and column.unit]
    taken = []
    for table, column in columns:
        if column.role in PLACES and column.unit != "km" and _has_surveyors_stations(column):
            column.choices = [f"{column.role}_km", f"{column.role}_ft"]
            yield UnsettledError(f"{table.place(column)}: 12+50 may be 12 km and 50 m, or 1,250 ft")
        elif not column.unit and (numbers := _bare_numbers(column)):
            if column.role in PLACES[:3]:
                reaches = [(each.unit, max(_bare_numbers(each), default=0) / max(numbers)) for each in stated]
                like = {unit for unit, ratio in reaches if 1 / _LIKE_SIZE < ratio < _LIKE_SIZE}
                too_long_in_km = metric and (max(numbers) - min(numbers)) * KILOMETRE > MAX_LINE_LENGTH_M
                in_km = "km" if _is_kilometre_post(column, numbers) else None
                column.unit = like.pop() if len(like) == 1 else "m" if too_long_in_km else in_km
            elif column.role in _ALWAYS_METRES and metric:
                column.unit = "m"
            elif column.role == "dwell" and min(numbers) >= SHORTEST_DWELL_S:
                column.unit = "s"
            if column.unit:
                taken.append(f"{column.name!r} in {column.unit}")
            elif column.role == "length" and table.having("to"):
                column.role = None
            elif not column.choices:
                options = " or ".join(names_for(column.role or ""))
                yield table.ask(column, f"has no unit; it may be {options}", column.role or "")
    if taken:
        assumed["units"] = f"Columns that give no unit are read as follows: {', '.join(dict.fromkeys(taken))}."


def _is_kilometre_post(column: Column, numbers: Sequence[float]) -> bool:
    """Such a heading may stand over metres too, but those would be whole, or reach further."""
    is_short = len(numbers) > 1 and max(numbers) - min(numbers) < _SHORTEST_LINE_M
    is_named = _KILOMETRE_POST.search(" ".join(spelling(column.heading)))
    return bool(is_named) and is_short and any(number % 1 for number in numbers)


def _bare_numbers(column: Column) -> list[float]:
    """The sizes of the figures that need a unit, which 0 does not."""
    figures = (figure_in(cell, column) for cell in set(column.cells) if cell)
    return [size for each in figures if each and not each.unit and (size := each.size)]


def _has_surveyors_stations(column: Column) -> bool:
    figures = [figure for cell in set(column.cells) if "+" in cell and (figure := figure_in(cell, column))]
    return bool(figures) and all(figure.unit == notation.FEET_OR_METRES for figure in figures)
