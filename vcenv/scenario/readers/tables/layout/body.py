"""The rows of each table, without the notes and totals around them."""

import re
from bisect import bisect_right
from collections.abc import Sequence

from vcenv.errors import InputError
from vcenv.scenario.readers.tables.language.headings import PLACES, QUANTITY_OF, ROLES
from vcenv.scenario.readers.tables.language.notation import is_figure
from vcenv.scenario.readers.tables.language.vocabulary import NOTHING, TOTAL, spelling
from vcenv.scenario.readers.tables.sheets.sheet import UNSAVED_FORMULA, SheetRow
from vcenv.scenario.readers.tables.table import LineTable, UnsettledError
from vcenv.scenario.sources.reading import warn

_MISTYPED_FIGURE = re.compile(r"#[A-Z]|Err:|(?!.*[^\W\d_]{4})(?!.*[\u3040-\u9fff])\W*\w{0,2}[0-9]", re.DOTALL)
_NO_PLACE = re.compile(r"[0-9]|^\W*(?:na|n/a|nan|null|none|inf|infinity|tbc|tbd)?$", re.IGNORECASE)
_MOST_NAMED = 5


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
    below = [
        other.header.number - 1
        for other in neighbours
        if other.header.number > table.header.number and read & {column.index for column in other.columns}
    ]
    rows = table.sheet.rows
    last = table.settings.last_row or min(below, default=rows[-1].number)
    start, end = (bisect_right(rows, number, key=lambda row: row.number) for number in (table.header.number, last))
    names_come_first = any(column.index == 0 for column in table.having("station", "stop"))
    table.rows = [
        row
        for row in rows[start:end]
        if any(row.cell(index) for index in read)
        and row.cells != table.header.cells
        and (names_come_first or not row.is_comment)
    ]


def pass_over_notes(table: LineTable) -> None:
    """Keep the rows that have a place. Any other must plainly be a note or a total, or a section could be lost."""
    places = [column.index for column in table.having(*PLACES[:3]) or table.having("length")]
    values = [column for column in table.columns if column.role in QUANTITY_OF]
    numeric = [column.index for column in values if ROLES[column.role or ""]]
    names = [column.index for column in values if column.index not in numeric]
    is_by_length = not table.having(*PLACES[:3])

    unsummed = [row for row in table.rows if not _is_total(row, table, has_place=False)] if is_by_length else []

    def has_place(row: SheetRow) -> bool:
        if any(is_figure(row.cell(index)) for index in places):
            return not _is_total(row, table, has_place=True)
        is_terminus = row in unsummed[:1] + unsummed[-1:] and any(map(row.cell, names))
        return is_terminus and all(row.cell(index) in NOTHING for index in places + numeric)

    placed = [has_place(row) for row in table.rows]
    numbers = [row.number for row, is_placed in zip(table.rows, placed, strict=True) if is_placed] or [0]
    passed, is_footer, before = [], False, table.header.number
    for row, is_placed in zip(table.rows, placed, strict=True):
        is_footer = is_footer or (row.number > numbers[-1] and row.number > before + 1)
        before = row.number
        if is_placed:
            continue
        own = [row.cell(index) for index in places if row.cell(index)]
        figures = any(is_figure(row.cell(index)) for index in numeric)
        named = [index for index in names if row.cell(index).casefold() not in NOTHING]
        if not figures and numbers[0] < row.number < numbers[-1] and all(row.cell(i) for i in places + numeric + names):
            cause = f"{table.sheet.place(row.number)}: seems to head another table; if it is a note, delete it"
            raise UnsettledError(cause, table, last_row=row.number - 1)
        is_title = named == [table.columns[0].index] and not own and not any(row.cells[named[0] + 1 :])
        is_title = is_title and not (table.quantities == {"stop"} and row.number < numbers[-1])
        is_subheading = row.number < numbers[0] and bool(own) and not any(map(_NO_PLACE.search, own))
        is_note = not figures and (not named or is_title or is_footer or is_subheading)
        is_summary = (is_footer and bool(own)) or _is_total(row, table, has_place=False)
        if any(_MISTYPED_FIGURE.match(cell) and not is_figure(cell) for cell in own) or not (is_note or is_summary):
            column = next(column for column in table.columns if column.index in places)
            cause = f"should be a number, not {own[0][:64]!r}" if own else "is empty; every row needs a position"
            raise InputError(f"{table.sheet.place(row.number)}, {column.name}: {cause}")
        passed.append(row.number)
    table.rows = [row for row, is_placed in zip(table.rows, placed, strict=True) if is_placed]
    if passed:
        more = "".join(f", {number}" for number in passed[1:_MOST_NAMED]) + ", ..." * (len(passed) > _MOST_NAMED)
        warn(f"Passed over as notes or totals: {table.sheet.place(passed[0])}{more}.")


def _is_total(row: SheetRow, table: LineTable, *, has_place: bool) -> bool:
    """Whether a label says so. A row with a place may bear such a word in a remark, so only its first cell counts."""
    cells = [cell for cell in row.cells[max(table.columns[0].index - 1, 0) : table.columns[-1].index + 1] if cell]
    if has_place:
        return not is_figure(cells[0]) and bool(TOTAL.fullmatch(" ".join(spelling(cells[0]))))
    return any(TOTAL.match(" ".join(spelling(cell))) for cell in cells if not is_figure(cell))


def check_cells(tables: Sequence[LineTable]) -> None:
    """Refuse formulas without values, and rows of a CSV file that a stray comma has made too wide."""
    widths: dict[tuple[object, int], int] = {}
    for table in tables:
        width = max(len(table.header.cells), table.columns[-1].index + 1)
        for row in (table.header, *table.rows):
            widths[table.sheet, row.number] = max(widths.get((table.sheet, row.number), 0), width)
    for table in tables:
        for column in table.columns:
            if column.role and UNSAVED_FORMULA in (cells := table.cells(column)):
                raise InputError(
                    f"{table.place(column, cells.index(UNSAVED_FORMULA))}: is a formula with no stored value; "
                    "open the workbook in a spreadsheet, let it calculate, and save it"
                )
        if table.header.cells:
            _check_width(table, [widths[table.sheet, row.number] for row in table.rows])


def _check_width(table: LineTable, widths: Sequence[int]) -> None:
    by_commas = table.sheet.delimiter == ","
    ragged = len({len(row.cells) for row in table.rows}) > 1  # else every row just ends with a comma
    ends_with_names = any(column.index == len(table.header.cells) - 1 for column in table.having("station", "stop"))
    unnamed = [index for index, heading in enumerate(table.header.cells) if not heading]
    unnamed = [index for index in unnamed if table.columns[0].index < index < table.columns[-1].index]
    unnamed = [index for index in unnamed if all(column.index != index for column in table.columns)]
    for row, width in zip(table.rows, widths, strict=True):
        if by_commas and len(row.cells) > width:
            spilt = row.cells[width - 1].isdigit() and (ragged or ends_with_names) and not any(row.cells[width:])
            if row.cells[width] or spilt:
                raise InputError(
                    f"{table.sheet.place(row.number)}: has more cells than the header's {width}; a comma in a number "
                    "or a name needs quotation marks, and a column of notes needs a heading"
                )
        if any(row.cells[width:]) or any(row.cell(index) for index in unnamed):
            warn("A column with no heading is not read.")
