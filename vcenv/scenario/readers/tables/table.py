"""One table on a sheet, what a `source` mapping may say of it, and the refusal that such a mapping settles."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from vcenv.errors import InputError, unknown
from vcenv.scenario.description import Description, Number, Whole
from vcenv.scenario.limits import MAX_TABLES, MAX_VALUES
from vcenv.scenario.line import Chainage
from vcenv.scenario.readers.tables.cells.sheet import Sheet, SheetRow, column_letters
from vcenv.scenario.readers.tables.language.headings import PLACES, QUANTITY_OF, STANDARD_HEADINGS, Meaning, names_for
from vcenv.scenario.readers.tables.language.notation import is_figure
from vcenv.scenario.readers.tables.language.vocabulary import NOTHING

IGNORE = "ignore"
CHOICE = " or "
SLACK_M = 1.001  # tables are rounded to the metre, and some start each range a metre after the last
_SILENT = {*NOTHING, "total", "sum", "summe", "gesamt", "合计", "总计"}

Values = list[float | None]


def _standard_heading(name: str) -> str:
    if CHOICE in name:
        raise ValueError(f"keep one of {name}")
    if name != IGNORE and name not in STANDARD_HEADINGS:
        raise ValueError(unknown("column", name, [*STANDARD_HEADINGS, IGNORE]))
    return name


class TableSettings(Description):
    """Where one table lies, and how it is to be read."""

    file: str | None = None
    """The table's file, among several."""
    sheet: str | None = None
    """Its sheet, in a workbook."""
    header_row: Whole | None = Field(default=None, ge=0)
    """The row of its headings. 0 means that it has none."""
    last_row: Whole | None = Field(default=None, ge=1)
    """Its last row."""
    columns: dict[str, Annotated[str, AfterValidator(_standard_heading)]] | None = None
    """A standard heading, or `ignore`, for each heading or `column C`. Of several limits the lowest holds."""
    track: str | None = None
    """Read only the rows with this value in the `track` column, and those for both tracks."""
    start_m: Chainage | None = None
    """Where a table of `length` or `to` starts."""
    empty_cells: Literal["unchanged", "none"] | None = None
    """What an empty gradient or radius means: `unchanged`, or `none`."""


class SourceSettings(Description):
    encoding: str | None = None
    """That of the CSV files, such as `gbk`."""
    decimal_mark: Literal[".", ","] | None = None
    """`"."` or `","`."""
    chainage: Literal["ascending", "descending"] | None = None
    """The way that trains run if the tables differ: `ascending` or `descending`."""
    line_speed_kmh: Number | None = Field(default=None, ge=1, le=1_000)
    """The limit wherever the tables give none."""
    tables: tuple[TableSettings, ...] = Field(default=(), max_length=MAX_TABLES)
    """The tables to read; by default all. One may be listed twice, with another `track`."""


@dataclass(eq=False)
class Column:
    """`role` and `unit` say how it is read, which starts from the `meaning` of its heading. `values` are in SI."""

    index: int
    heading: str
    meaning: Meaning
    cells: list[str] = field(default_factory=list)
    values: Values = field(default_factory=list)
    choices: Sequence[str] = ()  # the standard headings among which the user has to choose

    def __post_init__(self) -> None:
        self.role, self.unit = self.meaning.role if self.meaning.sure else None, self.meaning.unit

    @property
    def name(self) -> str:
        return self.heading or f"column {column_letters(self.index)}"

    @property
    def standard_heading(self) -> str:
        """It has no unit where the cells give their own."""
        return "_".join(filter(None, (self.role, self.unit)))

    def offer(self, *roles: str) -> None:
        self.choices = [name for role in roles for name in ([role] if role == IGNORE else names_for(role, self.unit))]


