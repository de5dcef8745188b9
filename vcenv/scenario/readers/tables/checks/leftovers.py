"""What has not been read. If it could change a sign, a limit or a stop, it is a doubt. The rest is warned of."""

import re
from collections.abc import Iterator, Sequence

from vcenv.scenario.readers.tables.language import notation, vocabulary
from vcenv.scenario.readers.tables.language.headings import SIGNS, SLOPE_WORDS
from vcenv.scenario.readers.tables.language.vocabulary import RISE_OR_FALL, UNITS, YES_OR_NO, keyword, spelling
from vcenv.scenario.readers.tables.table import IGNORE, Column, LineTable, UnsettledError, filled_down
from vcenv.scenario.sources.reading import warn

_ROUND_FIGURES = range(10, 605, 5)  # as limits and dwells are
_SPEED_IN_WORDS = re.compile(r"[0-9] ?(?:km/h|kph|mph)", re.IGNORECASE)
_DOWN_IS_POSITIVE = re.compile(vocabulary.LISTED["patterns"]["down_is_positive"], re.IGNORECASE)


def doubts(read: Sequence[LineTable], every: Sequence[LineTable]) -> Iterator[UnsettledError]:
    """A mapping has settled its tables, and those that it leaves out."""
    given = {column.role for table in read for column in table.columns}
    for table in (table for table in read if not table.is_mapped):
        for column in table.having(None, "track"):
            cells = ["" if cell.casefold() in vocabulary.NOTHING else cell for cell in column.cells]
            if any(cells) and set(spelling(column.heading)).isdisjoint(vocabulary.HARMLESS):
                yield from _doubts_of(table, column, cells, given)
        notes = (row for row in table.sheet.rows if len(row.cells) - row.cells.count("") == 1)
        for row in (row for row in notes if _DOWN_IS_POSITIVE.search("".join(row.cells))):
            for column in table.having("gradient"):
                yield table.ask(column, f"{table.sheet.place(row.number)} may turn its sign", "gradient", "fall")
    for table in (table for table in every if table not in read and table.rows[1:] and table.having("speed_limit")):
        for column in table.having(*given & {"radius", "gradient"}):
            remedy = "give each such limit a range of its own, or use the mapping, which leaves the table out"
            yield UnsettledError(f"{table.place()}: a table of limits by {column.role} is not read; {remedy}")


def _doubts_of(table: LineTable, column: Column, cells: list[str], given: set[str | None]) -> Iterator[UnsettledError]:
    meaning, units = column.meaning, {vocabulary.UNIT_WORDS.get(keyword(cell)) for cell in set(cells) - {""}}
    is_unknown = (meaning.is_foreign or meaning.words <= {"plain"}) and not meaning.words & {"code", "type", "other"}
    is_speed = meaning.role == "speed_limit" and (is_unknown or bool(meaning.words & {"curve", "platform", "station"}))
    if _could_sign(table, column, cells):
        yield table.ask(column, "may say which of the unsigned gradients fall", *SIGNS, IGNORE)
    elif None not in units and units & {"kmh", "mph", "permil", "percent"} - {each.unit for each in table.columns}:
        yield table.ask(column, "gives units that the headings do not; write each in its cell", "track", IGNORE)
    elif is_unknown and not is_speed and (role := _could_call(table, column, cells)) and role not in given:
        yield table.ask(column, f"may give the {role} at each station", role, IGNORE)
    elif (limit := table.first("speed_limit")) and (is_speed or (is_unknown and not meaning.unit)):
        column.unit, figures = column.unit or limit.unit, {cell: notation.number(cell) for cell in set(cells) - {""}}
        sizes = {cell: each.size if each else -1 for cell, each in figures.items() if not each or each.size}
        speeds = {cell: size * (UNITS[column.unit or "kmh"].size or 1) for cell, size in sizes.items() if size > 0}
        limits = [value or 0.0 for value in filled_down(limit.values)]
        is_lower = any(speeds.get(cell, held) < 0.95 * held for cell, held in zip(cells, limits, strict=True))
        are_round = all(size in _ROUND_FIGURES for size in sizes.values())
        if is_lower and (is_speed or (are_round and max(speeds.values()) <= max(limits))):
            yield table.ask(column, "may be a further speed limit, which is lower", "speed_limit", IGNORE)


