"""From the trains of a file to a service: in order, past midnight, with patterns written out, on one stretch."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_EPISODE_S, MAX_WORKINGS
from vcenv.scenario.line import Line, Station
from vcenv.scenario.load import load_scenario
from vcenv.scenario.randomisation import Randomisation
from vcenv.scenario.readers.timetables import read_timetable
from vcenv.scenario.readers.timetables.workings import DAY_S, Timing, Working
from vcenv.scenario.scenario import Scenario
from vcenv.scenario.service import Service, line_speed_at
from vcenv.scenario.sources import resolve, resolve_stock
from vcenv.scenario.sources.lookup import locate
from vcenv.scenario.sources.reading import one_reading, warn, within
from vcenv.scenario.stock import Stock
from vcenv.scenario.timetable import Call, on_the_clock
from vcenv.scenario.trains.train import Train

_HOUR_S = 3_600
_LONGEST_NIGHT_GAP_S = 4 * _HOUR_S  # between the last train before midnight and the first after it


@one_reading()
def load_service(timetable: str | Path, scenario: Any, **overrides: Any) -> Service:
    """A timetable's trains on the line of a scenario, with `overrides` as in `load_scenario`."""
    loaded = resolve(Scenario, scenario)
    passing = [Train(stock=train.stock, dwell_s=train.dwell_s, stops=(), stop_at_end=False) for train in loaded.trains]
    events = [event for event in loaded.events if event.train is None]
    bare = loaded.model_copy(
        update={"trains": passing, "events": events, "random": Randomisation(), "duration_s": None}
    )
    return _read_service(timetable, load_scenario(bare, **overrides))


def _read_service(timetable: str | Path, railway: Scenario) -> Service:
    """The trains of a timetable file. One that names no stock is like the first of `railway`."""
    file, choice = locate(os.fspath(timetable), None)
    stations = {station.name: station for station in reversed(railway.line.stations)}
    with within(file):
        notes: list[str] = []
        workings = _in_running_order(read_timetable(file, choice, [*stations][::-1]), stations, notes)
        first, last = _common_stretch(workings, stations, railway.line, notes)
        entries = {id(working): _time_at(working, first, stations) for working in workings}
        workings.sort(key=lambda working: entries[id(working)])
        _refuse_overtaking(workings, stations, first, last)
        clock_s = entries[id(workings[0])]
        if max(timing.times[-1] for each in workings for timing in _timed(each)) - clock_s > MAX_EPISODE_S / 2:
            raise InputError(f"spans more than the limit of {MAX_EPISODE_S / 2 / DAY_S:.0f} days")
        line, stock = _cut(railway.line, last), _stock_by_name(workings, railway, file.parent)
        speeds = {name: line_speed_at(line, first, kind) for name, kind in stock.items()}
        trains, paths = [], []
        for working in workings:
            timings = [
                each.later(-clock_s) for each in working.timings if first <= stations[each.station].position_m <= last
            ]
            service = _service(timings, len(_timed(working)) == 1, stations, line, first, speeds[working.stock])
            entry_s = entries[id(working)] - clock_s
            trains.append(
                Train(stock=stock[working.stock], dwell_s=railway.trains[0].dwell_s, departure_s=entry_s, **service)
            )
            path = [(time, stations[each.station].position_m) for each in timings for time in each.times]
            paths.append([(entry_s, first), *(point for point in path if point[1] > first)])
        if any(call.arrival_s == call.departure_s for train in trains for call in train.timetable):
            notes.append("Where the timetable and the line give no dwell, a train stands only while it is early.")
    events = tuple(event for event in railway.events if (event.at_m or last) <= last)
    junctions = [junction.name for junction in line.junctions]
    failures = tuple(failure for failure in railway.switch_failures if failure.junction in junctions)
    draft = railway.model_copy(
        update={"line": line, "events": events, "switch_failures": failures, "time_limit_s": None}
    )
    return Service(draft, trains, [working.name for working in workings], clock_s % DAY_S, paths, notes)


def _timed(working: Working) -> list[Timing]:
    return [timing for timing in working.timings if timing.times]


def _start(working: Working) -> float:
    return _timed(working)[0].times[-1]


