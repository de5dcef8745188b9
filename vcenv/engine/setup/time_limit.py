"""The time limit of a scenario that sets none: generous for any train that keeps going, and no more."""

from typing import Any

import numpy as np

from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import CRAWL_MPS, drag
from vcenv.engine.physics.track import CELL_M
from vcenv.engine.records.plan import TRACTION_POINTS, TRACTION_STEP_MPS, Cell, StockData
from vcenv.engine.setup.draws import LONGEST_DRAWN_HOLD_S
from vcenv.engine.setup.etcs import lead_time
from vcenv.engine.setup.tables import Profile, slopes_of
from vcenv.engine.world.pace import SLOWEST_BY_PLACE_MPS
from vcenv.scenario import Scenario
from vcenv.scenario.limits import MAX_EPISODE_S
from vcenv.scenario.routes import signal_places

_SLACK = 1.5
_SLOWEST_START_MPS2 = 0.02
_PER_TRAIN_S = 120.0
_LEADS_PER_STOP = 4.0  # near a stop, the permitted speed falls only in proportion to the distance left


def time_allowances(
    scenario: Scenario, profiles: list[Profile], stock: Array[StockData], cells: list[Array[Array[Cell]]]
) -> tuple[float, np.ndarray]:
    """The limit in seconds, and the time to each station, which an episode adds for the stretch that it draws.

    A train may have to wait while another runs the whole of a different route.
    """
    none = np.zeros(len(scenario.line.stations))
    if given := scenario.duration_s or scenario.time_limit_s:
        return given, none
    routes = [_on_route(scenario, profile, stock, own) for profile, own in zip(profiles, cells, strict=True)]
    waiting_s, running_s, to_stations = zip(*routes, strict=True)
    if scenario.random.stretch_m:
        return min(waiting_s[0], MAX_EPISODE_S), to_stations[0]
    return min(float(max(waiting_s) + sum(running_s)), MAX_EPISODE_S), none


def _on_route(
    scenario: Scenario, profile: Profile, stock: Array[StockData], cells: Array[Array[Cell]]
) -> tuple[float, float, np.ndarray]:
    """The seconds for waiting, for running it all, and for running to each station."""
    line, trains, draws = profile.line, scenario.trains, scenario.random
    stations = np.array([station.position_m for station in line.stations])
    speeds = _slowest_speeds(scenario, profile, stock, cells)
    elapsed = np.cumsum(_SLACK * (1 + (scenario.timetable_supplement or 0)) * CELL_M / speeds)
    typical = float(np.median(speeds))
    starting = min(min(each.traction[0] - each.drag_a, each.max_acceleration) for each in stock)
    dwell = draws.dwell_s[1] if draws.dwell_s else max(train.dwell_s for train in trains)
    dwell = max([dwell, *(station.dwell_s or 0 for station in line.stations)])
    stop = dwell + typical / max(starting, _SLOWEST_START_MPS2) + typical / min(each.service_rate for each in stock)
    if scenario.braking_curves == "etcs":
        stop += max(typical / each.etcs.least_rate + _LEADS_PER_STOP * lead_time(each.etcs) for each in stock)
    to_stations = np.interp(stations, profile.fronts, elapsed) + stop * np.arange(len(stations))

    spacing = (
        max(each.length for each in stock)
        + scenario.sm0_m
        + (2 * scenario.block_length_m if scenario.has_signals else 0)
    )
    following = _PER_TRAIN_S + stop + scenario.switching_s + spacing / typical
    if scenario.has_signals:
        edges = np.concatenate([[line.start_m], signal_places(line, scenario.block_length_m), [line.end_m]])
        reached = np.interp(edges, profile.fronts, elapsed) + stop * np.searchsorted(stations, edges, side="right")
        following = max(following, float((reached[2:] - reached[:-2]).max()))  # it waits until two blocks are clear
    timed = [time or 0 for train in trains for call in train.timetable for time in (call.arrival_s, call.departure_s)]
    limit = max(timed + [train.departure_s for train in trains]) + len(trains) * following + _delays(scenario)
    stops = len(stations) if any(train.stops == "all" for train in trains) else sum(len(t.stops) for t in trains)
    return limit, np.interp(line.end_m, profile.fronts, elapsed) + min(stops, len(stations)) * stop, to_stations


def _slowest_speeds(
    scenario: Scenario, profile: Profile, stock: Array[StockData], cells: Array[Array[Cell]]
) -> np.ndarray:
    """In each cell, the speed that the slowest train can hold and may."""
    cruise = min(train.cruise_speed_mps or np.inf for train in scenario.trains)
    speeds = np.minimum(profile.limits[profile.section_at(profile.fronts)], min(each.top_speed for each in stock))
    speeds = np.minimum(speeds * scenario.random.leader_pace[0], cruise)
    for given in filter(None, (train.speed_profile for train in scenario.trains)):
        if given.by == "place":
            speeds = np.minimum(
                speeds, np.interp(profile.fronts, *np.transpose(given.points)).clip(SLOWEST_BY_PLACE_MPS)
            )
        else:  # `_delays` allows for all the time up to the last point
            speeds = np.minimum(speeds, max(given.points[-1][1] if given.points else given.mean_mps or 0, CRAWL_MPS))
    grid: Any = TRACTION_STEP_MPS * np.arange(TRACTION_POINTS)
    for record, row in zip(stock, np.asarray(cells), strict=True):
        pull = np.minimum.accumulate(record.traction - drag(record, grid))
        speeds = np.minimum(speeds, np.interp(-slopes_of(row["resisted"]), -pull, grid).clip(CRAWL_MPS))
    if scenario.system.lineside_signals:
        signals = signal_places(profile.line, scenario.block_length_m)
        beyond = np.append(signals, signals[-1] + scenario.block_length_m * np.arange(1, scenario.aspects))
        passed = np.searchsorted(signals, profile.fronts)
        in_view = beyond[passed + scenario.aspects - 2] - beyond[passed]
        speeds = np.minimum(speeds, np.sqrt(2 * min(each.service_rate for each in stock) * in_view))
    return speeds


def _delays(scenario: Scenario) -> float:
    """The time that events may cost."""
    total = sum(failure.duration_s for failure in scenario.switch_failures)
    profiles = filter(None, (train.speed_profile for train in scenario.trains))
    total += max([0, *(given.points[-1][0] for given in profiles if given.points and given.by == "time")])
    if scenario.random.event_share or scenario.random.junction_share:
        total += 2 * (_PER_TRAIN_S + LONGEST_DRAWN_HOLD_S)
    for event in scenario.events:
        held = _PER_TRAIN_S + (event.duration_s or 0)
        silent = event.kind == "radio-outage" and event.link != "v2v"
        speed = scenario.partial_supervision_speed_mps if silent else event.speed_mps
        if speed and event.duration_s is None:
            start = scenario.line.start_m if event.at_m is None else event.at_m
            end = scenario.line.end_m if event.until_m is None else event.until_m
            held += max(end - start, 0) / speed
        total += held * (len(scenario.trains) if event.train is None else 1)
    return total
