"""What a `source` mapping may say about how to read line tables."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from vcenv.errors import unknown
from vcenv.scenario.description import Description, Number, Whole
from vcenv.scenario.limits import MAX_TABLES
from vcenv.scenario.line import Chainage
from vcenv.scenario.readers.tables.language.headings import STANDARD_HEADINGS

IGNORE = "ignore"
CHOICE = " or "


def _standard_heading(name: str) -> str:
    if CHOICE in name:
        raise ValueError(f"keep one of {name}")
    if name != IGNORE and name not in STANDARD_HEADINGS:
        raise ValueError(unknown("column", name, [*STANDARD_HEADINGS, IGNORE]))
    return name


class TableSettings(Description):
    """`columns` gives the standard heading for a heading of the file, or for `column C`."""

    file: str | None = None
    sheet: str | None = None
    header_row: Whole | None = Field(default=None, ge=0)
    last_row: Whole | None = Field(default=None, ge=1)
    columns: dict[str, Annotated[str, AfterValidator(_standard_heading)]] | None = None
    track: str | None = None
    start_m: Chainage | None = None
    empty_cells: Literal["unchanged", "none"] | None = None


class SourceSettings(Description):
    encoding: str | None = None
    decimal_mark: Literal[".", ","] | None = None
    chainage: Literal["ascending", "descending"] | None = None
    line_speed_kmh: Number | None = Field(default=None, ge=1, le=1_000)
    tables: tuple[TableSettings, ...] = Field(default=(), max_length=MAX_TABLES)
