"""Numbers as spreadsheets write them, with either decimal mark, and thousands grouped or not."""

import re
from collections.abc import Mapping, Sequence

from vcenv.errors import InputError
from vcenv.scenario.readers.csv_header import Column

_STRAIGHT = ("inf", "infinity", "∞", "straight")
_SIGNS_AND_GAPS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019'", "--     ")
_DIGITS_AND_UNIT = re.compile(r"([-+]?[0-9., ]*[0-9.,](?:[eE][-+]?[0-9]+)?) *([^0-9]*)")
_LONGEST_CELL = 64


def _form(mark: str, gaps: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{gaps}][0-9]{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_FORMS = {".": _form(".", ", "), ",": _form(",", ". ")}

# A cell's value under each decimal mark that it can be read with: `1,250` has two.
_Readings = dict[str, float]


def read_numbers(
    columns: Sequence[Column], rows: Mapping[int, Sequence[str]], delimiter: str
) -> dict[str, list[float | None]]:
    """Each column's numbers, None for an empty cell. Cells with only one reading settle how to read the rest."""
    readings = {
        column: [_readings(cells[column.index], column, line) for line, cells in rows.items()] for column in columns
    }
    shown = {column: {mark for cell in readings[column] if len(cell) == 1 for mark in cell} for column in columns}
    in_file = set().union(*shown.values())
    numbers: dict[str, list[float | None]] = {}
    for column in columns:
        values = numbers.setdefault(column.quantity, [])
        for (line, cells), cell in zip(rows.items(), readings[column], strict=True):
            if len(set(cell.values())) > 1:
                text = cells[column.index]
                mark = _decimal_mark("," if "," in text else ".", column, shown[column], in_file, delimiter)
                if mark is None:
                    low, high = sorted(cell.values())
                    raise InputError(
                        f"line {line}, {column.heading}: {text!r} may be {low:g} or {high:g}; "
                        "save the file without thousands separators, or with other than three decimals"
                    )
                values.append(cell[mark])
            else:
                values.append(next(iter(cell.values()), None))
    return numbers


def _decimal_mark(written: str, column: Column, in_column: set[str], in_file: set[str], delimiter: str) -> str | None:
    """The decimal mark of a cell like `1,250` or `1.250`, whose own mark is `written`, or None if nothing tells."""
    if len(in_column) == 1:
        return next(iter(in_column))
    runs_to_thousands = column.quantity in ("position", "radius") and column.unit <= 1
    if in_file == {written} or (len(in_file) == 1 and runs_to_thousands):
        return next(iter(in_file))
    if in_file or written == delimiter:
        return None
    return written if delimiter == "," or not runs_to_thousands else None


def _readings(text: str, column: Column, line: int) -> _Readings:
    if not text:
        return {}
    if column.quantity == "radius" and text.casefold().lstrip("+-") in _STRAIGHT:
        return dict.fromkeys(_FORMS, 0.0)
    match = _DIGITS_AND_UNIT.fullmatch(text.translate(_SIGNS_AND_GAPS)) if len(text) <= _LONGEST_CELL else None
    if match and (not match[2] or column.is_unit(match[2])):
        digits = match[1].replace(" ", "")
        if found := {
            mark: float(digits.replace("," if mark == "." else ".", "").replace(",", "."))
            for mark, form in _FORMS.items()
            if form.fullmatch(match[1])
        }:
            return found
    raise InputError(
        f"line {line}, {column.heading}: should be a number in the column's unit, not {text[:_LONGEST_CELL]!r}"
    )
