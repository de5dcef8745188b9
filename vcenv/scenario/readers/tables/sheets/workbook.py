"""The sheets of an .xlsx workbook, with each cell as the text that it shows."""

import re
import warnings
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_COLUMNS, MAX_VALUES
from vcenv.scenario.readers.tables.sheets.archive import Unpacked, unpack
from vcenv.scenario.readers.tables.sheets.sheet import UNSAVED_FORMULA, Sheet, SheetRow, StoredNumber

_LITERAL = re.compile(r'"[^"]*"|\\.')


def read_workbook(data: bytes, file: Path) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions, which are not read
            return list(_sheets(unpack(data), file))
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, expat and openpyxl each fail in many ways
        cause = str(error.__cause__ or error).partition("\n")[0] or type(error).__name__
        raise InputError(f"is a damaged workbook ({cause}); open it in a spreadsheet and save it again") from None


def _sheets(unpacked: Unpacked, file: Path) -> Iterator[Sheet]:
    book = openpyxl.load_workbook(unpacked.archive, read_only=True, data_only=True, keep_links=False)
    parts = [sheet._worksheet_path for sheet in book.worksheets]
    if not len(parts) == len(set(parts)) == len(unpacked.sheets):
        raise ValueError("a sheet is missing")
    cells_left = MAX_VALUES
    for sheet, part in zip(book.worksheets, parts, strict=True):
        unsaved = defaultdict(list)
        for number, column in map(coordinate_to_tuple, unpacked.unsaved[part]):
            unsaved[number].append(column - 1)
        sheet.reset_dimensions()  # programs often declare them wrongly
        rows = []
        for number, stored in enumerate(sheet.iter_rows(), start=1):
            cells_left -= len(stored) or 1
            if cells_left < 0:
                raise InputError(f"sheet {sheet.title!r}, row {number}: passes the limit of {MAX_VALUES:,} cells")
            cells = [_shown(cell) for cell in stored[:MAX_COLUMNS]]
            for column in unsaved.get(number, ()):
                cells[column : column + 1] = [UNSAVED_FORMULA]
            if any(cells):
                rows.append(SheetRow(number, cells))
        cells_left = _fill_merged(rows, unpacked.merged[part], cells_left)
        yield Sheet(file, sheet.title, rows, hidden=sheet.sheet_state != "visible")


def _shown(cell: Any) -> str:
    """A number's format may hold its unit: 0.02 may show as 2%, 12345 as K12+345, and 50 as 1 in 50."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    style = cell.number_format
    if style != "General":
        literal = re.sub(r'["\\]', "", style)
        if "%" in _LITERAL.sub("", style):
            return StoredNumber(f"{value * 100:.15g}%")
        if re.search(r"[0#]\+000", literal) and value >= 0:
            return StoredNumber(f"K{value // 1000:.0f}+{value % 1000:.6f}")
        if re.match(r"1 ?(in|:)", literal) and value:
            return StoredNumber(f"1 in {value:.15g}")
        if unit := re.search(r"‰|%|km/h|mph", literal):
            return StoredNumber(f"{value:.15g}{unit[0]}")
    return StoredNumber(f"{value:.15g}")  # as many digits as a spreadsheet shows


def _fill_merged(rows: list[SheetRow], references: list[str], cells_left: int) -> int:
    """A cell that is merged down several rows holds in each."""
    numbers = [row.number for row in rows]
    for column, top, _, bottom in map(range_boundaries, references):
        first, last = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if last - first > 1 and numbers[first] == top and (value := rows[first].cell(column - 1)):
            cells_left -= (last - first) * column
            if cells_left < 0:
                raise InputError(f"with its merged cells written out, it passes the limit of {MAX_VALUES:,} cells")
            for row in rows[first + 1 : last]:
                row.cells.extend([""] * (column - len(row.cells)))
                row.cells[column - 1] = value
    return cells_left
