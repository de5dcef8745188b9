"""A refusal that lists the headings found, and prints a `source` mapping to edit."""

import json
import re
from collections.abc import Iterator, Sequence

from vcenv.drawing.labels import shortened
from vcenv.scenario.readers.tables.settings import CHOICE, IGNORE, SourceSettings
from vcenv.scenario.readers.tables.sheets.sheet import column_letters
from vcenv.scenario.readers.tables.table import Column, LineTable, UnsettledError

_MOST_COLUMNS = 30
_LONGEST_KEY = 60
_USUAL = "position_m, from_m, to_m, length_m, speed_limit_kmh, gradient_permil, elevation_m, radius_m, station"


def with_mapping(error: UnsettledError, tables: Sequence[LineTable], source: object, settings: SourceSettings) -> str:
    """Whatever is ambiguous is left as a choice or a `?`, which does not load until it has been edited."""
    lines = [str(error).rstrip(".") + "."]
    for table in tables:
        headings = ", ".join(repr(shortened(column.name, _LONGEST_KEY)) for column in _listed(table))
        lines.append(f"Headings at {table.place()}: {headings if table.header.cells else 'none'}")
    lines += [
        "Settle each `or` and `?` below, save it as a .yaml file beside the tables, and give that file as the line:",
        "",
        f"source: {_scalar(source)}",
    ]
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
    columns = [column for column in table.columns if not column.is_derived]
    return [column for at, column in enumerate(columns) if column.role or column.choices or at < _MOST_COLUMNS]


def _entry(table: LineTable, choices: dict[str, object]) -> Iterator[str]:
    sheet = table.sheet
    where = {
        "file": sheet.file.name if sheet.among_files else None,
        "sheet": None if sheet.delimiter else sheet.name,
        "header_row": table.header.number,
    }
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
