"""A sheet from text whose cells are parted by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_COLUMNS, MAX_SECTIONS, MAX_VALUES
from vcenv.scenario.readers.tables.cells.sheet import Sheet, SheetRow
from vcenv.scenario.readers.tables.language.notation import is_figure

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 200
_MOST_TITLE_CHARACTERS = 100_000


Recogniser = Callable[[Sequence[str]], int]  # how well the words of a row would do as headings; 0 for not at all


def has_headings(text: str, recognise: Recogniser) -> bool:
    return _best_split(text, recognise)[0] > 0


def read_delimited(text: str, file: Path, recognise: Recogniser) -> Sheet:
    _, _, header_line, delimiter = _best_split(text, recognise)
    lines, mark = io.StringIO(text), re.escape(delimiter)
    swallowed_row = re.compile(rf"\n[^\n]*[0-9] *{mark} *[-+]?[0-9]|\n *[0-9.,]+{mark}")
    rows: list[SheetRow] = []
    line, cell_count = 1, 0
    for strict in (False, True):  # a title may use quotation marks as it likes
        reader, before = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), line
        try:
            while (strict or line <= header_line) and (raw := next(reader, None)) is not None:
                cell_count += len(raw)
                if len(rows) > MAX_SECTIONS + _MOST_TITLE_ROWS or cell_count > MAX_VALUES:
                    limits = f"{MAX_SECTIONS:,} sections or {MAX_VALUES:,} cells"
                    raise InputError(f"line {line}: passes the limit of {limits}")
                if any(cells := list(map(str.strip, raw))):
                    rows.append(SheetRow(line, cells))
                    if any(cells[MAX_COLUMNS:]):
                        raise InputError(f"line {line}: has more than the limit of {MAX_COLUMNS:,} columns")
                    if strict and before + reader.line_num > line + 1 and any(map(swallowed_row.search, raw)):
                        raise InputError(f"line {line}: a quotation mark opens here and takes in the next row")
                line = before + reader.line_num
        except csv.Error as error:
            raise InputError(f"line {line}: a quotation mark is unclosed or misplaced ({error})") from None
    return Sheet(file, file.stem, rows, delimiter)


def _best_split(text: str, recognise: Recogniser) -> tuple[int, int, int, str]:
    """The merit of the best row of headings, the count of figures, the line of that row, and the delimiter."""
    splits = []
    for delimiter in _DELIMITERS:
        most, figures, header_line = 0, 0, 0
        reader = csv.reader(io.StringIO(text[:_MOST_TITLE_CHARACTERS]), delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):
            for cells in islice(reader, _MOST_TITLE_ROWS):
                words = [cell for cell in cells[:MAX_COLUMNS] if not is_figure(cell.strip())]
                if len(cells) > 1:  # a decimal comma splits rows too, so a semicolon or tab counts for more
                    figures += (len(cells) - len(words)) * (1 if delimiter == "," else 3)
                if (merit := recognise([cell for cell in words if ": " not in cell.rstrip(": ")])) > most:  # not YAML
                    most, header_line = merit, reader.line_num
        splits.append((most, figures, header_line, delimiter))
    return max(splits, key=lambda split: split[:2])
