"""Tables that hold several lines or directions, told apart by a column."""

from itertools import pairwise

from vcenv.errors import InputError, unknown
from vcenv.scenario.readers.tables.language.headings import PLACES
from vcenv.scenario.readers.tables.language.vocabulary import BOTH_TRACKS, NOTHING, keyword
from vcenv.scenario.readers.tables.profile.numbers import Numbers
from vcenv.scenario.readers.tables.settings import CHOICE
from vcenv.scenario.readers.tables.table import Column, LineTable, UnsettledError

_MOST_NAMED = 10


def keep_chosen_track(table: LineTable) -> None:
    """A row for both tracks is kept too."""
    if (chosen := table.settings.track) is None:
        return
    tracks = {column: _tracks(table, column) for column in table.having("track")}
    column = next((column for column, names in tracks.items() if chosen in names), None)
    if column is None:
        known = dict.fromkeys(name for names in tracks.values() for name in names if name)
        raise InputError(f"{table.place()}: {unknown('track', chosen, known)}")
    table.rows = [row for row, track in zip(table.rows, tracks[column], strict=True) if track in (chosen, None)]


def require_one_track(table: LineTable, numbers: Numbers) -> None:
    for column in table.having("track"):
        tracks = _tracks(table, column)
        names = [name for name in dict.fromkeys(tracks) if name]
        if len(names) > 1 and _covers_ground_twice(table, numbers):
            listed = CHOICE.join(names[:_MOST_NAMED])
            cause = f"{table.place(column)}: the rows may be for {listed}; choose one, or ignore this column"
            raise UnsettledError(cause, table, track=listed)


def _tracks(table: LineTable, column: Column) -> list[str | None]:
    """A name that is written only in the first of its rows holds for them all."""
    cells = table.cells(column)
    named = [cell for cell in cells if cell]
    heads_its_rows = bool(cells and cells[0]) and len(set(named)) == len(named)
    tracks: list[str | None] = []
    for cell in cells:
        if not cell and heads_its_rows:
            tracks.append(tracks[-1])
        else:
            tracks.append(None if cell.casefold() in NOTHING or keyword(cell) in BOTH_TRACKS else cell)
    return tracks


def _covers_ground_twice(table: LineTable, numbers: Numbers) -> bool:
    start, end = table.first(*PLACES[:2]), table.first("to")
    if start is None:
        return True  # lengths alone cannot tell
    if end:
        pairs = zip(numbers[start], numbers[end], strict=True)
        ranges = sorted((min(a, b), max(a, b)) for a, b in pairs if a is not None and b is not None)
        return any(later[0] < earlier[1] for earlier, later in pairwise(ranges))
    places = [place for place in numbers[start] if place is not None]
    in_order = len({after > before for before, after in pairwise(places) if after != before}) < 2
    names = table.cells(column) if (column := table.first("station")) and table.quantities <= {"stop"} else []
    return not in_order or len(set(names)) < len(names)
