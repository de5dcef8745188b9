"""The trains on a sheet: a row for each call, or a grid of stations against trains, either way round."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from vcenv.errors import InputError
from vcenv.scenario.readers.tables.cells.sheet import Sheet, SheetRow, column_letters
from vcenv.scenario.readers.tables.language.headings import PLACES, QUANTITIES, meaning_of
from vcenv.scenario.readers.tables.language.notation import duration
from vcenv.scenario.readers.tables.language.vocabulary import NOTHING, YES_OR_NO, keyword, spelling
from vcenv.scenario.readers.timetables.workings import Places, Timing, Working, clock_time, passing_time, seconds_of
from vcenv.scenario.sources.reading import warn

_HEADINGS = {
    "train": "train headcode service trip run zug zugnummer zugnr course 车次 列车",
    "station": "station stations stop location place timingpoint bahnhof betriebsstelle haltestelle gare 车站 站名",
    "arrival": "arrival arrive arrives arr a an ankunft arrivee 到 到达 到点",
    "departure": "departure depart departs dep d ab abfahrt 发 开 出发 发车 发点 开点",
    "pass": "pass passing passes durchfahrt passage 通过",
    "time": "time zeit heure 时间 时刻",
    "calls": "stop stops calls activity halt arret 是否停车",
    "stock": "stock rollingstock class unit traintype vehicle fahrzeug baureihe materiel 车型",
    "every": "every interval headway frequency repeat repeatevery takt alle cadence 间隔",
    "until": "until repeatuntil last lastdeparture bis jusqua",
}
_ROLES = {word: role for role, words in reversed(_HEADINGS.items()) for word in words.split()}
_PLAIN = re.compile(
    r"(?:planned|scheduled|booked|working|soll)?(.+?)(?:time|s?zeit|时间|name|number|no|id|minutes|min)?(?:h?hmm(?:ss)?)?"
)
_HEADER_ROWS = 10
_OF_A_LINE = ("dwell", *QUANTITIES["speed limit"], *QUANTITIES["gradient"], *QUANTITIES["curve"])
_EVENTS = ("arrival", "departure", "pass")
_NO_TIME = {*NOTHING, "|", "¦", "..", "...", "…", "↓", "→", ">", "pass", "p"}
_TWO_TIMES = re.compile(r"(\S+:\S+?) ?[-–/\n ] ?(\S+:\S+)")


class _Cell(NamedTuple):
    text: str
    place: str


@lru_cache(maxsize=4096)
def _role(heading: str) -> str | None:
    word = "".join(spelling(heading[:80]))
    return _ROLES.get(word) or (_ROLES.get(match[1]) if (match := _PLAIN.fullmatch(word)) else None)


def merit_as_headings(cells: Sequence[str]) -> int:
    roles = {_role(cell) for cell in cells} - {None}
    return len(roles) * (len(roles) > 2) + sum(map(_is_time, cells))


def read_sheet(sheet: Sheet, places: Places) -> list[Working]:
    """Nothing if the sheet holds no timetable."""
    for at, row in enumerate(sheet.rows):
        roles = [_role(cell) for cell in row.cells if cell]
        if {"train", "station"} <= set(roles) and not set(roles).isdisjoint((*_EVENTS, "time")):
            return _from_rows(sheet, at, places)
    rows = [row for row in sheet.rows if not row.is_comment]
    found = [
        (at, index) for at, row in enumerate(rows) for index, cell in enumerate(row.cells) if _station(cell, places)
    ]
    if not found or not any(_is_time(cell) for row in rows for cell in row.cells) or _is_of_the_line(rows):
        return []
    (row, across), (column, down) = (Counter(each).most_common(1)[0] for each in zip(*found, strict=True))
    width = max(len(row.cells) for row in rows)
    if width * len(rows) > 10 * sum(len(row.cells) for row in rows):
        raise InputError(f"{sheet.place(rows[0].number)}: the rows differ too much in length for a timetable")
    grid = [
        [_Cell(r.cell(at), f"{sheet.place(r.number)}, column {column_letters(at)}") for at in range(width)]
        for r in rows
    ]
    if across > down:
        return _from_grid([list(each) for each in zip(*grid[row:], strict=True)], 0, places)
    timed = [at for at in range(column) if _has_clock([row[at] for row in grid])]  # trains to the left of the stations
    order = [*(at for at in range(column + 1) if at not in timed), *timed, *range(column + 1, width)]
    return _from_grid([[row[at] for at in order] for row in grid], column - len(timed), places)


def looks_like_timetable(sheet: Sheet) -> bool:
    """With no line to find its stations on: it has clock times, and no heading for a line's profile or its dwells."""
    roles = {meaning_of(cell).role for row in sheet.rows[:_HEADER_ROWS] for cell in row.cells}
    return roles.isdisjoint(_OF_A_LINE) and any(_is_clock(cell) for row in sheet.rows for cell in row.cells)


