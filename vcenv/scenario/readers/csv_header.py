"""Finding a spreadsheet's header row, and what its columns hold."""

import csv
import difflib
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, repeat

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_COLUMNS
from vcenv.scenario.reading import warn
from vcenv.scenario.units import FOOT, KILOMETRE, KMH, MILE, MPH

NO_HEADER = "has no header row; it needs one like position_m,speed_limit_kmh,gradient_permil,station"

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 200
_MOST_TITLE_CHARACTERS = 100_000
_LONGEST_HEADING = 80
_LIKENESS = 0.8


def _spellings(size: float, names: str) -> dict[str, float]:
    return dict.fromkeys(names.split(), size)


# Names and units as `_letters` leaves them. Sizes are in SI, and in ‰ for a gradient.
_LENGTHS = {
    **_spellings(1.0, "m metre metres meter meters"),
    **_spellings(KILOMETRE, "km kilometre kilometres kilometer kilometers"),
    **_spellings(MILE, "mi mile miles"),
    **_spellings(FOOT, "ft feet"),
}
_UNITS = {
    "position": _LENGTHS,
    "speed": _spellings(KMH, "kmh kph kmph kmperh") | _spellings(MPH, "mph") | _spellings(1.0, "ms mps mpers"),
    "gradient": _spellings(1.0, "‰ permil permille permill promille mmm") | _spellings(10.0, "% percent pct"),
    "radius": _LENGTHS,
    "station": {"": 1.0},
}
_NAMES = {
    "position": ("position", "chainage", "distance", "location", "pos"),
    "speed": ("speedlimit", "maxspeed", "linespeed", "speed", "limit", "vmax"),
    "gradient": ("gradient", "slope", "grade"),
    "radius": ("radius", "curveradius"),
    "station": ("station", "stationname", "stations", "stop", "stopname"),
}
_EXAMPLES = {
    "position": "position_m, position_km or position_mi",
    "speed": "speed_limit_kmh, speed_limit_mph or speed_limit_mps",
    "gradient": "gradient_permil or gradient_percent",
    "radius": "radius_m",
    "station": "station",
}
_HEADINGS = {
    name + unit: (quantity, size)
    for quantity, names in _NAMES.items()
    for name in names
    for unit, size in _UNITS[quantity].items()
} | {"km": ("position", KILOMETRE)}


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    quantity: str
    unit: float

    def is_unit(self, text: str) -> bool:
        return _UNITS[self.quantity].get(_letters(text)) == self.unit


@dataclass(frozen=True)
class Table:
    """`rows` goes on from below the header, and gives each row with the number of the line where it starts."""

    delimiter: str
    header_line: int
    headings: list[str]
    rows: Iterator[tuple[int, list[str]]]


def find_table(text: str) -> Table | None:
    """The table under the row that names the most columns, if any row names two."""
    best, most = None, (0, 1)
    for delimiter in _DELIMITERS:
        lines = io.StringIO(text[:_MOST_TITLE_CHARACTERS])
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):
            for cells in islice(reader, _MOST_TITLE_ROWS):
                named = [cell for cell in cells if cell and ":" not in cell.rstrip(": ")]  # not YAML's `key: value`
                score = (sum(_letters(cell) in _HEADINGS for cell in named), len(set(map(_resembled, named)) - {None}))
                if score[1] > 1 and score > most:
                    best, most = (delimiter, reader.line_num, cells, lines.tell()), score
    if best is None:
        return None
    delimiter, line, cells, offset = best
    headings, rows = [" ".join(cell.split()) for cell in cells], _rows(text[offset:], delimiter, line)
    first = list(islice(rows, 1))
    if first and _holds_units(units := first[0][1]):
        pairs = zip(headings, chain(units, repeat("")), strict=False)
        return Table(delimiter, line, [_with_unit(heading, unit.strip()) for heading, unit in pairs], rows)
    return Table(delimiter, line, headings, chain(first, rows))


def _holds_units(cells: list[str]) -> bool:
    return not re.search("[0-9]", "".join(cells)) and any(_letters(cell) in _LENGTHS for cell in cells[:MAX_COLUMNS])


def _with_unit(heading: str, unit: str) -> str:
    """A unit from the row under the header joins its heading, unless that says the same."""
    quantity, size = _HEADINGS.get(_letters(heading), ("", 0.0))
    if quantity == "station" or not _letters(unit) or _UNITS.get(quantity, {}).get(_letters(unit)) == size:
        return heading
    return f"{heading} {unit}"


def _rows(text: str, delimiter: str, lines_before: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = lines_before + 1
    try:
        for cells in reader:
            if any(cells):
                yield line, cells
            line = lines_before + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: a quotation mark is unclosed or misplaced ({error})") from None


def columns_of(table: Table) -> dict[str, Column]:
    """The columns by what they hold. A heading that is nearly right is an error: passing it over would misread."""
    place = f"line {table.header_line}"
    if sum(map(bool, table.headings)) > MAX_COLUMNS:
        raise InputError(f"{place}: has more than the limit of {MAX_COLUMNS:,} columns")
    columns: dict[str, Column] = {}
    others = []
    for index, heading in enumerate(table.headings):
        if known := _HEADINGS.get(_letters(heading)):
            quantity, unit = known
            if quantity in columns:
                raise InputError(f"{place}: {columns[quantity].heading!r} and {heading!r} both give the {quantity}")
            columns[quantity] = Column(index, heading, quantity, unit)
        elif heading:
            others.append(heading)
    for heading in others:
        if (meant := _resembled(heading) or _misspelt(heading)) and meant not in columns:
            raise InputError(f"{place}: the name or unit of column {heading!r} is unclear; call it {_EXAMPLES[meant]}")
    for quantity in ("position", "speed"):
        if quantity not in columns:
            raise InputError(f"{place}: no column gives the {quantity}; call it {_EXAMPLES[quantity]}")
    if others:
        warn(f"These columns are not read: {', '.join(map(repr, others))}.")
    return columns


def _letters(heading: str) -> str:
    """`Speed limit (in km/h)` as `speedlimitkmh`."""
    if len(heading) > _LONGEST_HEADING:
        return "?"
    words = re.findall(r"[^\W_]+|[%‰]", unicodedata.normalize("NFKC", heading).casefold())
    return "".join(word for word in words if word != "in")


def _resembled(heading: str) -> str | None:
    letters = _letters(heading)
    if letters in _HEADINGS:
        return _HEADINGS[letters][0]
    return next((quantity for quantity, names in _NAMES.items() if letters.startswith(names)), None)


def _misspelt(heading: str) -> str | None:
    close = difflib.get_close_matches(_letters(heading), _HEADINGS, 1, _LIKENESS)
    return _HEADINGS[close[0]][0] if close else None
