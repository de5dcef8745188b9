"""A service under primary delays: what each train loses by itself, and what it loses to the others."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from evaluation.planning.driving import Driver, cycle_ticks
from evaluation.rollout import drive
from evaluation.statistics import interval
from vcenv.engine import COUNTS
from vcenv.errors import InputError, unknown
from vcenv.scenario import Scenario, Service, Station
from vcenv.views import Dispatcher, Truth

RECOVERED_S = 60.0  # a train that is later than this has not recovered

_WINDOW = 40  # trains that are run together
_LEAD_IN = 8  # of them, those that repeat their runs in the window before
_MOST_SLOTS = 2_048
_PATH_STEP_S = 5.0


class Primary(NamedTuple):
    """Seconds lost at entry, [episode, train], and at each stop, [episode, train, stop]."""

    entry_s: np.ndarray
    dwell_s: np.ndarray

    @classmethod
    def none(cls, service: Service, episodes: int) -> "Primary":
        shape = episodes, len(service.trains), max(map(len, service.stops)) + 1
        return cls(np.zeros(shape[:2]), np.zeros(shape))


def drawn(service: Service, seeds: range, entry_s: float, dwell_s: float) -> Primary:
    """Exponential, with those means. A seed gives every system and policy the same."""
    shape = len(service.trains), max(map(len, service.stops)) + 2
    draws = np.stack([np.random.default_rng(seed).exponential(size=shape) for seed in seeds])
    return Primary(entry_s * draws[:, :, 0], dwell_s * draws[:, :, 1:])


def incident(service: Service, words: str, episodes: int) -> Primary:
    """`2A01@Birch=300` holds that train there for 300 s, and `2A01=300` delays its entry."""
    where, _, amount = words.rpartition("=")
    name, _, station = (where, "", "") if where in service.names else where.rpartition("@")
    try:
        seconds = float(amount.removesuffix("s"))
    except ValueError:
        seconds = math.nan
    if not where or not 0 <= seconds <= 86_400:
        raise InputError(f"delay: should be TRAIN=SECONDS or TRAIN@STATION=SECONDS, up to a day, not {words!r}")
    if name not in service.names:
        raise InputError(f"delay: {unknown('train', name or station, service.names)}")
    railway, row, primary = service.railway, service.names.index(name), Primary.none(service, episodes)
    train, stops = service.trains[row], [each.name for each in service.stops[row]]
    origin = [each.name for each in railway.route_of(train).stations if each.position_m == railway.start_of(train)]
    if station in ("", *origin):
        primary.entry_s[:, row] = seconds
    elif station in stops:
        primary.dwell_s[:, row, stops.index(station)] = seconds
    else:
        raise InputError(f"delay: {name} leaves no stop at {station!r}; choose from {', '.join(origin + stops)}")
    return primary


@dataclass
class Times:
    """Arrivals and departures, [episode, train, stop]; NaN where a train has fewer stops.

    The last stop is the route's end. A train that never gets somewhere is taken to arrive at the time limit.
    """

    arrival_s: np.ndarray
    departure_s: np.ndarray
    completed: np.ndarray  # [episode, train]
    errors: np.ndarray  # of each train's sensors and load
    violations: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COUNTS, 0))
    paths: dict[int, np.ndarray] = field(default_factory=dict)  # of the first episode: [seconds or metres, point]

    @classmethod
    def like(cls, primary: Primary) -> "Times":
        shape = primary.dwell_s.shape
        return cls(
            np.full(shape, math.nan), np.full(shape, math.nan), np.zeros(shape[:2], bool), np.zeros((*shape[:2], 4))
        )


def alone(service: Service, primary: Primary, seeds: range, driver: Driver) -> Times:
    """Each train on an empty line. Trains that run alike are slots of one simulator."""
    times, groups = Times.like(primary), defaultdict(list)
    for row, train in enumerate(service.trains):
        earlier_s = _whole_cycles_before(service.railway, train.departure_s)
        with service.named([row], earlier_s):
            scenario = service.scenario([row], earlier_s)
        groups[scenario.trains, scenario.events].append((row, earlier_s, scenario))
    size = max(_MOST_SLOTS // len(seeds), 1)
    for part in (group[start : start + size] for group in groups.values() for start in range(0, len(group), size)):
        rows, earlier = [each[0] for each in part], np.array([each[1] for each in part])[:, None]
        with service.named(rows, part[0][1]):
            dispatcher = Dispatcher(part[0][2], len(seeds) * len(rows), driven=driver.is_policy, stepwise=True)
        dispatcher.simulator.reset([(seed * 8_191 + row) % 2**64 for seed in seeds for row in rows])
        dwell_s = primary.dwell_s[:, rows].reshape(len(seeds) * len(rows), 1, -1)
        dispatcher.hold(primary.entry_s[:, rows].reshape(-1, 1), dwell_s, np.zeros_like(dwell_s))
        drive(driver.policy, dispatcher.simulator, dispatcher.watch)
        shape = len(seeds), len(rows), -1
        times.arrival_s[:, rows] = _arrivals(dispatcher, [service.stops[rows[0]]]).reshape(shape) + earlier
        times.departure_s[:, rows] = dispatcher.departure_s.reshape(shape) + earlier
        times.errors[:, rows] = dispatcher.errors.reshape(shape)
    return times


def together(service: Service, primary: Primary, seeds: range, driver: Driver, errors: np.ndarray) -> Times:
    """No train holds up an earlier one, so a long service is run a window at a time, in time that grows as it does.

    A window begins with the last trains of the one before, held to the departures that they made there.
    """
    times, count = Times.like(primary), len(service.trains)
    for first in range(0, max(count - _LEAD_IN, 1), _WINDOW - _LEAD_IN):
        rows, known = range(first, min(first + _WINDOW, count)), _LEAD_IN * bool(first)
        earlier_s = _whole_cycles_before(service.railway, min(service.trains[row].departure_s for row in rows))
        with service.named(rows, earlier_s):
            scenario = service.scenario(rows, earlier_s)
            dispatcher = Dispatcher(scenario, len(seeds), driven=driver.is_policy, stepwise=True)
        dispatcher.simulator.reset([(seed + first * 8_191) % 2**64 for seed in seeds])
        dispatcher.errors, dwell_s = errors[:, rows], primary.dwell_s[:, rows]
        not_before_s = times.departure_s[:, rows] - earlier_s
        entry_s = np.fmax(
            primary.entry_s[:, rows], not_before_s[:, :, -1] - [each.departure_s for each in scenario.trains]
        )
        dispatcher.hold(entry_s, dwell_s, not_before_s)
        positions = _drive_and_trace(dispatcher, driver, round(_PATH_STEP_S / scenario.tick_s))
        new = rows[known:]
        times.arrival_s[:, new] = _arrivals(dispatcher, [service.stops[row] for row in rows])[:, known:] + earlier_s
        times.departure_s[:, new] = dispatcher.departure_s[:, known:] + earlier_s
        times.departure_s[:, new, -1] = dispatcher.entered_s[:, known:] + earlier_s  # no train leaves the line's end
        times.completed[:, new] = ~np.isnan(dispatcher.ended_s[:, known:])
        for name in COUNTS:
            times.violations[name] += int(Truth(dispatcher.simulator).counted(name)[:, known:].sum())
        for row in new:
            times.paths[row] = np.array([positions[:, 0] + earlier_s, positions[:, 1 + row - first]])
    return times


def _drive_and_trace(dispatcher: Dispatcher, driver: Driver, step: int) -> np.ndarray:
    """Rows of the time and the place of each train on the line, in the first slot."""
    points, ticks = [], itertools.count()

    def watch() -> None:
        dispatcher.watch()
        if next(ticks) % step == 0:
            places = np.where(dispatcher.on_the_line(0), dispatcher.position_m[0], math.nan)
            points.append(np.append(dispatcher.time_s[0], places))

    drive(driver.policy, dispatcher.simulator, watch)
    return np.array(points)


def _whole_cycles_before(railway: Scenario, departure_s: float) -> float:
    """As far as a run can be moved forward without changing it, with time left to hold the train."""
    cycle_s = cycle_ticks(railway) * railway.tick_s
    return (math.floor(departure_s / cycle_s) - 1) * cycle_s


def _arrivals(dispatcher: Dispatcher, stops: Sequence[Sequence[Station]]) -> np.ndarray:
    """At each stop on the way, and at the route's end."""
    due = np.arange(dispatcher.arrival_s.shape[2]) < np.array([len(each) for each in stops])[:, None]
    due[:, -1] = True
    made = np.concatenate([dispatcher.arrival_s[:, :, :-1], dispatcher.ended_s[:, :, None]], axis=2)
    return np.where(due, np.where(np.isnan(made), dispatcher.given_up_s[:, None, None], made), math.nan)