def _is_of_the_line(rows: Sequence[SheetRow]) -> bool:
    """A workbook may hold the line too, and a position such as 1200 looks like a time."""
    has_clock = any(_is_clock(cell) for row in rows for cell in row.cells)
    return not has_clock and any(meaning_of(cell).role in PLACES for row in rows[:_HEADER_ROWS] for cell in row.cells)


def _is_time(text: str) -> bool:
    return seconds_of(text) is not None or passing_time(text) is not None


def _is_clock(text: str) -> bool:
    """A time that no other figure can be taken for."""
    return ":" in text and _is_time(text)


def _split(label: str) -> tuple[str, str | None]:
    """`Birch arr.` as the name and the event."""
    name, _, last = label.replace("_", " ").rpartition(" ")
    return (name.strip(" ,-"), _role(last)) if name and _role(last) in _EVENTS else (label, None)


def _station(label: str, places: Places) -> tuple[str, str | None] | None:
    if not label or _is_time(label):
        return None
    if whole := places.find(label):
        return whole, None
    name, event = _split(label)
    return (found, event) if event and (found := places.find(name)) else None


def _note(working: Working, station: str, event: str | None, cell: _Cell) -> None:
    """Add a time. Two at one station that are not marked are its arrival and its departure."""
    timing = Timing(station, None, None)
    if working.timings and working.timings[-1].station == station:
        timing = working.timings.pop()
    if cell.text.casefold() in _NO_TIME:
        timing = timing._replace(passes=timing.passes or cell.text.casefold() in ("|", "¦", "pass", "p"))
    elif both := _TWO_TIMES.fullmatch(cell.text) if not _is_time(cell.text) else None:
        timing = Timing(station, clock_time(both[1], cell.place), clock_time(both[2], cell.place))
    else:
        passing = passing_time(cell.text)
        time = clock_time(cell.text, cell.place) if passing is None else passing
        if event is None and timing.arrival_s is None:
            timing = timing._replace(arrival_s=timing.departure_s, departure_s=None)
        slot = "arrival_s" if event == "arrival" else "departure_s"
        if getattr(timing, slot) not in (None, time):
            raise InputError(f"{cell.place}: {working.name} has a further time at {station}")
        timing = timing._replace(passes=timing.passes or passing is not None or event == "pass")
        timing = timing._replace(arrival_s=time) if slot == "arrival_s" else timing._replace(departure_s=time)
    working.timings += [timing] * bool(timing.times or timing.passes)


def _describe(working: Working, role: str | None, cell: _Cell, heading: str) -> None:
    """Take in a train's stock or pattern."""
    if cell.text.casefold() in NOTHING or (role == "every" and working.repeat_as(cell.text)):
        return
    if role == "stock" and working.stock not in ("", cell.text):
        raise InputError(f"{cell.place}: {working.name} is given as {working.stock} and as {cell.text}")
    if role == "stock":
        working.stock = cell.text
    elif role == "until":
        working.until_s = clock_time(cell.text, cell.place)
    elif role == "every":
        figure = duration(cell.text)
        if figure is None or not (figure.unit or "min" in spelling(heading) or figure.size <= 120):
            raise InputError(f"{cell.place}: should be a number of minutes, not {cell.text[:64]!r}")
        is_hours_and_minutes = cell.text.count(":") == 1 and figure.size < 180
        working.every_s = figure.size * (60 if figure.unit != "s" or is_hours_and_minutes else 1)


def _from_rows(sheet: Sheet, header_at: int, places: Places) -> list[Working]:
    header, body = sheet.rows[header_at], sheet.rows[header_at + 1 :]
    columns: dict[str | None, int] = {}
    for index in range(max(len(row.cells) for row in sheet.rows[header_at:])):
        heading = header.cell(index)
        cells = [cell for row in body if (cell := row.cell(index)) and cell != heading]
        role = "calls" if _role(heading) == "station" and cells and all(map(_call, cells)) else _role(heading)
        if role and role not in columns:
            columns[role] = index
        elif any(_is_clock(cell) for cell in cells) and "actual" not in spelling(heading):
            name = heading or f"column {column_letters(index)}"
            raise InputError(f"{sheet.place(header.number)}, {name}: holds times; head it Arrival, Departure or Pass")
        elif cells:
            warn(f"The column {heading or column_letters(index)!r} is not read.")
    workings: list[Working] = []
    latest: dict[str, Working] = {}
    name, passed = "", list[int]()
    for row in (row for row in body if row.cells != header.cells):
        place = sheet.place(row.number)
        given = {role: _Cell(row.cell(at), f"{place}, {header.cell(at)}") for role, at in columns.items()}
        label, times = given["station"].text, [role for role in (*_EVENTS, "time") if role in given]
        if not places.find(label) and name and latest[name].repeat_as(" ".join(row.cells)):
            continue
        if (row.is_comment and not places.find(label)) or not (
            places.find(label) or any(given[at].text for at in times)
        ):
            passed.append(row.number)
            continue
        if not (name := given["train"].text or name):
            raise InputError(f"{given['train'].place}: is empty; every train needs a name")
        station = places.require(label, place)
        if name not in latest or station in [timing.station for timing in latest[name].timings[:-1]]:
            latest[name] = Working(name, place)
            workings.append(latest[name])
        working = latest[name]
        for role in times:
            _note(working, station, role if role in _EVENTS else None, given[role])
        flag = _call(given["calls"].text) if "calls" in given and given["calls"].text else ""
        if flag is None:
            raise InputError(f"{given['calls'].place}: should be stop or pass, not {given['calls'].text[:64]!r}")
        if not working.timings or working.timings[-1].station != station:
            working.timings.append(Timing(station, None, None, passes=True))
            if not flag:
                warn(f"{place}: {name} has no time at {station}, and is taken to pass it.")
        if flag:
            working.timings[-1] = working.timings[-1]._replace(passes=flag == "no")
        for role in given.keys() & {"stock", "every", "until"}:
            _describe(working, role, given[role], header.cell(columns[role]))
        for index, cell in enumerate(row.cells):
            if cell and index not in columns.values():
                working.repeat_as(cell)
    if passed:
        warn(f"Passed over as notes: {sheet.places(passed)}.")
    return workings