@dataclass(eq=False)
class LineTable:
    """`header` is the last row of its headings, and has no cells if there are none.

    Once it is located, row i runs from `starts[i]` to `ends[i]`, in metres of chainage. `direction` is -1 if that
    descends, and 0 if the table does not tell. In a table of `points` each row runs to the next, but for the last.
    """

    sheet: Sheet
    header: SheetRow
    columns: list[Column]
    title: str = ""
    settings: TableSettings = field(default_factory=TableSettings)
    rows: list[SheetRow] = field(default_factory=list)
    starts: list[float] = field(default_factory=list)
    ends: list[float] = field(default_factory=list)
    direction: int = 0
    points: bool = False

    @property
    def is_mapped(self) -> bool:
        """Whether the user has said what its columns hold."""
        return self.settings.columns is not None

    @property
    def width(self) -> int:
        """The index after its last column, those without heading or role aside."""
        return 1 + max((column.index for column in self.columns if column.heading or column.role), default=0)

    @property
    def quantities(self) -> set[str]:
        return {QUANTITY_OF[column.role] for column in self.columns if column.role in QUANTITY_OF}

    @property
    def is_by_name(self) -> bool:
        """Whether it only adds dwells or platforms to stations that another table places."""
        return {"station"} < {column.role for column in self.columns} - {None} <= {"station", "dwell", "platform"}

    @cached_property
    def extent(self) -> tuple[float, float]:
        places = list(filter(math.isfinite, self.starts + self.ends))
        return min(places), max(places)

    @cached_property
    def is_unbroken(self) -> bool:
        return all(abs(start - end) <= SLACK_M for start, end in zip(self.starts[1:], self.ends, strict=False))

    def having(self, *roles: str | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def first(self, *roles: str) -> Column | None:
        return next(iter(self.having(*roles)), None)

    def values(self, *roles: str) -> Values:
        return column.values if (column := self.first(*roles)) else [None] * len(self.rows)

    def filled(self, column: Column) -> list[str]:
        """The cells that say something, without those of any notes under the table."""
        places = [each.cells for each in self.having(*PLACES)]
        said = [(row, cell) for row, cell in enumerate(column.cells) if cell.casefold() not in _SILENT]
        return [cell for row, cell in said if not places or any(is_figure(cells[row]) for cells in places)]

    def stands_apart(self, row: int) -> bool:
        return self.rows[row].number > (self.rows[row - 1] if row else self.header).number + 1

    def fill(self, rows: list[SheetRow]) -> None:
        if len(rows) * len(self.columns) > 4 * MAX_VALUES:
            raise InputError(f"{self.place()}: with its empty cells, passes the limit of {4 * MAX_VALUES:,} cells")
        self.rows = rows
        for column in self.columns:
            at = column.index
            column.cells = [cells[at] if at < len(cells) else "" for _, cells in rows]

    def keep(self, kept: Iterable[bool]) -> None:
        if not all(mask := list(kept)):
            self.rows = list(compress(self.rows, mask))
            for column in self.columns:
                column.cells, column.values = list(compress(column.cells, mask)), list(compress(column.values, mask))

    def drop(self, *roles: str, when: object = True) -> None:
        for column in self.having(*roles) if when else ():
            column.role = None

    def place(self, column: Column | None = None, index: int | None = None) -> str:
        """For a message: the header, or the row at `index`, and the column."""
        row = self.sheet.place(max((self.header if index is None else self.rows[index]).number, 1))
        return f"{row}, {column.name}" if column else row

    def ask(self, column: Column, cause: str, *roles: str) -> "UnsettledError":
        """The refusal that offers `roles` for a column."""
        column.offer(*roles)
        return UnsettledError(f"{self.place(column)}: {cause}")


class UnsettledError(InputError):
    """The tables can be read in several ways, or in none. `choices` are settings to offer, for `table` or the line."""

    def __init__(self, cause: str, table: LineTable | None = None, **choices: object) -> None:
        super().__init__(cause)
        self.table, self.choices = table, choices


def filled_down(values: Values) -> Values:
    held = None
    return [held := held if value is None else value for value in values]
