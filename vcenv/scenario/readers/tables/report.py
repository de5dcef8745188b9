"""Telling the user what was read from where, or else refusing with a `source` mapping to edit."""

import json
import re
from collections.abc import Iterator, Sequence

from vcenv.drawing.labels import shortened
from vcenv.scenario.readers.tables.cells.sheet import column_letters
from vcenv.scenario.readers.tables.language.headings import PLACES, QUANTITIES, SIGNS
from vcenv.scenario.readers.tables.table import CHOICE, IGNORE, Column, LineTable, SourceSettings, UnsettledError

_MOST = 30  # columns that are listed though they are not read
_LONGEST_KEY = 60
_USUAL = "position_m, from_m, to_m, length_m, speed_limit_kmh, gradient_permil, elevation_m, radius_m, station"
_FURTHER_ROLES = {"gradient": SIGNS, "stop": ("place_type", "platform")}


def origins_of(tables: Sequence[LineTable]) -> Iterator[tuple[str, str]]:
    """Each quantity, with the table and the columns that gave it."""
    for quantity, roles in QUANTITIES.items():
        for table in (table for table in tables if quantity in table.quantities):
            file = "" if table.sheet.among_files else f"{table.sheet.file.name}, "
            rows = f"{table.place(None, 0)} to {table.rows[-1].number}"
            values = _columns(table, (*roles, *_FURTHER_ROLES.get(quantity, ())))
            yield f"{quantity}s", f"{file}{rows}: {values}; placed by {_columns(table, PLACES) or 'name'}"


def _columns(table: LineTable, roles: Sequence[str]) -> str:
    named = ((column.name, column.standard_heading) for column in table.having(*roles))
    return ", ".join(name if name == standard else f"{name!r} as {standard}" for name, standard in named)


def with_mapping(error: UnsettledError, tables: Sequence[LineTable], source: object, settings: SourceSettings) -> str:
    """Whatever is ambiguous is left as a choice or a `?`, which does not load until it has been edited."""
    lines = [str(error).rstrip(".") + "."]
    for table in tables:
        headings = ", ".join(repr(shortened(column.name, _LONGEST_KEY)) for column in _listed(table))
        lines.append(f"Headings at {table.place()}: {headings if table.header.cells else 'none'}")
    advice = "Settle each `or` and `?` below, save it as a .yaml file beside the tables, and give that file as the line"
    lines += [f"{advice}:", "", f"source: {_scalar(source)}"]
    given = settings.model_dump(exclude_defaults=True, exclude={"tables"})
    lines += [f"{name}: {_scalar(value)}" for name, value in (given | ({} if error.table else error.choices)).items()]
    lines.append("tables:")
    for table in tables:
        entry = list(_entry(table, error.choices if error.table is table else {}))
        lines += [f"  - {entry[0]}", *(f"    {line}" for line in entry[1:])]
    lines.append(f"# A column may be {_USUAL},")
    lines.append(f"# the same in other units, or {IGNORE}. The manual's page on line tables lists them all.")
    return "\n".join(lines)


def _listed(table: LineTable) -> list[Column]:
    columns = {column.index: column for column in reversed(table.columns)}  # of a split column, the first half
    return [each for at, (_, each) in enumerate(sorted(columns.items())) if each.role or each.choices or at < _MOST]


def _entry(table: LineTable, choices: dict[str, object]) -> Iterator[str]:
    sheet = table.sheet
    file, name = sheet.file.name if sheet.among_files else None, None if sheet.delimiter else sheet.name
    where = {"file": file, "sheet": name, "header_row": table.header.number}
    given = table.settings.model_dump(exclude_defaults=True, exclude={"columns", *where})
    yield from (f"{name}: {_scalar(value)}" for name, value in (where | given | choices).items() if value is not None)
    yield "columns:"
    headings = [" ".join(cell.split()).casefold() for cell in table.header.cells]
    for column in _listed(table):
        heading = column.heading
        standard = CHOICE.join(column.choices) or (column.standard_heading if column.role else IGNORE)
        is_key = 0 < len(heading) <= _LONGEST_KEY and heading.isprintable() and not heading.startswith("column ")
        if is_key and headings.count(heading.casefold()) == 1:
            yield f"  {_scalar(heading)}: {_scalar(standard)}"
        else:
            remark = f"  # {shortened(heading, _LONGEST_KEY)}" * bool(heading)
            yield f"  column {column_letters(column.index)}: {_scalar(standard)}{remark}"


def _scalar(value: object) -> str:
    """Within quotation marks, the escapes that a narrow console prints for other letters read back as those letters."""
    is_bare = isinstance(value, str) and re.fullmatch(r"[^\W\d][\w./()% -]*(?<! )", value, re.ASCII)
    if is_bare and str(value).lower() not in ("true", "false", "null"):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
