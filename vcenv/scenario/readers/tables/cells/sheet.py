"""A grid of cells as the user sees them, from a CSV file or a workbook."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

UNSAVED_FORMULA = "=?"  # stands for a formula whose value the workbook does not hold

_MOST_NAMED = 5
_COMMENT = re.compile(r"#(?:\s|$)")  # not #N/A or #REF!, which a spreadsheet leaves in a broken cell


class StoredNumber(str):
    """A cell that a workbook holds as a number or a time, so that its point is surely a decimal point."""

    __slots__ = ()


class SheetRow(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cells[0]))


@dataclass(eq=False)
class Sheet:
    """`rows` leaves out the empty ones. A CSV file has a `delimiter`, and its sheet bears the file's name."""

    file: Path
    name: str
    rows: list[SheetRow]
    delimiter: str | None = None
    hidden: bool = False
    among_files: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: set[tuple[int, int]] = field(default_factory=set)  # the row and column of each cell that repeats another

    @property
    def label(self) -> str:
        """What a message must add to the name of the source."""
        parts = [self.file.name] * self.among_files + [f"sheet {self.name!r}"] * (not self.delimiter)
        return ", ".join(parts)

    def place(self, row: int) -> str:
        return ", ".join(filter(None, (self.label, f"{'line' if self.delimiter else 'row'} {row}")))

    def places(self, rows: list[int]) -> str:
        return ", ".join([self.place(rows[0]), *map(str, rows[1:_MOST_NAMED]), *["..."] * (len(rows) > _MOST_NAMED)])


def column_letters(index: int) -> str:
    """0 as A, and 26 as AA."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