def planned_arrivals(service: Service, undisturbed: Times) -> np.ndarray:
    """[train, stop]: the timetable's, and where it gives none, those of the train alone and on time."""
    planned = undisturbed.arrival_s[0].copy()
    for row, train in enumerate(service.planned or service.trains):
        numbers = {station.name: number for number, station in enumerate(service.stops[row])}
        for call in (call for call in train.timetable if call.arrival_s is not None):
            planned[row, numbers.get(call.station, -1)] = call.arrival_s
    return planned


def planned_paths(service: Service, planned: np.ndarray, undisturbed: Times) -> Iterator[np.ndarray]:
    """Each train's [seconds or metres, point]: the timetable's, or if that has no more than a departure, our own."""
    for row, train in enumerate(service.trains):
        if service.paths and len(service.paths[row]) != 1:
            yield np.transpose(service.paths[row])
            continue
        path = [(train.departure_s, service.railway.start_of(train))]
        for stop, *times in zip(service.stops[row], planned[row], undisturbed.departure_s[0, row], strict=False):
            path += [(time, stop.position_m) for time in times]
        yield np.transpose([*path, (planned[row, -1], service.railway.route_of(train).end_m)])


def figures(run: Times, by_itself: Times, undisturbed: Times, planned: np.ndarray, punctual_s: float) -> dict[str, Any]:
    """Means over the episodes, with their intervals."""
    delay_s, own_s = (np.maximum(times.arrival_s - planned, 0) for times in (run, by_itself))
    punctual = (delay_s <= punctual_s).sum(axis=(1, 2)) / np.isfinite(planned).sum()
    due_s = np.maximum(planned, undisturbed.arrival_s[0])
    row = interval("punctuality", punctual, least=0)
    row["punctuality_high"] = row["punctuality_high"] and min(row["punctuality_high"], 1.0)
    row |= interval("delay_s", np.nanmean(delay_s, axis=2).mean(axis=1), least=0)
    row |= interval("knock_on_s", np.nanmean(delay_s - own_s, axis=2).mean(axis=1))
    row |= interval("recovery_s", np.array([_longest_spell(due_s, each) for each in run.arrival_s]), least=0)
    return row | {"completed": float(run.completed.mean()), **run.violations}


def _longest_spell(due_s: np.ndarray, arrival_s: np.ndarray) -> float:
    """A train is late from an arrival that it misses by over a minute to its next on time, or to its last."""
    spells: list[list[float]] = []
    for due, made in zip(due_s, arrival_s, strict=True):
        due, made = due[~np.isnan(due)], made[~np.isnan(due)]
        spells += np.column_stack([due, np.append(made[1:], made[-1])])[made - due > RECOVERED_S].tolist()
    longest, start, end = 0.0, -math.inf, -math.inf
    for begins, ends in sorted(spells):
        start, end = (begins, ends) if begins > end else (start, max(end, ends))
        longest = max(longest, end - start)
    return longest
