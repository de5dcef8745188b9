"""One route, direction and day of a GTFS feed, in a folder or a zip archive."""

import csv
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path

from vcenv.errors import InputError, unknown
from vcenv.scenario.limits import MAX_FEED_BYTES, MAX_VALUES
from vcenv.scenario.readers.timetables.workings import Places, Timing, Working, clock_time

_LONGEST_LINE = 2**16
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NOT_AVAILABLE = "1"  # as a pickup_type or a drop_off_type

_Folder = Path | zipfile.Path
_Row = dict[str, str]


def is_feed(file: Path) -> bool:
    return file.is_dir() or file.suffix.lower() == ".zip"


def read_feed(file: Path, choice: str | None, places: Places) -> list[Working]:
    """`choice` has any of a route, a `direction_id`, and a `service_id` or a date, parted by slashes."""
    try:
        if file.is_dir():
            return _read(file, choice, places)
        with zipfile.ZipFile(file) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_FEED_BYTES:
                raise InputError(f"unpacks to more than the limit of {MAX_FEED_BYTES // 10**6:,} MB")
            trips = next((name for name in archive.namelist() if name.rpartition("/")[2] == "trips.txt"), "trips.txt")
            return _read(zipfile.Path(archive, trips.removesuffix("trips.txt")), choice, places)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, csv.Error) as error:
        raise InputError(f"cannot be read as a GTFS feed: {error}") from None


def _rows(folder: _Folder, name: str, *needed: str) -> Iterator[_Row]:
    """A file of which nothing is `needed` may be absent. Each row has its `place`."""
    if not (folder / name).exists():
        if needed:
            raise InputError(f"is no GTFS feed, as it has no {name}")
        return
    with (folder / name).open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        reader = csv.reader(iter(lambda: stream.readline(_LONGEST_LINE), ""), skipinitialspace=True)
        header = [cell.strip().lower() for cell in next(reader, [])]
        if missing := [column for column in needed if column not in header]:
            raise InputError(f"{name}: has no column {missing[0]}")
        for cells in filter(any, reader):
            row = defaultdict(str, zip(header, map(str.strip, cells), strict=False))
            row["place"] = f"{name}, line {reader.line_num}"
            if len(cells) < len(needed) or any(cells[len(header) :]):
                raise InputError(f"{row['place']}: has {len(cells)} cells under {len(header)} headings")
            yield row


def _kept(rows: Iterator[_Row]) -> list[_Row]:
    kept = []
    for row in rows:
        kept.append(row)
        if len(kept) * len(row) > 4 * MAX_VALUES:
            raise InputError(f"{row['place']}: passes the limit of {4 * MAX_VALUES:,} cells; cut the feed down")
    return kept


def _read(folder: _Folder, choice: str | None, places: Places) -> list[Working]:
    trips = {trip["trip_id"]: trip for trip in _chosen_trips(folder, choice)}
    stops = {stop["stop_id"]: stop for stop in _kept(_rows(folder, "stops.txt", "stop_id", "stop_name"))}
    calls = defaultdict(list)
    needed = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    for row in _kept(row for row in _rows(folder, "stop_times.txt", *needed) if row["trip_id"] in trips):
        if row["stop_id"] not in stops:
            raise InputError(f"{row['place']}: stops.txt has no stop {row['stop_id']!r}")
        stop = stops[row["stop_id"]]
        names = [
            each[key] for each in (stop, stops.get(stop["parent_station"], stop)) for key in ("stop_name", "stop_id")
        ]
        station = places.require(next(filter(places.find, names), names[0]), row["place"])
        arrival, departure = (clock_time(row[key], row["place"]) if row[key] else None for key in needed[3:])
        passes = row["pickup_type"] == row["drop_off_type"] == _NOT_AVAILABLE
        calls[row["trip_id"]].append(Timing(station, arrival, departure, passes))
    frequencies = defaultdict(list)
    for row in _kept(row for row in _rows(folder, "frequencies.txt") if row["trip_id"] in trips):
        frequencies[row["trip_id"]].append(row)
    workings = []
    for key, trip in trips.items():
        working = Working(trip["trip_short_name"] or key, trip["place"], calls[key])
        workings += [_repeated(working, row) for row in frequencies[key]] or [working]
    return workings


def _repeated(working: Working, row: _Row) -> Working:
    """The trip's own times only say how long it takes. None starts at `end_time`."""
    start, end = (clock_time(row[key], row["place"]) for key in ("start_time", "end_time"))
    if not row["headway_secs"][:9].isdecimal():
        raise InputError(f"{row['place']}: headway_secs should be a whole number, not {row['headway_secs'][:20]!r}")
    shift = start - min((timing.times[-1] for timing in working.timings if timing.times), default=start)
    timings = [timing.later(shift) for timing in working.timings]
    return Working(working.name, row["place"], timings, every_s=int(row["headway_secs"][:9]), until_s=end - 1)


def _chosen_trips(folder: _Folder, choice: str | None) -> list[_Row]:
    trips = _kept(_rows(folder, "trips.txt", "route_id", "trip_id"))
    routes = {row["route_id"]: row for row in _kept(_rows(folder, "routes.txt"))}
    for trip in trips:
        trip["route"] = routes.get(trip["route_id"], trip)["route_short_name"] or trip["route_id"]
    keys = ["route", "route_id", "direction_id", "service_id"]
    for part in choice.split("/") if choice else ():
        if key := next((key for key in keys if any(trip[key] == part for trip in trips)), None):
            trips = [trip for trip in trips if trip[key] == part]
            keys = [other for other in keys if other[:5] != key[:5]]
        elif (services := _services_on(folder, part)) is not None:
            trips, keys = (
                [trip for trip in trips if trip["service_id"] in services],
                [k for k in keys if k != "service_id"],
            )
        else:
            known = dict.fromkeys(trip[key] for key in keys for trip in trips if trip[key])
            raise InputError(f"#{choice}: {unknown('route, direction or service', part, known)}")
    for key, kind in (("route", "routes"), ("service_id", "services; a date such as 2030-01-31 will do too")):
        if key in keys and len(names := list(dict.fromkeys(trip[key] for trip in trips))) > 1:
            example = "/".join(filter(None, (choice, names[0])))
            raise InputError(f"choose, as in #{example}, among {', '.join(names[:40])}, which are its {kind}")
    if not trips:
        raise InputError(f"has no trip for #{choice}" if choice else "has no trips")
    return trips


def _services_on(folder: _Folder, text: str) -> set[str] | None:
    """None unless the text is a date."""
    with suppress(ValueError):
        day = date.fromisoformat(text)
        stamp, weekday = f"{day:%Y%m%d}", _WEEKDAYS[day.weekday()]
        weekly = (row for row in _rows(folder, "calendar.txt") if row["start_date"] <= stamp <= row["end_date"])
        services = {row["service_id"] for row in weekly if row[weekday] == "1"}
        for row in (row for row in _rows(folder, "calendar_dates.txt") if row["date"] == stamp):
            (services.add if row["exception_type"] == "1" else services.discard)(row["service_id"])
        return services
    return None
