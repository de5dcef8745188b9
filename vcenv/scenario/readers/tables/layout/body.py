"""The rows of each table, without the notes and totals around them."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import compress

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_COLUMNS
from vcenv.scenario.readers.tables.cells.sheet import UNSAVED_FORMULA, SheetRow
from vcenv.scenario.readers.tables.language.headings import PLACES, QUANTITY_OF, ROLES, meaning_of
from vcenv.scenario.readers.tables.language.notation import is_figure
from vcenv.scenario.readers.tables.language.vocabulary import NOTHING, TOTAL, spelling
from vcenv.scenario.readers.tables.table import Column, LineTable, UnsettledError
from vcenv.scenario.sources.reading import warn

_MISTYPED_FIGURE = re.compile(r"#[A-Z]|Err:|(?!.*[^\W\d_]{4})(?!.*[\u3040-\u9fff])\W*\w{0,2}[0-9]", re.DOTALL)
_NO_PLACE = re.compile(r"[0-9]|^\W*(?:na|n/a|nan|null|none|inf|infinity|tbc|tbd)?$", re.IGNORECASE)


def without_repeats(tables: Sequence[LineTable]) -> list[LineTable]:
    """A header that is repeated in the midst of the figures, as for printing, starts no new table."""
    kept: list[LineTable] = []
    for table in tables:
        rows = table.sheet.rows
        above = rows[bisect_right(rows, table.header.number, key=lambda row: row.number) - 2]
        in_the_midst = above.number == table.header.number - 1 and any(map(is_figure, above.cells))
        is_repeat = any(other.header.cells == table.header.cells for other in kept[-1:] if other.header != table.header)
        if not (in_the_midst and is_repeat):
            kept.append(table)
    return kept


def fill_rows(table: LineTable, neighbours: Sequence[LineTable]) -> None:
    """A table runs down to the next header that stands over one of its columns."""
    read = {column.index for column in table.columns if column.role}
    under = [other for other in neighbours if other.header.number > table.header.number]
    below = [other.header.number - 1 for other in under if read & {column.index for column in other.columns}]
    rows = table.sheet.rows
    last = table.settings.last_row or min(below, default=rows[-1].number)
    start, end = (bisect_right(rows, number, key=lambda row: row.number) for number in (table.header.number, last))
    names_come_first = any(column.index == 0 for column in table.having("station", "stop"))
    body = [row for row in rows[start:end] if row.cells != table.header.cells]
    table.fill(body if names_come_first else [row for row in body if row.cells[0][:1] != "#" or not row.is_comment])
    table.keep(map(any, zip(*(each.cells for each in table.having(*ROLES) or table.columns), strict=True)))
    if not table.is_mapped and table.rows:  # a column with no heading must be accounted for too
        others = {each.index for other in neighbours if _overlap(other, table) for each in other.columns}
        first = max((index + 1 for index in others if index < table.columns[0].index), default=0)
        last = min((index for index in others if index >= table.width), default=MAX_COLUMNS)
        filled = {index for _, cells in table.rows for index in compress(range(last), cells)} - others
        if headless := [Column(index, "", meaning_of("")) for index in sorted(filled) if index >= first]:
            table.columns += headless
            table.fill(table.rows)


def _overlap(other: LineTable, table: LineTable) -> bool:
    """Whether `other` is the table itself, or stands beside it."""
    is_beside = other.columns[0].index >= table.width or other.width <= table.columns[0].index
    return other.header is table.header or (is_beside and other.header.number <= table.rows[-1].number)


def pass_over_notes(table: LineTable) -> None:
    """Keep the rows that have a place. Any other must plainly be a note or a total, or a section could be lost."""
    places = table.having(*PLACES[:3]) or table.having("length")
    numeric = [column for column in table.having(*QUANTITY_OF) if ROLES[column.role or ""]]
    names = [column for column in table.having(*QUANTITY_OF) if column not in numeric]
    rows = table.rows
    placed = list(map(any, zip(*(map(is_figure, column.cells) for column in places), strict=True)))
    start = max(table.columns[0].index - 1, 0)
    for at in [at for at, row in enumerate(rows) if placed[at] and not is_figure(row.cell(start))]:
        placed[at] = not _is_total(rows[at], table, has_place=True)
    for order in (range(len(rows)), reversed(range(len(rows)))) if places[0].role == "length" and rows else ():
        at = next((at for at in order if not _is_total(rows[at], table, has_place=False)), 0)
        is_bare = all(each.cells[at] in NOTHING for each in places + numeric)
        placed[at] |= is_bare and any(each.cells[at] for each in names)  # a terminus has no length
    first, last = (placed.index(True), len(rows) - 1 - placed[::-1].index(True)) if any(placed) else (-1, -1)
    passed, is_footer = [at for at, is_placed in enumerate(placed) if not is_placed], False
    for at in passed:
        row = rows[at]
        is_footer = is_footer or (at > last and table.stands_apart(at))
        own = [column.cells[at] for column in places if column.cells[at]]
        figures = any(is_figure(column.cells[at]) for column in numeric)
        named = [column.index for column in names if column.cells[at].casefold() not in NOTHING]
        if not figures and first < at < last and all(column.cells[at] for column in places + numeric + names):
            cause = f"{table.place(None, at)}: seems to head another table; if it is a note, delete it"
            raise UnsettledError(cause, table, last_row=row.number - 1)
        is_title = named == [table.columns[0].index] and not own and not any(row.cells[named[0] + 1 :])
        is_title = is_title and not (table.quantities == {"stop"} and at < last)
        is_subheading = at < first and bool(own) and not any(map(_NO_PLACE.search, own))
        is_note = not figures and (not named or is_title or is_footer or is_subheading)
        is_summary = (is_footer and bool(own)) or _is_total(row, table, has_place=False)
        if any(_MISTYPED_FIGURE.match(cell) and not is_figure(cell) for cell in own) or not (is_note or is_summary):
            cause = f"should be a number, not {own[0][:64]!r}" if own else "is empty; every row needs a position"
            raise InputError(f"{table.place(places[0], at)}: {cause}")
    if passed:
        warn(f"Passed over as notes or totals: {table.sheet.places([rows[at].number for at in passed])}.")
    table.keep(placed)


def _is_total(row: SheetRow, table: LineTable, *, has_place: bool) -> bool:
    """Whether a label says so. A row with a place may bear such a word in a remark, so only its first cell counts."""
    cells = [cell for cell in row.cells[max(table.columns[0].index - 1, 0) : table.width] if cell]
    if has_place:
        return not is_figure(cells[0]) and bool(TOTAL.fullmatch(" ".join(spelling(cells[0]))))
    return any(TOTAL.match(" ".join(spelling(cell))) for cell in cells if not is_figure(cell))


def check_cells(tables: Sequence[LineTable]) -> None:
    """Refuse formulas without values, and rows of a CSV file that a stray comma has made too wide."""
    for table in tables:
        for column in (column for column in table.columns if column.role and UNSAVED_FORMULA in column.cells):
            place = table.place(column, column.cells.index(UNSAVED_FORMULA))
            raise InputError(f"{place}: is a formula with no stored value; let a spreadsheet calculate it, and save it")
        if table.header.cells and table.sheet.delimiter == ",":
            beside = [each for each in tables if each.sheet is table.sheet and _overlap(each, table)]
            width = max(max(len(each.header.cells), each.width) for each in [table, *beside])
            ragged = len({len(row.cells) for row in table.rows}) > 1  # else every row just ends with a comma
            ends_with_names = any(each.index == len(table.header.cells) - 1 for each in table.having("station", "stop"))
            for number, cells in (row for row in table.rows if len(row.cells) > width):
                spilt = cells[width - 1].isdigit() and (ragged or ends_with_names) and not any(cells[width:])
                if cells[width] or spilt:
                    remedy = "a comma in a number or a name needs quotation marks, and a column of notes a heading"
                    raise InputError(f"{table.sheet.place(number)}: has more cells than the header's {width}; {remedy}")