def _could_sign(table: LineTable, column: Column, cells: Sequence[str]) -> bool:
    gradient, words = table.first("gradient"), column.meaning.words
    if not gradient or table.having("fall", *SIGNS) or any(value and value < 0 for value in gradient.values):
        return False
    if not column.role and any(word in vocabulary.SURE_FALLS for cell in set(cells) for word in spelling(cell)):
        return any(gradient.values)
    marks = [keyword(cell) for cell, value in zip(cells, gradient.values, strict=True) if value]
    repeats = len(set(cells)) < len(cells)
    are_signs = all(mark in YES_OR_NO or mark in RISE_OR_FALL for mark in set(marks) - {""})
    is_binary = len(set(marks)) == 2 and (are_signs or (column.meaning.is_foreign and all(marks) and repeats))
    is_vague = column.meaning.is_foreign or words <= {"plain", "type", "code", "direction"}
    return is_binary and "other" not in words and (is_vague or bool(words & {*SLOPE_WORDS, "sign"}))


def _could_call(table: LineTable, column: Column, cells: Sequence[str]) -> str | None:
    """`stop` or `dwell`, if it is filled only at stations, and with what these would hold."""
    rows = list(zip(cells, names.cells, strict=True)) if (names := table.first("station")) else []
    if not rows or any(cell and not name and YES_OR_NO.get(keyword(cell)) != "no" for cell, name in rows):
        return None
    if {YES_OR_NO.get(keyword(cell or "no")) for cell, name in rows if name} == {"yes", "no"}:
        return "stop"
    sizes = {each.size if (each := notation.duration(cell)) else -1 for cell in cells if cell} - {0}
    is_time = column.unit in ("s", "min") if column.unit else all(size in _ROUND_FIGURES for size in sizes)
    return "dwell" if is_time and sizes and min(sizes) > 0 else None


def warn_of_the_unread(read: Sequence[LineTable], every: Sequence[LineTable]) -> None:
    """A column that a mapping ignores needs no warning, but one that it leaves out does."""
    listed = {(table.sheet, table.header.number, column.index) for table in every for column in table.columns}
    has_stops, unread = any("stop" in table.quantities for table in read), list[str]()
    for table in read:
        sheet, top = table.sheet, min(each.header.number for each in every if each.sheet is table.sheet)
        rows = [row.number for row in table.rows if row.number in sheet.hidden_rows]
        columns = [table.place(each) for each in table.columns if each.role and each.index in sheet.hidden_columns]
        for place in ([sheet.places(rows)] if rows else []) + columns:
            warn(f"Hidden, but read: {place}. Delete what should not count.")
        if table.is_mapped:
            cells = enumerate(table.header.cells)
            unread += [cell for index, cell in cells if cell and (sheet, table.header.number, index) not in listed]
            continue
        if above := [at for at, cells in sheet.rows if at < top and sum(map(notation.is_figure, cells)) > 1]:
            warn(f"Figures above the first headings are not read: {sheet.places(above)}.")
        for column in table.having(None):
            unread += [column.name] * bool(column.heading or any(column.cells))
            if not has_stops and column.meaning.words in ({"name"}, {"position"}):
                warn(f"The line has no stops. If trains stop at each {column.name!r}, head that column `station`.")
            if remark := next(filter(_SPEED_IN_WORDS.search, dict.fromkeys(column.cells)), None):
                warn(f"{table.place(column, column.cells.index(remark))}: the speed in {remark!r} is not applied.")
    if unread:
        warn(f"These columns are not read: {', '.join(map(repr, dict.fromkeys(unread)))}.")
    for table in (table for table in every if table not in read):
        warn(f"The table at {table.place()} is not read: {', '.join(repr(each.name) for each in table.columns)}.")
