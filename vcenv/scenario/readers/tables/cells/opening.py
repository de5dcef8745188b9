"""Telling a workbook by its content, and handing it to the reader of its format."""

import io
import re
from pathlib import Path
from zipfile import ZipFile

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_UNPACKED_BYTES
from vcenv.scenario.readers.tables.cells.number_formats import shown
from vcenv.scenario.readers.tables.cells.ods import read_ods
from vcenv.scenario.readers.tables.cells.sheet import Sheet
from vcenv.scenario.readers.tables.cells.workbook import Workbook

GTFS_TRIPS = "trips.txt"  # every feed has this file
AS_A_TIMETABLE = "give it as --timetable, together with the --line that its trains run on"

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_workbook(data: bytes, file: Path) -> list[Sheet] | None:
    """The sheets of an .xlsx, .ods or .xls workbook, or None if the data is none."""
    if not data.startswith((_ZIP, _COMPOUND_FILE)):
        return None
    book = Workbook(file)
    try:
        (_read_archive if data.startswith(_ZIP) else _read_xls)(data, book)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, expat and xlrd each fail in many ways
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"is a damaged workbook ({cause}), or has a password; save it as .xlsx or CSV") from None
    return book.sheets


def _read_archive(data: bytes, book: Workbook) -> None:
    with ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        if main := next(filter(re.compile(r"(?i)xl/workbook\d*\.xml").fullmatch, archive.namelist()), None):
            from vcenv.scenario.readers.tables.cells.xlsx import read_xlsx  # openpyxl is slow to import

            read_xlsx(archive, main, book)
        elif "content.xml" in archive.namelist():
            read_ods(archive, book)
        elif any(name.rpartition("/")[2] == GTFS_TRIPS for name in archive.namelist()):
            raise InputError(f"is a GTFS feed; {AS_A_TIMETABLE}")
        else:
            raise InputError("is a zip archive, but no .xlsx or .ods workbook; unpack it, or save it as .xlsx or CSV")


def _read_xls(data: bytes, book: Workbook) -> None:
    import xlrd

    old = xlrd.open_workbook(None, io.StringIO(), 0, False, data, formatting_info=True, on_demand=True, ragged_rows=1)
    formats = [getattr(old.format_map.get(style.format_key), "format_str", None) or "General" for style in old.xf_list]
    for given in map(old.sheet_by_index, range(old.nsheets)):
        sheet = book.start(given.name, hidden=bool(given.visibility))
        sheet.hidden_rows = {row + 1 for row, about in given.rowinfo_map.items() if about.hidden}
        sheet.hidden_columns = {column for column, about in given.colinfo_map.items() if about.hidden}
        for row, cells in enumerate(given.get_rows(), start=1):
            for column, cell in enumerate(cells):
                is_number = cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE)
                text = xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else str(cell.value)
                book.put(row, column, shown(cell.value, formats[cell.xf_index]) if is_number else text.strip())
        book.finish([(top + 1, bottom, left, right - 1) for top, bottom, left, right in given.merged_cells])
        old.unload_sheet(given.name)
