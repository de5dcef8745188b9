"""Platforms and timetables as the engine's tables, and whether a timetable can be kept."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.records import Array
from vcenv.engine.physics.running import shortest_run
from vcenv.engine.records.codes import NEVER
from vcenv.engine.records.plan import Due, Plan, Platform, StockData
from vcenv.engine.setup.tables import Profile, least_between
from vcenv.engine.setup.template import Template, stations_of_all, ticks
from vcenv.engine.world.calls import dwell_at
from vcenv.errors import InputError
from vcenv.scenario import Call, Scenario, Station, Train
from vcenv.scenario.timetable import stations_of


def platforms_of(scenario: Scenario) -> Array[Platform]:
    given = [(station.platform_m, station.dwell_s) for station in stations_of_all(scenario)] + [(None, None)]
    platforms = Platform.array(len(given))
    np.asarray(platforms)["length"] = [length or 0 for length, _ in given]
    np.asarray(platforms)["dwell_ticks"] = [-1 if dwell is None else ticks(scenario, dwell) for _, dwell in given]
    return platforms


def timetable_of(scenario: Scenario) -> Array[Array[Due]]:
    numbers = {station: number for number, station in enumerate(stations_of_all(scenario))}
    timetable = Due.array(len(scenario.trains), len(numbers) + 1)
    np.asarray(timetable)[:] = (NEVER, NEVER)
    for row, train in zip(timetable, scenario.trains, strict=True):
        for station, call in _timed_calls(scenario, train):
            times = [NEVER if time is None else ticks(scenario, time) for time in (call.arrival_s, call.departure_s)]
            row[numbers[station]].arrival, row[numbers[station]].departure = times
    return timetable


def _timed_calls(scenario: Scenario, train: Train) -> list[tuple[Station, Call]]:
    stations = scenario.route_of(train).stations if train.timetable else ()
    rows = stations_of(train.timetable, [station.name for station in stations])
    return [(stations[row], call) for row, call in zip(rows, train.timetable, strict=True)]


def most_energy_of(scenario: Scenario, profile: Profile, stock: StockData, climb: np.ndarray) -> np.ndarray:
    """In each cell, the v²/2 from which service braking meets every limit under the train and ahead of it."""
    if not scenario.timetabled:
        return np.empty(0)
    tails, heads = profile.section_at(profile.fronts - stock.length), profile.section_at(profile.fronts)
    limits = np.minimum(least_between(profile.limits, tails, heads), stock.top_speed)
    work = stock.service_rate * profile.fronts + climb
    return np.minimum.accumulate((limits**2 / 2 + work)[::-1])[::-1] - work


def refuse_impossible_timetables(scenario: Scenario, plan: Plan, template: Template) -> None:
    """No time may lie before the earliest that the train could make, leaving each stop as soon as it may."""
    _refuse_overtaking(scenario)
    for index, train in enumerate(scenario.trains):
        state, clock_s = template.convoys.trains[0][index], train.departure_s
        kinds = range(len(plan.stock)) if scenario.random.stock else [state.stock]
        place, speed = scenario.start_of(train), train.start_speed_mps
        for number, station in enumerate(stations_of_all(scenario) if train.timetable else ()):
            if not scenario.calls_at(train, station):
                continue
            clock_s += max(shortest_run(plan, state.route, kind, place, speed, station.position_m) for kind in kinds)
            due = plan.timetable[index][number]
            if (due_s := min(due.arrival, due.departure) * scenario.tick_s) < clock_s:
                raise InputError(
                    f"trains[{index}].timetable: it is due at {station.name} at {due_s:g} s, "
                    f"but cannot be there before {math.ceil(clock_s)} s"
                )
            clock_s += dwell_at(plan, state, index, number) * scenario.tick_s
            if due.departure != NEVER:
                clock_s = max(clock_s, due.departure * scenario.tick_s)
            place, speed = station.position_m, 0.0


def _refuse_overtaking(scenario: Scenario) -> None:
    """A train cannot be due anywhere before one that runs ahead of it on that track is due there, or short of there."""
    timings = [_timings(scenario, train) for train in scenario.trains]
    for (first, ahead), (second, behind) in combinations(enumerate(scenario.trains), 2):
        meeting, parting = scenario.shared_m(ahead, behind)
        earlier = [_Timing(scenario.start_of(ahead), True, ahead.departure_s, "its start"), *timings[first]]
        for own in (each for each in timings[second] if meeting <= min(each.place_m, parting)):
            due_before = [each for each in earlier if each[:2] <= own[:2] and each.place_m <= parting]
            if due_before and (last := due_before[-1]).time_s > own.time_s:
                raise InputError(
                    f"trains[{second}].timetable: train {second} is due {own}, before train {first} is due {last}, "
                    "and cannot pass it"
                )


class _Timing(NamedTuple):
    place_m: float
    leaves: bool
    time_s: float
    station: str

    def __str__(self) -> str:
        return f"{'to leave' if self.leaves else 'at'} {self.station} at {self.time_s:g} s"


def _timings(scenario: Scenario, train: Train) -> list[_Timing]:
    """In running order."""
    return [
        _Timing(station.position_m, leaves, time_s, call.station)
        for station, call in _timed_calls(scenario, train)
        for leaves, time_s in ((False, call.arrival_s), (True, call.departure_s))
        if time_s is not None
    ]
