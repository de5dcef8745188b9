"""From sheets to a line: find the tables, settle their columns, place their rows, check the whole, and merge."""

from collections.abc import Sequence

from vcenv.errors import InputError
from vcenv.scenario.readers.tables import report
from vcenv.scenario.readers.tables.cells.sheet import Sheet
from vcenv.scenario.readers.tables.checks import leftovers, rows
from vcenv.scenario.readers.tables.layout.body import check_cells, pass_over_notes
from vcenv.scenario.readers.tables.layout.selection import select_tables
from vcenv.scenario.readers.tables.profile import positions, sections, stops
from vcenv.scenario.readers.tables.profile.numbers import read_numbers, split_pairs
from vcenv.scenario.readers.tables.roles import settle_tables, settle_units
from vcenv.scenario.readers.tables.table import LineTable, SourceSettings, UnsettledError
from vcenv.scenario.sources.reading import Draft


def read_line(sheets: Sequence[Sheet], name: str, source: object, settings: SourceSettings) -> Draft:
    """`source` is what a mapping beside the files would call them."""
    found, strange = select_tables(sheets, settings.tables)
    if not found and not strange:
        raise InputError("holds no table: it needs headings such as position_m,speed_limit_kmh, and figures under them")
    tables, assumed = list(found), dict[str, str]()
    try:
        # All doubts are found before one is raised, so that the mapping in the refusal settles none wrongly.
        if doubts := [*settle_tables(tables, strange, settings), *settle_units(tables, assumed)]:
            raise doubts[0]
        if not settings.line_speed_kmh and not any(table.having("speed_limit") for table in tables):
            cause = "no column gives the speed limit; name one and delete `line_speed_kmh`, or give the line's limit"
            raise UnsettledError(cause, line_speed_kmh="?")
        placed = [table for table in tables if not table.is_by_name]
        _locate(tables, placed, settings)
        if doubts := list(leftovers.doubts(tables, [*found, *strange])):
            raise doubts[0]
        direction = positions.running_direction(placed, settings.chainage, assumed)
        calls = stops.stops_of(tables, direction, assumed)
        fields = sections.sections_of(placed, [stop.at for stop in calls], direction, settings.line_speed_kmh, assumed)
    except UnsettledError as error:
        raise InputError(report.with_mapping(error, tables, source, settings)) from None
    fields |= {"name": name, "stations": list(stops.stations_at(calls, direction))}
    leftovers.warn_of_the_unread(tables, [*found, *strange])
    return Draft("line", fields, assumed, origins=tuple(report.origins_of(tables)))


def _locate(tables: Sequence[LineTable], placed: Sequence[LineTable], settings: SourceSettings) -> None:
    for table in placed:
        pass_over_notes(table)
        rows.keep_chosen_track(table)
        if not table.rows:
            raise InputError(f"{table.place()}: no row with a position follows the header")
    check_cells(tables)
    for table in tables:
        split_pairs(table)
        read_numbers(table, settings.decimal_mark)
    for table in placed:
        rows.count_each_once(table)
        rows.require_one_line(table)
        positions.locate(table)
    positions.require_one_origin(placed)
