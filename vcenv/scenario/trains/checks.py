"""Whether each train's route, start, stops and timetable fit the line of its scenario."""

import math
from typing import TYPE_CHECKING

from vcenv.errors import unknown
from vcenv.scenario.timetable import stations_of
from vcenv.scenario.trains.train import Train

if TYPE_CHECKING:
    from vcenv.scenario.scenario import Scenario


def check_routes(scenario: "Scenario") -> None:
    junctions = [junction.name for junction in scenario.line.junctions]
    for index, train in enumerate(scenario.trains):
        for field, name, kind in (("joins", train.joins, "converging"), ("branch", train.branch, "diverging")):
            junction = scenario.line.junction_named(name)
            if name is not None and not junction:
                raise ValueError(f"trains[{index}].{field}: {unknown('junction', name, junctions)}")
            if junction and junction.kind != kind:
                raise ValueError(f"trains[{index}].{field}: {name} is {junction.kind}, and this needs a {kind} one")
        if train.joins and train.branch and junctions.index(train.joins) > junctions.index(train.branch):
            raise ValueError(f"trains[{index}].branch: {train.branch} lies before {train.joins}, where it joins")


def check_starts(scenario: "Scenario") -> None:
    starts = [scenario.start_of(train) for train in scenario.trains]
    for index, (train, start) in enumerate(zip(scenario.trains, starts, strict=True)):
        place, route = f"trains[{index}].start_m", scenario.route_of(train)
        joins = scenario.line.junction_named(train.joins)
        if joins and not route.start_m <= start < joins.position_m:
            raise ValueError(
                f"{place}: {start:g} m is off the branch, which in the main line's chainage runs "
                f"from {route.start_m:g} m to {joins.name} at {joins.position_m:g} m"
            )
        if not route.start_m <= start < route.end_m:
            raise ValueError(f"{place}: {start:g} m is off the line")
        for earlier in reversed(range(index)):
            meets, parts = scenario.shared_m(train, scenario.trains[earlier])
            if meets < parts and start > max(starts[earlier], meets):
                ahead_of = "the train before it" if earlier == index - 1 else f"train {earlier}"
                raise ValueError(f"{place}: it starts ahead of {ahead_of}; list the leader first")


def check_stops(scenario: "Scenario") -> None:
    for index, train in enumerate(scenario.trains):
        _check_names(scenario, train, () if train.stops == "all" else train.stops, f"trains[{index}].stops")
        _check_names(scenario, train, tuple(call.station for call in train.timetable), f"trains[{index}].timetable")
        stock = max(scenario.random.stock or [train.stock], key=lambda kind: kind.length_m)
        for station in scenario.route_of(train).stations:
            if stock.length_m > (station.platform_m or math.inf) and scenario.calls_at(train, station):
                raise ValueError(
                    f"trains[{index}]: {stock.name} is {stock.length_m:g} m long, "
                    f"but the platform at {station.name} is only {station.platform_m:g} m"
                )
        if train.timetable:
            _check_timetable(scenario, train, f"trains[{index}].timetable")


def _check_names(scenario: "Scenario", train: Train, stops: tuple[str, ...], place: str) -> None:
    names = dict.fromkeys(station.name for station in scenario.route_of(train).stations) if stops else {}
    tracks = [scenario.line, *(junction.branch for junction in scenario.line.junctions if junction.branch)]
    for stop in (stop for stop in stops if stop not in names):
        if any(station.name == stop for track in tracks for station in track.stations):
            raise ValueError(f"{place}: {stop} is not on this train's route")
        raise ValueError(f"{place}: {unknown('station', stop, names)}")


def _check_timetable(scenario: "Scenario", train: Train, place: str) -> None:
    if scenario.random.stretch_m or scenario.random.stop_share < 1:
        raise ValueError(f"{place}: cannot go with random.stretch_m or stop_share; use timetable_supplement")
    stations = scenario.route_of(train).stations
    try:
        rows = stations_of(train.timetable, [station.name for station in stations])
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
    for station in (stations[row] for row in rows):
        if station.position_m <= scenario.start_of(train):
            raise ValueError(f"{place}: {station.name} is not ahead of the train; departure_s times its start")
        if not scenario.calls_at(train, station):
            raise ValueError(f"{place}: the train does not call at {station.name}")
