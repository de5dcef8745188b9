"""The cells of an .xlsx workbook (ECMA-376), Transitional or Strict.

openpyxl's streaming reader tells nothing of merged cells, hidden rows or unsaved formulas, and refuses Strict files.
"""

import posixpath
from collections.abc import Iterator
from datetime import datetime
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from vcenv.scenario.limits import MAX_COLUMNS, MAX_VALUES
from vcenv.scenario.readers.tables.cells.number_formats import DAY_S, EPOCH, shown
from vcenv.scenario.readers.tables.cells.sheet import UNSAVED_FORMULA, Sheet
from vcenv.scenario.readers.tables.cells.workbook import Range, Workbook, elements

_TRUE = ("1", "true")


def read_xlsx(archive: ZipFile, main: str, book: Workbook) -> None:
    links = {
        link["Id"]: (link["Type"].rpartition("/")[2], posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:])
        for tag, link, _ in elements(archive, f"xl/_rels/{posixpath.basename(main)}.rels")
        if tag == "Relationship"
    }
    parts = {kind: part for kind, part in links.values() if part in archive.namelist()}
    texts = list(_shared_texts(archive, parts["sharedStrings"])) if "sharedStrings" in parts else []
    formats = _formats(archive, parts["styles"]) if "styles" in parts else []
    results: list[tuple[Sheet, int, int, str]] = []  # of formulas
    for tag, given, _ in elements(archive, main):
        if tag == "sheet":
            kind, part = links.pop(next(value for name, value in given.items() if name.endswith(":id")))
            if kind == "worksheet":
                sheet = book.start(given["name"], hidden=given.get("state", "visible") != "visible")
                results += _read_sheet(archive, part, book, sheet, texts, formats)
        elif tag == "calcPr" and given.get("fullCalcOnLoad") in _TRUE and {each[3] for each in results} <= {"0"}:
            rows = {(sheet, row.number): row for sheet in book.sheets for row in sheet.rows}
            for sheet, row, column, _ in results:  # some programs store 0, and leave the sums to the spreadsheet
                rows[sheet, row].cells[column] = UNSAVED_FORMULA


def _shared_texts(archive: ZipFile, part: str) -> Iterator[str]:
    pieces, is_phonetic = list[str](), False
    for tag, _, text in elements(archive, part, ("si", "t"), 2 * MAX_VALUES):
        is_phonetic = tag == "rPh" or (is_phonetic and tag != "/si")
        if tag == "t" and not is_phonetic:
            pieces.append(text)
        elif tag == "/si":
            yield "".join(pieces).replace("_x000D_", "").strip()
            pieces = []


def _formats(archive: ZipFile, part: str) -> list[str]:
    codes, used = dict(BUILTIN_FORMATS), list[str]()
    for tag, given, _ in elements(archive, part, ("cellXfs",)):
        if tag == "numFmt":
            codes[int(given["numFmtId"])] = given["formatCode"]
        elif tag in ("xf", "cellXfs"):
            used = [] if tag == "cellXfs" else used
            used += [codes.get(int(given.get("numFmtId", 0)), "General")] * (tag == "xf")
        elif tag == "/cellXfs":
            break
    return used


def _read_sheet(
    archive: ZipFile, part: str, book: Workbook, sheet: Sheet, texts: list[str], formats: list[str]
) -> Iterator[tuple[Sheet, int, int, str]]:
    """Yields where each formula stands, and its stored result."""
    merged: list[Range] = []
    row, column, cell, stored, is_formula = 0, -1, dict[str, str](), "", False
    for tag, given, text in elements(archive, part, ("c",), 4 * MAX_VALUES):
        if tag == "c":
            column = column_index_from_string(given["r"].rstrip("0123456789")) - 1 if "r" in given else column + 1
            cell, stored, is_formula = given, "", False
        elif tag in ("v", "t", "f"):
            stored, is_formula = stored + text * (tag != "f"), is_formula or tag == "f"
        elif tag == "/c" and (stored := stored.strip()):
            style = int(cell.get("s", 0))
            book.put(row, column, _text(stored, cell.get("t"), texts, formats[style] if formats else "General"))
            if is_formula and column < MAX_COLUMNS:
                yield sheet, row, column, stored
        elif tag == "/c":
            book.spend(1)
            book.put(row, column, UNSAVED_FORMULA * (is_formula and cell.get("t") not in ("str", "inlineStr")))
        elif tag == "row":
            row, column = int(given.get("r", row + 1)), -1
            sheet.hidden_rows.update([row] * (given.get("hidden") in _TRUE))
        elif tag == "col" and given.get("hidden") in _TRUE:
            sheet.hidden_columns.update(range(int(given["min"]) - 1, min(int(given["max"]), MAX_COLUMNS)))
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(given["ref"])
            merged.append((top, bottom, left - 1, right - 1))
    book.finish(merged)


def _text(stored: str, kind: str | None, texts: list[str], number_format: str) -> str:
    if kind in (None, "n"):
        return shown(float(stored), number_format)
    if kind == "d":
        moment = datetime.fromisoformat(stored if "-" in stored else f"{EPOCH.date()}T{stored.lstrip('T')}")
        return shown((moment.replace(tzinfo=None) - EPOCH).total_seconds() / DAY_S, number_format)
    return texts[int(stored)] if kind == "s" else str(stored in _TRUE) if kind == "b" else stored
