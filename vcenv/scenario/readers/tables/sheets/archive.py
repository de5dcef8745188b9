"""Unpacking a workbook within limits, and noting what openpyxl's streaming reader does not tell."""

import io
import re
from collections import defaultdict
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_SHEETS, MAX_UNPACKED_BYTES, MAX_VALUES

_NEEDED = re.compile(r"\[content_types]\.xml|(xl/)?_rels/[^/]+|xl/(worksheets/)?(?!calcchain)[^/]+\.xml", re.IGNORECASE)
_BLOCK_BYTES = 2**16
_MOST_HELD = 200_000  # XML elements that openpyxl keeps at once: those of one row, or of all styles and names


@dataclass
class Unpacked:
    """`archive` holds the parts with cells and their formats. The mappings give cell references by part."""

    archive: io.BytesIO = field(default_factory=io.BytesIO)
    sheets: list[str] = field(default_factory=list)
    merged: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    unsaved: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


def unpack(data: bytes) -> Unpacked:
    """The parts are copied block by block, as the sizes that an archive declares may be false."""
    unpacked = Unpacked()
    with ZipFile(io.BytesIO(data)) as source, ZipFile(unpacked.archive, "w") as copy:
        if sum(part.file_size for part in source.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        if not any(re.fullmatch(r"xl/workbook\d*\.xml", name, re.IGNORECASE) for name in source.namelist()):
            raise InputError("is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV")
        survey = _Survey(unpacked)
        for part in source.infolist():
            if not _NEEDED.fullmatch(part.filename):
                continue
            if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise ValueError(f"{part.filename} is packed as no workbook is")
            parser = survey.parser(part.filename)
            with source.open(part) as packed, copy.open(part.filename, "w") as plain:
                while block := packed.read(_BLOCK_BYTES):
                    parser.Parse(block)
                    plain.write(block)
            parser.Parse(b"", True)
    survey.finish()
    return unpacked


class _Survey:
    """Counts elements, and finds merged cells and formulas without a value."""

    def __init__(self, unpacked: Unpacked) -> None:
        self.unpacked, self.part = unpacked, ""
        self.cells, self.held, self.in_row = 0, 0, -1
        self.cell: dict[str, str] = {}
        self.value: str | None = None  # of a formula, while its cell is open
        self.in_value = self.any_computed = self.awaits_computing = False
        self.zeros: list[tuple[str, str]] = []

    def parser(self, part: str) -> expat.XMLParserType:
        self.part, parser = part, expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, self._doctype
        return parser

    def finish(self) -> None:
        """Some programs store 0 for every formula, and ask the spreadsheet to compute them when it opens."""
        if self.awaits_computing and not self.any_computed:
            for part, reference in self.zeros:
                self.unpacked.unsaved[part].append(reference)

    def _doctype(self, *_: object) -> None:
        raise ValueError(f"{self.part} declares a document type")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self.in_row >= 0:
            self.in_row += 1
            self.in_value = tag == "v"
            if tag == "c":
                self.cell = attributes
                self.cells += 1
            elif tag == "f":
                self.value = ""
        elif tag in ("row", "si"):
            self.in_row = 0
            self.cells += 1
        else:
            self.held += 1
            self._note(tag, attributes)
        if self.cells > MAX_VALUES:
            raise InputError(f"passes the limit of {MAX_VALUES:,} cells")
        if self.held + self.in_row > _MOST_HELD:
            raise InputError(f"passes the limit of {_MOST_HELD:,} styles, names and other entries; save it as CSV")

    def _note(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "mergeCell":
            self.unpacked.merged[self.part].append(attributes["ref"])
        elif tag == "calcPr":
            self.awaits_computing = attributes.get("fullCalcOnLoad") in ("1", "true")
        elif tag == "Relationship" and attributes.get("Type", "").endswith("/worksheet"):
            self.unpacked.sheets.append(attributes["Target"])
            if len(self.unpacked.sheets) > MAX_SHEETS:
                raise InputError(f"has more than the limit of {MAX_SHEETS} sheets")

    def _text(self, text: str) -> None:
        if self.in_value and self.value == "":
            self.value = text

    def _end(self, tag: str) -> None:
        tag, self.in_value = tag.rpartition(":")[2], False
        if tag in ("row", "si"):
            self.in_row = -1
        elif tag == "c" and self.value is not None:
            if self.value == "0":
                self.zeros.append((self.part, self.cell.get("r", "A1")))
            elif self.value or self.cell.get("t") in ("str", "inlineStr"):
                self.any_computed = True
            else:
                self.unpacked.unsaved[self.part].append(self.cell.get("r", "A1"))
            self.value = None
