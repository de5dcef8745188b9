"""What the readers of workbooks share: sheets that fill within the limits, and XML read as a stream."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_COLUMNS, MAX_SHEETS, MAX_VALUES
from vcenv.scenario.readers.tables.cells.sheet import Sheet, SheetRow, StoredNumber
from vcenv.scenario.sources.reading import warn

_BLOCK_BYTES = 2**16
_DEEPEST = 100
_MOST_ENTRIES = 200_000  # of styles, names and the like

Range = tuple[int, int, int, int]  # the first and last row, counted from 1, and column, counted from 0


class Workbook:
    """Each sheet is started, filled with `put`, and finished."""

    def __init__(self, file: Path) -> None:
        self.file, self.sheets, self._cells_left = file, list[Sheet](), MAX_VALUES
        self._rows: dict[int, list[str]] = {}

    def start(self, name: str, *, hidden: bool) -> Sheet:
        if len(self.sheets) == MAX_SHEETS:
            raise InputError(f"has more than the limit of {MAX_SHEETS} sheets")
        self.sheets.append(Sheet(self.file, name, [], hidden=hidden))
        self._rows = {}
        return self.sheets[-1]

    def put(self, row: int, column: int, text: str) -> None:
        if text and column >= MAX_COLUMNS:
            warn(f"{self.sheets[-1].label}: cells beyond column {MAX_COLUMNS:,} are not read.")
        elif text:
            cells = self._rows.setdefault(row, [])
            self.spend(max(1, column + 1 - len(cells)))
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text

    def spend(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            raise InputError(f"{self.sheets[-1].label}: passes the limit of {MAX_VALUES:,} cells")

    def finish(self, merged: list[Range]) -> None:
        """A merged cell holds in each of its rows that is not empty, and a merged number in each of its columns."""
        sheet = self.sheets[-1]
        for top, bottom, left, right in merged:
            text = SheetRow(top, self._rows.get(top, [])).cell(left)
            self.spend(max(0, bottom - top) * bool(text))
            for row in filter(self._rows.__contains__, range(top, bottom + 1) if text else ()):
                for column in range(left, min(right + 1, MAX_COLUMNS) if isinstance(text, StoredNumber) else left + 1):
                    self.put(row, column, text)
                    sheet.merged.update([(row, column)] * (row > top))
        sheet.rows = [SheetRow(*row) for row in sorted(self._rows.items())]


def elements(archive: ZipFile, part: str, ends: tuple[str, ...] = (), most: int = _MOST_ENTRIES) -> Iterator[list[Any]]:
    """Each element's tag, attributes and the text up to the next, and `/tag` where one of `ends` closes.

    Namespaces are dropped, which is all that tells Strict OOXML from the usual kind.
    """
    found: list[list[Any]] = [["", {}, ""]]
    depth, count, bare = 0, 0, lru_cache(maxsize=256)(lambda tag: tag.rpartition(":")[2])

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        found.append([bare(tag), attributes, ""])

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        if bare(tag) in ends:
            found.append(["/" + bare(tag), {}, ""])

    def text(characters: str) -> None:
        found[-1][2] = (found[-1][2] + characters)[:_BLOCK_BYTES]

    def doctype(*_: object) -> None:
        raise ValueError(f"{part} declares a document type")

    if archive.getinfo(part).compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise ValueError(f"{part} is packed as no workbook is")
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.buffer_text = start, end, True
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, doctype
    with archive.open(part) as stream:
        while block := stream.read(_BLOCK_BYTES):
            parser.Parse(block)
            if (count := count + len(found) - 1) > most or depth > _DEEPEST:
                raise InputError(f"{part} passes the limit of {most:,} entries, {_DEEPEST} deep; save it as CSV")
            yield from found[:-1]
            del found[:-1]
    parser.Parse(b"", True)
    yield from found
