"""The tables to read: all that are found, or those that a `source` mapping names."""

from collections.abc import Sequence
from copy import copy
from itertools import islice
from pathlib import PurePath

from vcenv.errors import InputError, unknown
from vcenv.scenario.limits import MAX_COLUMNS, MAX_TABLES
from vcenv.scenario.readers.tables.cells.sheet import Sheet, SheetRow, column_letters
from vcenv.scenario.readers.tables.language.headings import PLACES, STANDARD_HEADINGS, Meaning
from vcenv.scenario.readers.tables.layout.body import fill_rows, without_repeats
from vcenv.scenario.readers.tables.layout.headers import find_tables, likeliest_table
from vcenv.scenario.readers.tables.table import Column, LineTable, TableSettings
from vcenv.scenario.sources.reading import warn

_LETTERED = {f"column {column_letters(index)}": index for index in range(MAX_COLUMNS)}


def select_tables(sheets: Sequence[Sheet], named: Sequence[TableSettings]) -> tuple[list[LineTable], list[LineTable]]:
    """The tables with their rows, and the likeliest table of each sheet that has figures but no known header."""
    if not named:
        for sheet in (sheet for sheet in sheets if sheet.hidden and sheet.rows and len(sheets) > 1):
            warn(f"The hidden {sheet.label} is not read.")
        sheets = [sheet for sheet in sheets if not sheet.hidden or len(sheets) == 1]
    found = {sheet: without_repeats(list(islice(find_tables(sheet), 10 * MAX_TABLES))) for sheet in sheets}
    tables = [table for sheet in sheets for table in found[sheet]]
    if len(tables) > MAX_TABLES:
        raise InputError(f"has more than the limit of {MAX_TABLES} tables")
    if named:
        tables = []
        for index, settings in enumerate(named):
            try:
                sheet = sheet_named(sheets, settings.file, settings.sheet)
                tables += _named_tables(sheet, settings, found[sheet])
            except InputError as error:
                raise InputError(f"tables[{index}]: {error}") from None
    for table in tables:
        fill_rows(table, [*found[table.sheet], *(other for other in tables if other.sheet is table.sheet)])
    strange = [] if named else [likeliest_table(sheet) for sheet in sheets if not found[sheet]]
    strange += [table for table in tables if not named and table.rows and _unplaced(table)]
    return [table for table in tables if (table.rows or named) and table not in strange], list(filter(None, strange))


def _unplaced(table: LineTable) -> bool:
    return not table.having(*PLACES) and table.columns[0].role is not None


def sheet_named(sheets: Sequence[Sheet], file: str | None, name: str | None) -> Sheet:
    if file is not None:
        files = [sheet.file.name for sheet in sheets]
        if not (sheets := [sheet for sheet in sheets if sheet.file.name == PurePath(file).name]):
            raise InputError(unknown("file", file, dict.fromkeys(files)))
    names = [sheet.name for sheet in sheets]
    if name is not None and not (sheets := [sheet for sheet in sheets if _plain(sheet.name) == _plain(name)]):
        raise InputError(unknown("sheet", name, names))
    if len(sheets) > 1:
        raise InputError(f"needs a `sheet` or a `file`, to choose among {'; '.join(sheet.label for sheet in sheets)}")
    if not sheets[0].rows:
        raise InputError(f"{sheets[0].label} is empty")
    return sheets[0]


def _named_tables(sheet: Sheet, settings: TableSettings, found: Sequence[LineTable]) -> list[LineTable]:
    if settings.columns is None:
        chosen = [each for each in found if settings.header_row in (None, each.header.number) and not _unplaced(each)]
        if not chosen:
            raise InputError("no known headings are found there; say what the `columns` hold")
        return [LineTable(sheet, each.header, list(map(copy, each.columns)), each.title, settings) for each in chosen]
    header = _header(sheet, settings)
    columns = {}
    for key, standard in settings.columns.items():
        index = _index(key, header, sheet)
        columns[index] = Column(index, " ".join(header.cell(index).split()), STANDARD_HEADINGS.get(standard, Meaning()))
    title = next((table.title for table in found if table.header is header and table.columns[0].index in columns), "")
    return [LineTable(sheet, header, [columns[index] for index in sorted(columns)], title, settings)]


def _header(sheet: Sheet, settings: TableSettings) -> SheetRow:
    """The row that is named, or else the first that holds the most of the headings that are named."""
    if settings.header_row is not None:
        return next((row for row in sheet.rows if row.number == settings.header_row), SheetRow(settings.header_row, []))
    headings = {_plain(key) for key in settings.columns or () if key not in _LETTERED}
    best = max(sheet.rows, key=lambda row: len(headings.intersection(map(_plain, row.cells))))
    if not headings.intersection(map(_plain, best.cells)) and (likeliest := likeliest_table(sheet)):
        return likeliest.header
    return best


def _index(key: str, header: SheetRow, sheet: Sheet) -> int:
    if key in _LETTERED:
        return _LETTERED[key]
    matches = [index for index, cell in enumerate(header.cells) if _plain(cell) == _plain(key)]
    if len(matches) > 1:
        letters = " or ".join(f"`column {column_letters(index)}`" for index in matches)
        raise InputError(f"{sheet.place(header.number)}: several columns are headed {key!r}; write {letters}")
    if not matches:
        raise InputError(f"{sheet.place(header.number)}: {unknown('heading', key, filter(None, header.cells))}")
    return matches[0]


def _plain(name: str) -> str:
    return " ".join(name.split()).casefold()