def _in_running_order(given: list[Working], stations: dict[str, Station], notes: list[str]) -> list[Working]:
    """Each train's times ascend along the line, past midnight too, and patterns are written out."""
    workings = [working for working in given if _runs_on(working, stations)]
    if not workings:
        raise InputError(f"{given[0].name} runs against the line, as all its trains do; add --reverse to turn the line")
    if against := [working.name for working in given if not any(working is each for each in workings)]:
        notes.append(f"{len(against)} trains run the other way, and are left out: {', '.join(against[:5])}.")
        warn(notes[-1])
    starts = sorted(map(_start, workings))
    gap_s, morning_s = max(((after - before, before) for before, after in pairwise(starts)), default=(0, 0))
    if starts[0] + DAY_S - starts[-1] < min(gap_s, _LONGEST_NIGHT_GAP_S) and morning_s < DAY_S / 2:
        for working in (working for working in workings if _start(working) <= morning_s):
            working.timings = [timing.later(DAY_S) for timing in working.timings]
    written_out: list[Working] = []
    for working, following in zip(workings, [*workings[1:], None], strict=True):
        written_out += _repeats(working, following, notes)
        if len(written_out) > MAX_WORKINGS:
            raise InputError(f"has more than the limit of {MAX_WORKINGS:,} trains")
    counts = Counter(working.name for working in written_out)
    return [replace(w, name=f"{w.name} {on_the_clock(_start(w))}") if counts[w.name] > 1 else w for w in written_out]


def _runs_on(working: Working, stations: dict[str, Station]) -> bool:
    """Sort its timings along the line. False if it runs the other way."""
    working.timings.sort(key=lambda timing: stations[timing.station].position_m)
    if twice := [a.station for a, b in pairwise(working.timings) if a.station == b.station]:
        raise InputError(f"{working.place}: {working.name} is at {twice[0]} twice")
    if not (timed := _timed(working)):
        raise InputError(f"{working.place}: {working.name} has no times")
    runs = [(b.times[0] - a.times[0] + DAY_S / 2) % DAY_S - DAY_S / 2 for a, b in pairwise(timed)]
    if runs and max(runs) <= 0 > min(runs):
        return False
    clock_s = timed[0].times[0]
    for row, timing in enumerate(working.timings):
        times = []
        for time in (timing.arrival_s, timing.departure_s):
            if time is not None:
                time += DAY_S * (time < clock_s - DAY_S / 2)
                if not clock_s <= time <= clock_s + DAY_S / 2:
                    cause = f"is due at {timing.station} at {on_the_clock(time)}, before {on_the_clock(clock_s)}"
                    raise InputError(f"{working.place}: {working.name} {cause}")
                clock_s = time
            times.append(time)
        working.timings[row] = timing._replace(arrival_s=times[0], departure_s=times[1])
    return True


