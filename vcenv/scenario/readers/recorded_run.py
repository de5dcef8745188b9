"""A speed profile from a CSV file, such as a train's recorder or `simulate --trace` writes."""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from vcenv.errors import InputError
from vcenv.scenario.readers.text import read_text
from vcenv.scenario.sources.reading import within
from vcenv.scenario.units import KILOMETRE, KMH, MPH

# Headings without their case and punctuation, so that `Speed (km/h)` is `speedkmh`, and their units in SI
_SPEEDS = {"speedmps": 1.0, "speedms": 1.0, "speedkmh": KMH, "speedkph": KMH, "speedmph": MPH}
_ALONG = {"time": {"times": 1.0, "timemin": 60.0}, "place": {"positionm": 1.0, "positionkm": KILOMETRE}}
_WANTED = "a speed_mps, speed_kmh or speed_mph column, beside time_s, position_m or position_km"


def read_recorded_run(file: Path, by: Any, train: Any) -> dict[str, Any]:
    """The fields of a `SpeedProfile`. It goes by time if it can, unless `by` is given. `train` picks a trace's rows."""
    with within(file):
        headings, rows, decimal = _table(read_text(file).split("\n"))
        kinds = [kind for kind, units in _ALONG.items() if by in (None, kind) and units.keys() & headings]
        if not kinds:
            raise InputError(f"needs {_WANTED}" + (f", to go by {by!r}" if by else ""))
        columns = [_column(headings, units) for units in (_ALONG[kinds[0]], _SPEEDS)]
        points: list[list[float]] = []
        for number, cells in _rows_of(train, headings, rows):
            points.append([_number(cells[column], decimal, number) * unit for column, unit in columns])
            if len(points) > 1 and points[-1][0] < points[-2][0]:
                raise InputError(f"line {number}: its {kinds[0]} lies before that of the row above")
        if not points:
            raise InputError("has no rows" + (f" of train {train}" if train is not None else ""))
    return {"points": points, "by": kinds[0]}


def _table(lines: Sequence[str]) -> tuple[list[str], dict[int, list[str]], str]:
    """The headings, the filled rows under them by their line numbers, and the decimal mark that may stand for a dot."""
    for number, line in enumerate(lines, start=1):
        for delimiter in ",;\t|":
            headings = [re.sub(r"[\W_]", "", cell.lower()) for cell in line.split(delimiter)]
            if len(headings) > 1 and _SPEEDS.keys() & headings:
                rows = dict(_filled_rows(lines, number, delimiter, len(headings)))
                return headings, rows, "." if delimiter == "," else ","
    raise InputError(f"needs {_WANTED}")


def _filled_rows(lines: Sequence[str], first: int, delimiter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if "".join(cells[width:]).strip():
                raise csv.Error("has more cells than there are headings")
            if "".join(cells).strip():
                yield first + reader.line_num, cells + [""] * (width - len(cells))
    except csv.Error as error:
        raise InputError(f"line {first + reader.line_num}: {error}") from None


def _column(headings: Sequence[str], units: Mapping[str, float]) -> tuple[int, float]:
    (column, *others) = [index for index, heading in enumerate(headings) if heading in units]
    if others:
        raise InputError(f"columns {column + 1} and {others[0] + 1} give the same quantity; keep one")
    return column, units[headings[column]]


def _rows_of(train: Any, headings: Sequence[str], rows: Mapping[int, list[str]]) -> Iterator[tuple[int, list[str]]]:
    names = {at: cells[headings.index("train")].strip() if "train" in headings else "" for at, cells in rows.items()}
    if train is None and len(set(names.values())) > 1:
        raise InputError("holds several trains; choose one, as in {source: run.csv, train: 0}")
    return ((at, cells) for at, cells in rows.items() if train is None or names[at] == str(train))


def _number(cell: str, decimal: str, line: int) -> float:
    try:
        value = float(cell.replace(decimal, "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"line {line}: should give a number, not {cell[:40]!r}")
    return value
