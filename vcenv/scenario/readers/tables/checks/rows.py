"""Rows that are no sections of this line: those of another line or track, unlabelled totals, and merged twins."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from vcenv.errors import InputError, unknown
from vcenv.scenario.readers.tables.language.headings import PLACES
from vcenv.scenario.readers.tables.language.vocabulary import BOTH_TRACKS, NOTHING, keyword
from vcenv.scenario.readers.tables.table import CHOICE, SLACK_M, Column, LineTable, UnsettledError
from vcenv.scenario.sources.reading import warn

_MOST_NAMED = 10
_BEYOND_CHANCE = 5  # that a section is as long as so many others together


def keep_chosen_track(table: LineTable) -> None:
    """A row for both tracks is kept too."""
    if (chosen := table.settings.track) is not None:
        columns = list(map(_tracks, table.having("track")))
        if not (tracks := next((names for names in columns if chosen in names), None)):
            known = dict.fromkeys(name for names in columns for name in names if name)
            raise InputError(f"{table.place()}: {unknown('track', chosen, known)}")
        table.keep(track in (chosen, None) for track in tracks)


def count_each_once(table: LineTable) -> None:
    """Drop a row that shares a merged length with the row above, and one whose length or place is a sum of others."""
    column = table.first(*PLACES[:3]) or table.having("length")[0]
    kept: list[int] = []
    whole, part, since, is_footer = 0.0, 0.0, 0, False
    for row, size in enumerate(value or 0.0 for value in column.values):
        if row and column.role == "length" and (table.rows[row].number, column.index) in table.sheet.merged:
            if any(each.role and each.cells[row] not in ("", each.cells[row - 1]) for each in table.columns):
                raise InputError(f"{table.place(column, row)}: is merged over rows that differ; give each its length")
            continue
        first = since if abs(size - part) <= SLACK_M else 0 if abs(size - whole) <= SLACK_M else len(kept)
        is_footer = is_footer and any(each.cells[0] and not each.cells[row] for each in table.columns)
        if is_footer or (size and len(kept) - first > 1 and _is_total(table, column, row, kept[first:])):
            warn(f"{table.place(column, row)}: sums up the rows above, and is passed over.")
            part, since, is_footer = 0.0, len(kept), is_footer or (not first and table.stands_apart(row))
        else:
            kept.append(row)
            whole, part = whole + size, part + size
    table.keep(map(set(kept).__contains__, range(len(table.rows))))


def _is_total(table: LineTable, column: Column, row: int, summed: Sequence[int]) -> bool:
    """A row that equals a sum is one if it stands apart or is bare, and a section if it is like the others."""
    others, is_last = [each for each in table.columns if each is not column], row == len(table.rows) - 1
    if column.role != "length":
        return is_last and len(summed) > 2 and table.stands_apart(row) and not any(map(table.stands_apart, summed[1:]))
    lacks = [each for each in others if not each.cells[row] and all(each.cells[at] for at in summed)]
    is_bare = not any(each.cells[row] for each in others if each.role)
    if is_bare or any(table.stands_apart(row) or not each.role for each in lacks):
        return True
    if is_last and not table.settings.last_row and (table.stands_apart(row) or lacks or len(summed) >= _BEYOND_CHANCE):
        cause = f"{table.place(column, row)}: is the sum of the rows above, so it may be a total, or the last section"
        raise UnsettledError(cause, table, last_row=f"{table.rows[row - 1].number} or {table.rows[row].number}")
    return False


def require_one_line(table: LineTable) -> None:
    """Refuse rows that a column tells apart, if they cover ground twice or their numbering starts again."""
    unread, starts = [] if table.is_mapped else table.having(None), table.values(*PLACES[:2])
    counts = [starts] if table.having(*PLACES[:3]) else [_numbering(column.cells) for column in unread]
    again = [row for count in counts for row in range(2, len(count)) if count[row] == count[0] != count[row - 1]]
    if any(ends := table.values("to")):  # restrictions may start where the line does, but do not follow on
        again = [row for row in again if ends[0] == starts[1] and ends[row] != ends[row - 1]]
    for column in table.having("track") + (unread if again and table.quantities - {"stop"} else []):
        tracks, lengths = _tracks(column), Counter[str]()
        for name, length in zip(tracks, table.values("length"), strict=True):
            lengths.update({name: round(length or 0)} if name else {})
        parts_them = len(list(groupby(tracks))) == len(lengths) == len(again) + 1
        if len(lengths) > 1 and (_covers_ground_twice(table) if column.role else parts_them):
            column.role, column.unit, names = "track", None, list(lengths)[:_MOST_NAMED]
            listed = CHOICE.join(name + f" ({lengths[name] / 1_000:g} km)" * bool(lengths[name]) for name in names)
            cause = f"{table.place(column)}: the rows may be for {listed}; choose one, or ignore this column"
            raise UnsettledError(cause, table, track=CHOICE.join(names))
    if table.having("to") and table.having("speed_limit") and any(ends[at] in starts[at + 1 : at + 2] for at in again):
        remedy = "If they go on along the line, give their lengths; if they are further limits, a table of their own"
        raise InputError(f"{table.place(None, again[0])}: the ranges start again. {remedy}")
    if again and not table.having(*PLACES[:3]):
        cause = f"{table.place(None, again[0])}: the numbering starts again, so another line may start here"
        raise UnsettledError(cause, table, last_row=f"{table.rows[again[0] - 1].number} or {table.rows[-1].number}")


def _numbering(cells: Sequence[str]) -> list[float | None]:
    """The numbers of a column that counts up from 0 or 1, once or several times."""
    numbers = [int(digits) for cell in cells if (digits := cell.lstrip("#ABSabs ")[:9]).isdecimal()]
    counts = len(numbers) == len(cells) and all(b in (a + 1, numbers[0]) and b != a for a, b in pairwise(numbers))
    return list(numbers) if counts and numbers[0] < 2 and (numbers[0] or max(numbers) > 1) else []


def _tracks(column: Column) -> list[str | None]:
    """A name that is written only in the first of its rows holds for them all."""
    named = list(filter(None, column.cells))
    heads_its_rows = bool(named and column.cells[0]) and len(set(named)) == len(named)
    tracks: list[str | None] = []
    for cell in column.cells:
        is_common = cell.casefold() in NOTHING or keyword(cell) in BOTH_TRACKS
        tracks.append(tracks[-1] if heads_its_rows and not cell else None if is_common else cell)
    return tracks


def _covers_ground_twice(table: LineTable) -> bool:
    starts = table.values(*PLACES[:2])
    if table.having("to") and table.having(*PLACES[:2]):
        pairs = zip(starts, table.values("to"), strict=True)
        ranges = sorted((min(a, b), max(a, b)) for a, b in pairs if a is not None and b is not None)
        return any(later[0] < earlier[1] for earlier, later in pairwise(ranges))
    places = [place for place in starts if place is not None]  # lengths alone cannot tell
    in_order = places and len({after > before for before, after in pairwise(places) if after != before}) < 2
    names = column.cells if (column := table.first("station")) and table.quantities <= {"stop"} else []
    return not in_order or len(set(names)) < len(names)