def _repeats(working: Working, following: Working | None, notes: list[str]) -> Iterator[Working]:
    """A pattern with no end runs up to a following train that is a whole number of intervals on, or for an hour."""
    start_s, every_s, span_s = _start(working), working.every_s, 0.0
    if every_s is not None and every_s < 1:
        raise InputError(f"{working.place}: {working.name} cannot run every {every_s:g} s")
    if every_s is None and working.until_s is not None:
        raise InputError(f"{working.place}: {working.name} is repeated until a time, but at no interval")
    if working.until_s is not None:
        span_s = (working.until_s - start_s) % DAY_S
    elif every_s and following and not following.every_s and (_start(following) - start_s) % every_s == 0:
        span_s = _start(following) - start_s - every_s
    elif every_s:
        span_s = _HOUR_S - 1
        notes.append(f"The pattern of {working.name} has no end, and is run for an hour.")
    for count in range(min(int(max(span_s, 0) // (every_s or 1)), MAX_WORKINGS) + 1):
        yield replace(working, timings=[timing.later(count * (every_s or 0)) for timing in working.timings])


def _common_stretch(
    workings: Sequence[Working], stations: dict[str, Station], line: Line, notes: list[str]
) -> tuple[float, float]:
    """Trains neither start nor end on the way, so the study is of the stretch that all run over, as in UIC 406.

    A train with one time alone runs on to the line's end.
    """
    starts = [stations[_timed(working)[0].station].position_m for working in workings]
    ends = [stations[_timed(each)[-1].station].position_m if _timed(each)[1:] else line.end_m for each in workings]
    first, last = max(starts), min(ends)
    late, early = workings[starts.index(first)], workings[ends.index(last)]
    if first >= last:
        cause = f"{late.name} starts at {_timed(late)[0].station}, and {early.name} ends at {_timed(early)[-1].station}"
        raise InputError(f"no stretch of the line has all its trains: {cause}")
    for working, at, verb, differ in ((late, 0, "starts", min(starts) < first), (early, -1, "ends", max(ends) > last)):
        if differ:
            where = f"{working.name} {verb} at {_timed(working)[at].station}"
            notes.append(f"{where}, so the study {verb} there too: it is of the stretch that all trains run over.")
            warn(notes[-1])
    return first, last


def _time_at(working: Working, place_m: float, stations: dict[str, Station]) -> float:
    """When it leaves or passes there, which may lie between two of its timings."""
    points = [(stations[timing.station].position_m, time) for timing in _timed(working) for time in timing.times]
    own = [time for at, time in points if at == place_m]
    if not own and len(_timed(working)) == 1:
        raise InputError(f"{working.place}: {working.name} needs a time where the other trains start")
    return own[-1] if own else float(round(np.interp(place_m, *np.transpose(points))))


def _refuse_overtaking(workings: Sequence[Working], stations: dict[str, Station], first: float, last: float) -> None:
    """No train is due anywhere before an earlier one is due there, or short of there."""
    due: dict[tuple[float, bool], tuple[float, str]] = {}
    for working in workings:
        own = [
            ((at, leaves), time, f"{'to leave' if leaves else 'at'} {timing.station} at {on_the_clock(time)}")
            for timing in working.timings
            if first <= (at := stations[timing.station].position_m) <= last
            for leaves, time in ((False, timing.arrival_s), (at < last, timing.departure_s))
            if time is not None and (first < at or leaves) and (at < last or time == timing.times[0])
        ]
        for event, time, words in own:
            latest_s, other = max((value for key, value in due.items() if key <= event), default=(-math.inf, ""))
            if time < latest_s:
                raise InputError(f"{working.name} is due {words}, before {other}; that needs overtaking, on one track")
        due |= {event: (time, f"{working.name} is due {words}") for event, time, words in own}


def _cut(line: Line, end_m: float) -> Line:
    if end_m == line.end_m:
        return line
    return line.replace(
        end_m=end_m,
        sections=[section for section in line.sections if section.position_m < end_m],
        stations=[station for station in line.stations if station.position_m <= end_m],
        junctions=[junction for junction in line.junctions if junction.position_m < end_m],
        signals_m=[at for at in line.signals_m if at <= end_m],
        timing_points_m=[at for at in line.timing_points_m if at <= end_m],
    )


def _stock_by_name(workings: Sequence[Working], railway: Scenario, folder: Path) -> dict[str, Stock]:
    """A name is that of one of the railway's trains, a built-in one, or a file beside the timetable."""
    stock = {train.stock.name: train.stock for train in railway.trains} | {"": railway.trains[0].stock}
    for working in (working for working in workings if working.stock not in stock):
        spelt = "-".join(working.stock.casefold().split())
        try:
            stock[working.stock] = stock.get(spelt) or resolve_stock(working.stock if "." in spelt else spelt, folder)
        except InputError as error:
            raise InputError(f"{working.place}: {working.name}: {error}") from None
    return stock


def _service(
    timings: list[Timing], is_open: bool, stations: dict[str, Station], line: Line, first: float, speed: float
) -> dict[str, Any]:
    """The fields of a `Train` that say where it starts and stops. One that `is_open` calls everywhere."""
    stops = [timing for timing in timings if not timing.passes]
    places = [stations[timing.station].position_m for timing in stops]
    calls = []
    for timing, at in zip(stops, places, strict=True):
        if timing.times and at > first:
            arrival_s, departure_s = timing.times[0], timing.times[-1]
            if arrival_s == departure_s and at == line.end_m:
                calls.append(Call(station=timing.station, arrival_s=arrival_s))
            elif arrival_s == departure_s and stations[timing.station].dwell_s is not None:
                is_arrival = timing.departure_s is None
                calls.append(Call(station=timing.station, **{"arrival_s" if is_arrival else "departure_s": arrival_s}))
            else:
                calls.append(Call(station=timing.station, arrival_s=arrival_s, departure_s=departure_s))
    ends_at_a_station = any(station.position_m == line.end_m for station in line.stations)
    return {
        "stops": "all" if is_open else [timing.station for timing, at in zip(stops, places, strict=True) if at > first],
        "stop_at_end": line.end_m in places or (is_open and ends_at_a_station),
        "start_m": first,
        "start_speed_mps": 0.0 if first in places else speed,
        "timetable": calls,
    }