def _call(cell: str) -> str | None:
    return YES_OR_NO.get(keyword(cell))


def _from_grid(grid: list[list[_Cell]], label_at: int, places: Places) -> list[Working]:
    """The stations stand in column `label_at`, and each later column is a train, or half of one."""
    top = next(at for at, row in enumerate(grid) if _station(row[label_at].text, places))
    while top > 1 and _role(grid[top - 1][label_at].text) is None and _has_clock(grid[top - 1][label_at + 1 :]):
        top -= 1  # a first station that is not on the line
    headers = [row for row in grid[:top] if any(cell.text for cell in row[label_at + 1 :])]
    about = [row for row in grid if _role(row[label_at].text) in ("stock", "every", "until")]
    marks = [row for row in headers if all(_role(cell.text) in _EVENTS for cell in row[label_at + 1 :] if cell.text)]
    headers = [row for row in headers if row not in about and row not in marks]
    named = next(
        (row for row in headers[::-1] if _role(row[label_at].text) == "train"), headers[-1] if headers else None
    )
    body = [row for row in grid[top:] if row not in about and row != named]
    trains, events = list[int](), list[str | None]([None] * len(body))
    for index in range(len(grid[0])):
        texts, heading = [row[index].text for row in body], named[index].text if named else ""
        if any(texts) and index != label_at and all(_role(text) in _EVENTS for text in texts if text):
            events = [_role(text) for text in texts]
        elif index > label_at and any([*texts, heading]):
            trains += [index] * (not meaning_of(heading).sure or meaning_of(heading).role not in ("position", "length"))
    stations = _stations_down(body, label_at, trains, places)
    workings: list[Working] = []
    for index in trains:
        words = " ".join(row[index].text for row in grid if row not in about)
        if workings and workings[-1].repeat_as(words):
            continue
        heading, event = _split(named[index].text if named else "")
        event = next((_role(row[index].text) for row in marks), event)
        if not event and not any(char.isdigit() for row in body for char in row[index].text):
            warn(f"{(named or body[0])[index].place}: has no times, and is not read.")
            continue
        if not (workings and event and event != "arrival" and heading in ("", workings[-1].name)):
            workings.append(Working(heading or f"train {len(workings) + 1}", (named or body[0])[index].place))
        working, earlier = workings[-1], workings[-1].timings
        working.timings = []
        for row, station, mark in zip(body, stations, events, strict=True):
            if station:
                if not working.timings or working.timings[-1].station != station[0]:
                    working.timings += [timing for timing in earlier if timing.station == station[0]]
                _note(working, station[0], station[1] or mark or event, row[index])
        for row in about:
            _describe(working, _role(row[label_at].text), row[index], row[label_at].text)
    for working in (working for working in workings if not working.timings):
        warn(f"{working.place}: {working.name!r} has no times, and is not read.")
    return [working for working in workings if working.timings]


def _has_clock(cells: Sequence[_Cell]) -> bool:
    return any(_is_clock(cell.text) for cell in cells)


def _stations_down(
    body: list[list[_Cell]], label_at: int, trains: list[int], places: Places
) -> list[tuple[str, str | None] | None]:
    """Each row's station and event. A row with no name belongs to the one above, and a note has no station."""
    stations: list[tuple[str, str | None] | None] = []
    for row in body:
        label, has_times = row[label_at], any(_is_time(row[index].text) for index in trains)
        station = _station(label.text, places)
        if not station and has_times:
            above = stations[-1] if stations and (not label.text or _role(label.text) in _EVENTS) else None
            station = (
                (above[0], _role(label.text)) if above else (places.require(_split(label.text)[0], label.place), None)
            )
        elif not station:
            warn(f"Passed over as a note: {label.place}.")
        stations.append(station)
    return stations
