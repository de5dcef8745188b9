"""From sheets to a line: find the tables, settle their columns, place their rows, and merge them."""

from collections.abc import Sequence

from vcenv.errors import InputError
from vcenv.scenario.readers.tables.language.headings import ELEVATIONS, PLACES, names_for
from vcenv.scenario.readers.tables.layout.body import check_cells, pass_over_notes
from vcenv.scenario.readers.tables.layout.missing_units import settle_units
from vcenv.scenario.readers.tables.layout.roles import may_supply, settle_roles, unclear_columns
from vcenv.scenario.readers.tables.layout.selection import select_tables
from vcenv.scenario.readers.tables.layout.tracks import keep_chosen_track, require_one_track
from vcenv.scenario.readers.tables.origins import origins_of, warn_of_the_unread
from vcenv.scenario.readers.tables.profile.extent import edges_of, require_one_origin, running_direction
from vcenv.scenario.readers.tables.profile.numbers import read_numbers
from vcenv.scenario.readers.tables.profile.positions import Located, locate, split_ranges
from vcenv.scenario.readers.tables.profile.sections import profile_of, sections_of
from vcenv.scenario.readers.tables.profile.stops import stations_at, stops_of, with_details
from vcenv.scenario.readers.tables.refusal import with_mapping
from vcenv.scenario.readers.tables.settings import SourceSettings
from vcenv.scenario.readers.tables.sheets.sheet import Sheet
from vcenv.scenario.readers.tables.table import LineTable, UnsettledError
from vcenv.scenario.sources.reading import Draft


def read_line(sheets: Sequence[Sheet], name: str, source: object, settings: SourceSettings) -> Draft:
    """`source` is what a mapping beside the files would call them."""
    found, strange = select_tables(sheets, settings.tables)
    if not found and not strange:
        raise InputError("holds no table: it needs headings such as position_m,speed_limit_kmh, and figures under them")
    tables, assumed = list(found), dict[str, str]()
    try:
        _settle(tables, strange, settings, assumed)
        by_name = [table for table in tables if table.is_by_name]
        located = _located([table for table in tables if table not in by_name], settings)
        fields = _merge(located, by_name, settings, assumed)
    except UnsettledError as error:
        raise InputError(with_mapping(error, tables, source, settings)) from None
    warn_of_the_unread([*found, *strange], tables)
    return Draft("line", {"name": name, **fields}, assumed, origins=tuple(origins_of(tables)))


def _settle(
    tables: list[LineTable], strange: Sequence[LineTable], settings: SourceSettings, assumed: dict[str, str]
) -> None:
    """Leave in `tables` those that say something of the line, with a role and a unit for each column that is read.

    The `strange` ones have no known header, and matter only if they may hold what the others lack.
    """
    causes = [cause for table in tables for cause in settle_roles(table)]
    if any(table.having("gradient", "fall") for table in tables):
        for column in (column for table in tables if not table.is_mapped for column in table.having(*ELEVATIONS)):
            column.role = None
    causes += unclear_columns(tables)
    given = {quantity for table in tables for quantity in table.quantities}
    lacks_limits = "speed limit" not in given and not settings.line_speed_kmh
    if causes or not lacks_limits:
        tables[:] = [
            table for table in tables if table.quantities or any(each.choices for each in table.columns)
        ] or tables
    adding = [table for table in strange if may_supply(table, given) or (table.is_by_name and "stop" in given)]
    tables += adding or ([] if tables else strange)
    causes += [cause for table in adding if table.is_by_name for cause in settle_roles(table)]
    places_stops = any("stop" in table.quantities and table.having(*PLACES) for table in tables)
    for table in tables:
        if not table.having(*PLACES) and not (table.is_by_name and places_stops):
            for column in (column for column in table.columns if not column.role):
                column.choices = names_for(column.meaning.role, column.unit) if column.meaning.role else ["?"]
            causes.append(f"{table.place()}: no column is known to give positions or lengths")
    causes += settle_units(tables, assumed)
    if causes:
        raise UnsettledError(causes[0])
    if lacks_limits:
        cause = "no column gives the speed limit; name one and delete `line_speed_kmh`, or give one limit for the line"
        raise UnsettledError(cause, line_speed_kmh="?")


def _located(tables: Sequence[LineTable], settings: SourceSettings) -> list[Located]:
    for table in tables:
        pass_over_notes(table)
        keep_chosen_track(table)
        if not table.rows:
            raise InputError(f"{table.place()}: no row with a position follows the header")
    check_cells(tables)
    located = []
    for table in tables:
        split_ranges(table)
        numbers = read_numbers(table, settings.decimal_mark)
        require_one_track(table, numbers)
        located.append(locate(table, numbers))
    require_one_origin(located)
    return located


def _merge(
    tables: Sequence[Located], by_name: Sequence[LineTable], settings: SourceSettings, assumed: dict[str, str]
) -> dict[str, object]:
    profile = profile_of(tables)
    direction = running_direction(tables, settings, assumed)
    stops = stops_of(tables, direction, assumed)
    check_cells(by_name)
    for table in by_name:
        stops = with_details(stops, table, read_numbers(table, settings.decimal_mark))
    edges = edges_of(tables, () if settings.line_speed_kmh else profile["speed limit"], stops, assumed)
    sections, end_m = sections_of(profile, edges, direction, settings.line_speed_kmh)
    first = next((each for each in tables if "gradient" in each.table.quantities), None)
    if first is None:
        assumed["sections"] = "No gradient column is given; the line is taken as level."
    elif first.points and all(first.values(role)[0] is None for role in ("gradient", "fall", *ELEVATIONS)):
        assumed["sections"] = "The first row gives no gradient; the line is taken to start level."
    return {"sections": sections, "end_m": end_m, "stations": list(stations_at(stops, direction))}
