"""A sheet from text whose cells are parted by commas, semicolons, tabs or bars."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_COLUMNS, MAX_SECTIONS, MAX_VALUES
from vcenv.scenario.readers.tables.language.headings import meaning_of
from vcenv.scenario.readers.tables.language.notation import is_figure
from vcenv.scenario.readers.tables.sheets.sheet import Sheet, SheetRow

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 200
_MOST_TITLE_CHARACTERS = 100_000


class _Split(NamedTuple):
    """How well a delimiter splits a text: the known headings in its best row, and the figures in all."""

    roles: int
    figures: int
    header_line: int
    delimiter: str


def has_headings(text: str) -> bool:
    return _best_split(text).roles > 0


def read_delimited(text: str, file: Path) -> Sheet:
    split = _best_split(text)
    delimiter, lines = split.delimiter, io.StringIO(text)
    mark = re.escape(delimiter)
    swallowed_row = re.compile(rf"\n[^\n]*[0-9] *{mark} *[-+]?[0-9]|\n *[0-9.,]+{mark}")
    rows: list[SheetRow] = []
    line, cell_count = 1, 0
    for strict in (False, True):  # a title may use quotation marks as it likes
        reader, before = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), line
        try:
            while (strict or line <= split.header_line) and (raw := next(reader, None)) is not None:
                cell_count += len(raw)
                if len(rows) > MAX_SECTIONS + _MOST_TITLE_ROWS or cell_count > MAX_VALUES:
                    limits = f"{MAX_SECTIONS:,} sections or {MAX_VALUES:,} cells"
                    raise InputError(f"line {line}: passes the limit of {limits}")
                if any(cells := [cell.strip() for cell in raw]):
                    rows.append(SheetRow(line, cells))
                    if any(cells[MAX_COLUMNS:]):
                        raise InputError(f"line {line}: has more than the limit of {MAX_COLUMNS:,} columns")
                    if strict and any("\n" in cell and swallowed_row.search(cell) for cell in raw):
                        raise InputError(f"line {line}: a quotation mark opens here and takes in the next row")
                line = before + reader.line_num
        except csv.Error as error:
            raise InputError(f"line {line}: a quotation mark is unclosed or misplaced ({error})") from None
    return Sheet(file, file.stem, rows, delimiter)


def _best_split(text: str) -> _Split:
    return max((_split(text[:_MOST_TITLE_CHARACTERS], each) for each in _DELIMITERS), key=lambda split: split[:2])


def _split(text: str, delimiter: str) -> _Split:
    most, figures, header_line = 0, 0, 0
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    with suppress(csv.Error):
        for cells in islice(reader, _MOST_TITLE_ROWS):
            words = [cell for cell in cells[:MAX_COLUMNS] if not is_figure(cell.strip())]
            if len(cells) > 1:  # a decimal comma splits rows too, so a semicolon or tab counts for more
                figures += (len(cells) - len(words)) * (1 if delimiter == "," else 3)
            meanings = [meaning_of(cell) for cell in words if ": " not in cell.rstrip(": ")]  # not YAML's `key: value`
            roles = len({each.role for each in meanings} - {None})
            if roles > 1 and (score := roles + sum(each.sure for each in meanings)) > most:
                most, header_line = score, reader.line_num
    return _Split(most, figures, header_line, delimiter)
