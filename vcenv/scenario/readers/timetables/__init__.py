"""Timetables as planners keep them: tables of named trains and clock times, or a GTFS feed."""

from collections.abc import Collection
from pathlib import Path

from vcenv.errors import InputError
from vcenv.scenario.readers.tables.cells.delimited import read_delimited
from vcenv.scenario.readers.tables.cells.opening import read_workbook
from vcenv.scenario.readers.tables.layout.selection import sheet_named
from vcenv.scenario.readers.text import decoded, read_bytes
from vcenv.scenario.readers.timetables.gtfs import is_feed, read_feed
from vcenv.scenario.readers.timetables.layouts import merit_as_headings, read_sheet
from vcenv.scenario.readers.timetables.workings import Places, Working, seconds_of
from vcenv.scenario.sources.reading import warn


def read_timetable(file: Path, choice: str | None, stations: Collection[str]) -> list[Working]:
    """The trains of a file. `choice` is what follows `#`: a sheet, or the route, direction and day of a feed."""
    places = Places(stations)
    if is_feed(file):
        return read_feed(file, choice, places)
    data = read_bytes(file)
    sheets = read_workbook(data, file) or [read_delimited(decoded(data), file, merit_as_headings)]
    workings: list[Working] = []
    for sheet in sheets if choice is None else [sheet_named(sheets, None, choice)]:
        found = [] if sheet.hidden and choice is None else read_sheet(sheet, places)
        if not found and any(":" in cell and seconds_of(cell) for row in sheet.rows for cell in row.cells):
            warn(f"The {'hidden ' * sheet.hidden}{sheet.label} is not read as a timetable.")
        if found and (hidden := sorted(sheet.hidden_rows & {row.number for row in sheet.rows})):
            warn(f"Hidden, but read: {sheet.places(hidden)}. Delete what should not count.")
        if found and sheet.hidden_columns:
            warn(f"The hidden columns of {sheet.label} are read. Delete what should not count.")
        workings += found
    if not workings:
        raise InputError(
            "holds no timetable: it needs the headings Train,Station,Arrival,Departure over clock times, "
            "or the line's stations down one side and a train for each column"
        )
    return workings
