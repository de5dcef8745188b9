"""A line from a spreadsheet: a row starts a section, and the last row ends the line."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import pairwise

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_SECTIONS, MAX_VALUES
from vcenv.scenario.readers.csv_header import Column, Table, columns_of
from vcenv.scenario.readers.csv_numbers import read_numbers
from vcenv.scenario.readers.foreign import metres, section
from vcenv.scenario.reading import Draft, warn

_COMMENT = re.compile(r"#(?:\s|$)")  # not #N/A or #REF!, which a spreadsheet leaves in a broken cell
_NO_NAME = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none")  # what people and programs put for none


def read_line(table: Table, name: str) -> Draft:
    columns = columns_of(table)
    rows = _filled_rows(table, columns)
    lines = list(rows)
    numbers = read_numbers(
        [column for column in columns.values() if column.quantity != "station"], rows, table.delimiter
    )
    positions = _positions(lines, numbers["position"], columns["position"])
    if numbers["speed"][0] is None:
        raise InputError(f"line {lines[0]}, {columns['speed'].heading}: is empty; the first row needs a speed limit")

    assumed = {}
    if "gradient" not in columns:
        assumed["sections"] = "No gradient column is given; the line is taken as level."
    elif numbers["gradient"][0] is None:
        assumed["sections"] = "The first row gives no gradient; the line is taken to start level."
    radii = numbers.get("radius", [])[:-1]
    first_curve = next((index for index, radius in enumerate(radii) if radius), len(radii))
    if None in radii[first_curve:] and 0 not in radii:
        warn("An empty radius means that the curve goes on. Write 0 where the track is straight again.")

    held = dict.fromkeys(("speed", "gradient", "radius"), 0.0)
    sections = []
    for index, line in enumerate(lines[:-1]):
        for quantity in held.keys() & columns.keys():
            if (value := numbers[quantity][index]) is not None:
                held[quantity] = value * columns[quantity].unit
        radius_m = abs(held["radius"]) or None
        sections.append(section(f"line {line}", positions[index], held["speed"], held["gradient"], radius_m))
    stations = _stations(rows, positions, columns["station"]) if "station" in columns else []
    return Draft("line", {"name": name, "sections": sections, "end_m": positions[-1], "stations": stations}, assumed)


def _filled_rows(table: Table, columns: Mapping[str, Column]) -> dict[int, list[str]]:
    """The rows that hold something, by line number, trimmed and filled out to the last column that is read."""
    width, needed = len(table.headings), 1 + max(column.index for column in columns.values())
    unnamed = [index for index, heading in enumerate(table.headings) if not heading]
    station = columns["station"].index if "station" in columns else None
    swallowed_row = re.compile(
        rf"\n[^\n]*[0-9] *{re.escape(table.delimiter)} *[-+]?[0-9]|\n *[0-9.,]+{re.escape(table.delimiter)}"
    )
    rows: dict[int, list[str]] = {}
    widths, spilt, cell_count = set(), None, 0
    for line, raw in table.rows:
        cell_count += max(len(raw), needed, len(unnamed))
        if len(rows) > MAX_SECTIONS or cell_count > MAX_VALUES:
            raise InputError(f"line {line}: passes the limit of {MAX_SECTIONS:,} sections or {MAX_VALUES:,} cells")
        cells = [cell.strip() for cell in raw]
        if not any(cells) or (station != 0 and _COMMENT.match(cells[0])):
            continue
        if any("\n" in cell and swallowed_row.search(cell) for cell in raw):
            raise InputError(f"line {line}: a quotation mark opens here and takes in the next row")
        if any(cells[width:]):
            raise _too_wide(table, line)
        if table.delimiter == "," and len(cells) > width and cells[width - 1].isdigit():
            spilt = spilt or line
        if any(cells[index] for index in unnamed if index < len(cells)):
            warn("A column with no heading is not read.")
        widths.add(len(cells))
        rows[line] = cells[:needed] + [""] * (needed - len(cells))
    if spilt and (len(widths) > 1 or station == width - 1):  # else every row just ends with a comma
        raise _too_wide(table, spilt)
    if len(rows) < 2:
        raise InputError(f"line {table.header_line}: two rows must follow the header, for the line's start and its end")
    return rows


def _too_wide(table: Table, line: int) -> InputError:
    hint = "; a comma in a number or a name needs quotation marks" if table.delimiter == "," else ""
    return InputError(f"line {line}: has more cells than the header's {len(table.headings)}{hint}")


def _positions(lines: Sequence[int], given: Sequence[float | None], column: Column) -> list[float]:
    values = []
    for line, value in zip(lines, given, strict=True):
        if value is None:
            raise InputError(f"line {line}, {column.heading}: is empty; every row needs a position")
        values.append(value)
    for line, (before, value) in zip(lines[1:], pairwise(values), strict=True):
        if value <= before:
            cause = f"{value:.10g} does not lie after {before:.10g}; positions must ascend"
            raise InputError(f"line {line}, {column.heading}: {cause}")
    return [metres(value, column.unit) for value in values]


def _stations(rows: Mapping[int, Sequence[str]], positions: Sequence[float], column: Column) -> list[dict[str, object]]:
    names = [unicodedata.normalize("NFC", " ".join(cells[column.index].split())) for cells in rows.values()]
    for line, name in zip(rows, names, strict=True):
        if name.isdigit():
            warn(f"line {line}: {name!r} is read as a station, where trains stop. Leave the cell empty for none.")
            break
    named = zip(names, positions, strict=True)
    return [{"name": name, "position_m": at} for name, at in named if name.casefold() not in _NO_NAME]
