"""Finding the header rows of a sheet, and the tables that stand side by side under each."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise, zip_longest

from vcenv.scenario.readers.tables.cells.sheet import Sheet, SheetRow
from vcenv.scenario.readers.tables.language.headings import PLACES, QUANTITY_OF, meaning_of
from vcenv.scenario.readers.tables.language.notation import is_figure, number
from vcenv.scenario.readers.tables.language.vocabulary import UNIT_WORDS, spelling
from vcenv.scenario.readers.tables.table import Column, LineTable

_MOST_HEADER_ROWS = 3
_ROWS_SAMPLED = 50
_LETTER = re.compile(r"[^\W\d_]")


def find_tables(sheet: Sheet) -> Iterator[LineTable]:
    """Tables without their rows. A header names a position, and has figures under that name.

    After an empty row, two known quantities also head a table, such as one of limits by radius.
    """
    rows, free = sheet.rows, 0
    names_a_place = lru_cache(maxsize=4096)(lambda cell: _sure_role(cell) in PLACES)
    for at, row in enumerate(rows):
        stands_apart = at and row.number > rows[at - 1].number + 1 and not any(map(is_figure, row.cells))
        has_quantities = stands_apart and len(set(map(_sure_role, row.cells)) & QUANTITY_OF.keys()) > 1
        has_place = _LETTER.search("".join(row.cells)) and any(map(names_a_place, row.cells))
        if at < free or not (has_place or has_quantities) or (free and row.is_comment):
            continue
        first, last = _header_rows(rows, at, free)
        sample = rows[last + 1 : last + 1 + _ROWS_SAMPLED]
        columns = columns_under(rows[first : last + 1], sample)
        at_odds = _holds_units(rows[last]) and any(_is_placed(column, sample) for column in columns)  # m, above km
        is_unplaced = free and not has_place and sample and any(map(is_figure, sample[0].cells))
        if len(columns) > 1 and (at_odds or is_unplaced or any(column.role in PLACES for column in columns)):
            above = rows[first - 1] if first > free else SheetRow(0, [])
            for group in _side_by_side(columns, sample):
                yield LineTable(sheet, rows[last], group, " ".join(above.cells[group[0].index : group[-1].index + 1]))
            free = last + 1


def likeliest_table(sheet: Sheet) -> LineTable | None:
    """For a sheet with no known header: the first row of figures, and the row above it."""
    for at, row in enumerate(sheet.rows):
        if sum(map(bool, row.cells)) > 1 and any(map(is_figure, row.cells)):
            headed = at > 0 and sum(map(bool, sheet.rows[at - 1].cells)) > 1
            header = sheet.rows[at - 1] if headed else SheetRow(row.number - 1, [])
            sample = sheet.rows[at : at + _ROWS_SAMPLED]
            known = {column.index: column for column in columns_under([header], sample)}
            filled = {index for each in sample for index, cell in enumerate(each.cells) if cell}
            columns = [known.get(index) or Column(index, "", meaning_of("")) for index in sorted(filled | set(known))]
            table = LineTable(sheet, header, columns)
            table.fill(sheet.rows[at:])
            return table
    return None


def columns_under(header: Sequence[SheetRow], sample: Sequence[SheetRow]) -> list[Column]:
    columns = [Column(index, text, meaning_of(text)) for index, text in enumerate(_headings(header)) if text]
    for column in columns:
        if column.role in PLACES and not _is_placed(column, sample):
            names_stations = column.role in ("from", "to") and any(row.cell(column.index) for row in sample)
            column.role, column.unit = f"{column.role}_station" if names_stations and not column.unit else None, None
    return columns


def _is_placed(column: Column, sample: Sequence[SheetRow]) -> bool:
    return column.meaning.role in PLACES and any(is_figure(row.cell(column.index)) for row in sample)


def _sure_role(cell: str) -> str | None:
    return meaning.role if cell and not is_figure(cell) and (meaning := meaning_of(cell)).sure else None


def _header_rows(rows: Sequence[SheetRow], at: int, free: int) -> tuple[int, int]:
    """Of the rows of words around `at`, the run whose headings say most. A row of units is never left out."""
    headed = [index for index, text in enumerate(_words(rows[at])) if text]

    def is_words(index: int) -> bool:
        return free <= index < len(rows) and not any(is_figure(rows[index].cell(column)) for column in headed)

    top = at - 1 if is_words(at - 1) and rows[at - 1].number == rows[at].number - 1 else at
    bottom = at
    while bottom - at < _MOST_HEADER_ROWS - 1 and is_words(bottom + 1) and not rows[bottom + 1].is_comment:
        bottom += 1

    def merit(run: tuple[int, int]) -> tuple[int, int, int]:
        meanings = [meaning_of(text) for text in _headings(rows[run[0] : run[1] + 1])]
        known = [each for each in meanings if each.sure and each.role != "track"]
        return len({each.role for each in known}) + sum(1 + bool(each.unit) for each in known), run[0] - run[1], run[0]

    runs = [(first, last) for first in range(top, bottom + 1) for last in range(max(first, at), bottom + 1)]
    first, last = max((run for run in runs if not _holds_units(rows[run[0]]) or run[0] == at), key=merit)
    return first, last + (last < bottom and _holds_units(rows[last + 1]))


def _holds_units(row: SheetRow) -> bool:
    filled = [cell for cell in row.cells if spelling(cell)]
    return bool(filled) and 2 * sum("".join(spelling(cell)) in UNIT_WORDS for cell in filled) >= len(filled)


def _words(row: SheetRow) -> list[str]:
    """The row without the figures of any table that stands beside a header."""
    words: list[str] = []
    for _, run in groupby(row.cells, bool):
        cells = [" ".join(cell.split()) for cell in run]
        is_data = any(map(is_figure, cells)) and sum(meaning_of(cell).sure for cell in cells) < 2
        words += [""] * len(cells) if is_data else cells
    return words


def _headings(header: Sequence[SheetRow]) -> list[str]:
    """The rows joined. A heading that has several under it, as `Chainage` has `From` and `To`, joins each."""
    headings = _words(header[-1])
    for row in reversed(header[:-1]):
        joined, spanning = [], ""
        for upper, lower in zip_longest(_words(row), headings, fillvalue=""):
            spanning = (upper or spanning) if lower else ""
            above = upper or ("" if _sure_role(lower) in QUANTITY_OF else spanning)
            joined.append(lower if above == lower else f"{above} {lower}".strip())
        headings = joined
    return headings


def _side_by_side(columns: list[Column], sample: Sequence[SheetRow]) -> list[list[Column]]:
    """An empty column parts two tables if each has positions of its own. So does a second set of positions."""
    groups: list[list[Column]] = []
    for _, run in groupby(enumerate(columns), lambda pair: pair[1].index - pair[0]):
        group = [column for _, column in run]
        if groups and not _stand_apart(groups[-1], group, sample):
            groups[-1] += group
        else:
            groups.append(group)
    return [part for group in groups for part in _parted_at_repeats(group, sample)]


def _stand_apart(left: list[Column], right: list[Column], sample: Sequence[SheetRow]) -> bool:
    if not _slots(left) or _slots(right):
        return bool(_slots(left)) and (bool(_slots(left) & _slots(right)) or (_has_values(left) and _has_values(right)))
    figures = [figure.point or figure.comma or 0 for row in sample if (figure := number(row.cell(right[0].index)))]
    are_sorted = len(figures) > 1 and len({a < b for a, b in pairwise(figures)}) == 1  # as positions and look-ups are
    if {"speed_limit", "radius"} <= {column.role for column in right}:  # limits by radius
        return "speed_limit" in [each.role for each in left] or (are_sorted and len(set(figures)) == len(figures) > 2)
    return right[0].role is None and are_sorted and _has_values(right) and _has_values(left)


def _parted_at_repeats(columns: list[Column], sample: Sequence[SheetRow]) -> list[list[Column]]:
    parts: list[list[Column]] = [[]]
    for column in columns:
        follows_its_like = bool(parts[-1]) and _slots([column]) == _slots(parts[-1][-1:])  # as chains follow miles
        if _slots([column]) & _slots(parts[-1]) - {"length"} and _has_values(parts[-1]) and not follows_its_like:
            parts.append([])
        parts[-1].append(column)
    values_come_first = next((column.role not in PLACES for column in columns if column.role), False)
    if values_come_first and not _has_values(parts[-1]):
        for left, right in pairwise(parts):
            while left[-1].role not in PLACES:
                right.insert(0, left.pop())
    for left, right in pairwise(parts):
        if _ends_with_the_names_of(left, right, sample):
            right.insert(0, left.pop())
    return parts


def _ends_with_the_names_of(left: list[Column], right: list[Column], sample: Sequence[SheetRow]) -> bool:
    """A list of stations often has their names before their positions, and then has as many of each."""
    has_profile = any(column.role in QUANTITY_OF and column.role not in ("stop", "dwell") for column in right)
    if left[-1].role != "station" or not _has_values(left[:-1]) or has_profile:
        return False
    named, placed, own = ([bool(row.cell(each.index)) for row in sample] for each in (left[-1], right[0], left[0]))
    return named == placed and (named != own or "to" in _slots(left))


def _slots(columns: Sequence[Column]) -> set[str | None]:
    return {"from" if column.role == "position" else column.role for column in columns if column.role in PLACES}


def _has_values(columns: Sequence[Column]) -> bool:
    return any(column.meaning.role in QUANTITY_OF for column in columns)
