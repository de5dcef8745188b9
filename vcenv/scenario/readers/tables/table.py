"""One table on a sheet, and the refusal that a `source` mapping can settle."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from vcenv.errors import InputError
from vcenv.scenario.readers.tables.language.headings import QUANTITY_OF, Meaning
from vcenv.scenario.readers.tables.settings import TableSettings
from vcenv.scenario.readers.tables.sheets.sheet import Sheet, SheetRow, column_letters


@dataclass(eq=False)
class Column:
    """`role` and `unit` say how it is read, which starts from the `meaning` of its heading.

    `choices` are the standard headings among which the user has to choose.
    """

    index: int
    heading: str
    meaning: Meaning
    role: str | None = field(init=False)
    unit: str | None = field(init=False)
    choices: Sequence[str] = ()
    is_derived: bool = False  # from another column, and so not on the sheet

    def __post_init__(self) -> None:
        self.role = self.meaning.role if self.meaning.sure else None
        self.unit = self.meaning.unit

    @property
    def name(self) -> str:
        return self.heading or f"column {column_letters(self.index)}"

    @property
    def standard_heading(self) -> str:
        """It has no unit where the cells give their own."""
        return "_".join(filter(None, (self.role, self.unit)))


@dataclass(eq=False)
class LineTable:
    """`header` is the last row of its headings, and has no cells if there are none."""

    sheet: Sheet
    header: SheetRow
    columns: list[Column]
    title: str = ""
    settings: TableSettings = field(default_factory=TableSettings)
    rows: list[SheetRow] = field(default_factory=list)

    @property
    def is_mapped(self) -> bool:
        """Whether the user has said what its columns hold."""
        return self.settings.columns is not None

    @property
    def quantities(self) -> set[str]:
        return {QUANTITY_OF[column.role] for column in self.columns if column.role in QUANTITY_OF}

    @property
    def is_by_name(self) -> bool:
        """Whether it only adds dwells or platforms to stations that another table places."""
        roles = {column.role for column in self.columns} - {None}
        return {"station"} < roles <= {"station", "dwell", "platform"}

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def first(self, *roles: str) -> Column | None:
        return next(iter(self.having(*roles)), None)

    def cells(self, column: Column) -> list[str]:
        return [row.cell(column.index) for row in self.rows]

    def place(self, column: Column | None = None, index: int | None = None) -> str:
        """For a message: the header, or the row at `index`, and the column."""
        row = self.sheet.place(max((self.header if index is None else self.rows[index]).number, 1))
        return f"{row}, {column.name}" if column else row


class UnsettledError(InputError):
    """The tables can be read in several ways, or in none. `choices` are settings to offer, for `table` or the line."""

    def __init__(self, cause: str, table: LineTable | None = None, **choices: object) -> None:
        super().__init__(cause)
        self.table, self.choices = table, choices
