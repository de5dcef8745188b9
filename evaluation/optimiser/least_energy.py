"""The least-energy run of one train in a given time."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from evaluation.optimiser.course import Course, lay_course
from evaluation.optimiser.fastest import fastest_speeds
from evaluation.optimiser.solver import solve
from evaluation.optimiser.train_model import TrainModel, casadi, duration
from evaluation.optimiser.transcription import transcribe
from vcenv.errors import InputError, unknown
from vcenv.scenario import Line, Station, Stock, Train, resolve_line, resolve_stock, validated, warn
from vcenv.scenario.limits import MAX_EPISODE_S

_Source = str | os.PathLike[str] | Mapping[str, Any]

_NO_SLACK = 1e-6  # of the running time. With less to spare, only the fastest run is left to choose.
_SAME_PLACE_M = 0.1
_POINT_M = 1.0  # the shortest that a `Stock` may be


@dataclass(frozen=True, eq=False)
class OptimalRun:
    """The run of `stock` over `line` that `optimise` found. Each figure's name ends in its unit: s, kWh, m, m/s or N.

    `net_energy_kwh` is what traction draws for its `traction_work_kwh`, less the `regenerated_kwh`. Flat out, the train
    would take `shortest_running_time_s` and `fastest_net_energy_kwh`. `calls` has each `station` on the way, with the
    running time up to it as `time_s`. The arrays `time_s`, `speed_mps` and `force_n` have a value for each of
    `position_m`. The force is below 0 for braking, and holds up to the next position.
    """

    line: Line = field(repr=False)
    stock: Stock = field(repr=False)
    running_time_s: float
    net_energy_kwh: float
    traction_work_kwh: float
    regenerated_kwh: float
    shortest_running_time_s: float
    fastest_net_energy_kwh: float
    calls: list[dict[str, Any]]
    position_m: np.ndarray = field(repr=False)
    time_s: np.ndarray = field(repr=False)
    speed_mps: np.ndarray = field(repr=False)
    force_n: np.ndarray = field(repr=False)


def optimise(
    line: Line | _Source,
    train: Stock | _Source,
    running_time_s: float,
    *,
    stops: Literal["all"] | Sequence[str] = "all",
) -> OptimalRun:
    """The run from rest at the line's start to rest at its end that takes the least net energy.

    The train calls at `stops` on the way. Its dwells there are no part of the seconds of `running_time_s`.
    """
    if not 0 < running_time_s <= MAX_EPISODE_S:
        raise InputError(f"the running time should be above 0 and at most {MAX_EPISODE_S:,.0f} s, not {running_time_s}")
    line = resolve_line(line)
    service = validated(Train, {"stock": _without_assumed_length(resolve_stock(train)), "stops": stops})
    stations, model = _stations_called_at(line, service), TrainModel(service.stock)
    course = lay_course(line, service.stock, [line.start_m, *(station.position_m for station in stations), line.end_m])

    fastest = fastest_speeds(model, course)
    shortest_s = float(_durations(course, fastest).sum())
    if running_time_s < shortest_s:
        calling = f", with {len(stations)} stop{'s' * (len(stations) > 1)} on the way," if stations else ""
        raise InputError(
            f"{service.stock.name} cannot run {line.name}{calling} in {running_time_s:g} s: "
            f"the shortest possible running time is {math.ceil(shortest_s * 10) / 10:.1f} s"
        )
    speeds = _least_energy_speeds(model, course, fastest, running_time_s)

    times = np.append(0, _durations(course, speeds).cumsum())
    efforts, traction, electric = model.forces(speeds, course)
    return OptimalRun(
        line=line,
        stock=service.stock,
        running_time_s=float(times[-1]),
        net_energy_kwh=model.kwh(model.net_force(traction, electric), course),
        traction_work_kwh=model.kwh(traction, course),
        regenerated_kwh=model.kwh(electric, course) * service.stock.regeneration_efficiency,
        shortest_running_time_s=shortest_s,
        fastest_net_energy_kwh=model.kwh(model.net_force(*model.forces(fastest, course)[1:]), course),
        calls=[
            {"station": station.name, "time_s": float(time)}
            for station, time in zip(stations, times[course.ceilings == 0][1:-1], strict=True)
        ],
        position_m=course.positions,
        time_s=times,
        speed_mps=speeds,
        force_n=np.append(efforts, 0) * model.inertia,
    )


def _without_assumed_length(stock: Stock) -> Stock:
    """A length that the file did not give must not sway the result, as it would by per cents on a hilly line."""
    if not any(note.startswith(f"No length is given; {stock.length_m:g} m") for note in stock.assumptions):
        return stock
    warn(f"{stock.name} has no length of its own, so it is optimised as a point mass; set length_m to give it one.")
    return stock.model_copy(update={"length_m": _POINT_M})


def _stations_called_at(line: Line, service: Train) -> list[Station]:
    """Those between the line's ends, where the run begins and finishes."""
    names = [station.name for station in line.stations]
    wanted = set(names if service.stops == "all" else service.stops)
    if strangers := wanted.difference(names):
        raise InputError(f"stops: {unknown('station', min(strangers), names)}")
    first_m, last_m = line.start_m + _SAME_PLACE_M, line.end_m - _SAME_PLACE_M
    stations = [stop for stop in line.stations if stop.name in wanted and first_m < stop.position_m < last_m]
    for before, after in pairwise(stations):
        if after.position_m - before.position_m < _SAME_PLACE_M:
            raise InputError(f"stops: {before.name!r} and {after.name!r} are in the same place; call at only one")
    return stations


def _durations(course: Course, speeds: np.ndarray) -> np.ndarray:
    return duration(speeds[:-1], speeds[1:], course.steps)


def _least_energy_speeds(model: TrainModel, course: Course, fastest: np.ndarray, time_s: float) -> np.ndarray:
    pace = _durations(course, fastest).sum() / time_s
    if pace > 1 - _NO_SLACK:
        return fastest
    problem = casadi.Opti()
    run = transcribe(problem, model, course, guess=pace * fastest)
    problem.subject_to(casadi.sum1(run.durations) <= time_s)
    problem.minimize(casadi.dot(run.net_forces, course.steps))
    return solve(problem, run.speeds).clip(0, course.ceilings)
