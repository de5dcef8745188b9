"""Telling the user which tables and columns were read, and which were not."""

from collections.abc import Iterator, Sequence

from vcenv.scenario.readers.tables.language.headings import PLACES, QUANTITIES
from vcenv.scenario.readers.tables.table import LineTable
from vcenv.scenario.sources.reading import warn

_FURTHER_ROLES = {"gradient": ("rise_fall",), "stop": ("place_type", "platform")}


def origins_of(tables: Sequence[LineTable]) -> Iterator[tuple[str, str]]:
    """Each quantity, with the table and the columns that gave it."""
    for quantity, roles in QUANTITIES.items():
        for table in (table for table in tables if quantity in table.quantities):
            file = "" if table.sheet.among_files else f"{table.sheet.file.name}, "
            rows = f"{table.place(None, 0)} to {table.rows[-1].number}"
            values = _columns(table, (*roles, *_FURTHER_ROLES.get(quantity, ())))
            yield f"{quantity}s", f"{file}{rows}: {values}; placed by {_columns(table, PLACES) or 'name'}"


def _columns(table: LineTable, roles: Sequence[str]) -> str:
    return ", ".join(
        column.name if column.name == column.standard_heading else f"{column.name!r} as {column.standard_heading}"
        for column in table.having(*roles)
    )


def warn_of_the_unread(every: Sequence[LineTable], read: Sequence[LineTable]) -> None:
    """A column that a mapping ignores needs no warning, but one that it leaves out does."""
    listed = {(table.sheet, table.header.number, column.index) for table in every for column in table.columns}
    unread = []
    for table in read:
        if table.is_mapped:
            cells = enumerate(table.header.cells)
            unread += [cell for index, cell in cells if (table.sheet, table.header.number, index) not in listed]
        else:
            unread += [column.heading for column in table.columns if not column.role]
    if any(unread):
        warn(f"These columns are not read: {', '.join(map(repr, dict.fromkeys(filter(None, unread))))}.")
    if not any("stop" in table.quantities for table in read):
        for column in (column for table in read if not table.is_mapped for column in table.columns):
            if not column.role and column.meaning.words in ({"name"}, {"position"}):
                warn(f"The line has no stops. If trains stop at each {column.name!r}, head that column `station`.")
    for table in every:
        if table not in read:
            warn(f"The table at {table.place()} is not read: {', '.join(repr(each.name) for each in table.columns)}.")
