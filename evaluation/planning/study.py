"""The signalling systems side by side, on one line and one set of assumptions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from evaluation.blocking import BlockingTimes
from evaluation.planning import delays
from evaluation.planning.driving import Driver
from evaluation.planning.headways import POLICY_SLACK_S, bottleneck
from evaluation.planning.occupancy import Following
from evaluation.planning.services import assumptions, feasible, has_times, service_of, spaced
from evaluation.planning.tables import SYSTEM_NAMES, Row
from vcenv.errors import InputError, unknown, whole_number
from vcenv.files import new_folder
from vcenv.scenario import SYSTEMS, Service, warn_of_unequal_braking
from vcenv.simulator import checked_seed

_HOUR_S = 3_600
_MOST_EPISODES = 10_000
_MOST_TIMES = 50_000_000  # episodes × trains × stations


@dataclass
class SystemStudy:
    """One system's row, and what its plots are drawn from."""

    row: Row
    service: Service
    stairways: BlockingTimes
    planned_paths: list[np.ndarray] = field(default_factory=list)
    actual_paths: list[np.ndarray] = field(default_factory=list)


def capacity(
    scenario: Any = None,
    *,
    line: Any = None,
    trains: Any = None,
    timetable: str | Path | None = None,
    signalling: str | Sequence[str] | None = None,
    policy: Any = None,
    delay: bool | str = False,
    entry_delay_s: float = 60.0,
    dwell_delay_s: float = 15.0,
    punctual_s: float = 180.0,
    period_s: float | None = None,
    episodes: int = 100,
    seed: int = 0,
    out: str | Path | None = None,
    progress: Callable[[float], None] = lambda done: None,
    **settings: Any,
) -> list[Row]:
    """A row for each `signalling` system, by default all five, with its minimum headway and trains an hour.

    Give a `line` and its kinds of `trains`, or a `scenario`, which `settings` override as in `load_scenario`. With a
    `timetable` file a row also has the conflicts, and the share of `period_s` that is occupied.

    `delay=True` draws primary delays with the means `entry_delay_s` and `dwell_delay_s`, in `episodes` runs, and
    `delay="2A01@Birch=300"` holds one train. An arrival within `punctual_s` is punctual. `policy` drives every train.
    `out` is a new folder for a page and a workbook. `docs/capacity.md` explains the columns.
    """
    amounts = {"entry_delay_s": entry_delay_s, "dwell_delay_s": dwell_delay_s, "punctual_s": punctual_s}
    for name, value in (amounts | {"period_s": 1 if period_s is None else period_s or -1}).items():
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 7 * 24 * _HOUR_S:
            raise InputError(f"{name} should be a number of seconds, up to a week")
    if not isinstance(delay, bool | str | None):
        raise InputError(f"delay: should be True, TRAIN=SECONDS or TRAIN@STATION=SECONDS, not {delay!r}")
    seed, driver = checked_seed(seed), Driver(policy)
    seeds = range(seed, seed + (whole_number("episodes", episodes, least=1, most=_MOST_EPISODES) if delay else 1))
    services = _under_each(feasible(service_of(scenario, line, trains, timetable, settings)), signalling)
    is_timed = has_times(services[0])
    if isinstance(delay, str) and is_timed:
        delays.incident(services[0], delay, 1)  # a slip is refused before the work
    if len(seeds) * len(services[0].trains) * len(services[0].railway.line.stations) > _MOST_TIMES:
        raise InputError(f"passes the limit of {_MOST_TIMES:,} arrivals; run fewer episodes")
    folder = None if out is None else new_folder(out)
    steps, studies = len(services) * (1 + 3 * bool(delay)), []
    for service in services:
        studies.append(_capacity_of(service, driver, seed, period_s))
        progress(len(studies) / steps)

    by_themselves: dict[object, list[delays.Times]] = {}
    longest_s = max(study.row["minimum_headway_s"] for study in studies)
    for done, study in enumerate(studies if delay or (is_timed and folder) else (), start=1):
        service = study.service = study.service if is_timed else spaced(study.service, longest_s)
        if isinstance(delay, str):
            primary = delays.incident(service, delay, len(seeds))
        elif delay:
            primary = delays.drawn(service, seeds, entry_delay_s, dwell_delay_s)
        else:
            primary = delays.Primary.none(service, 1)
        figures = _run_service(study, primary, seeds, driver, punctual_s, by_themselves)
        study.row |= figures if delay else {}
        progress((len(studies) + 3 * done) / steps)
    for study in studies:
        study.row["assumptions"] = list(assumptions(study.service, study.service.railway, delayed=bool(delay)))
        if delay is True:
            means = f"{entry_delay_s:g} s at entry and {dwell_delay_s:g} s at each stop"
            study.row["assumptions"].append(f"Primary delays are exponential, with means of {means}.")
        if driver.may_heed_far_trains:
            study.row["assumptions"].append(
                f"Under {driver.name} a train is hindered once it loses {POLICY_SLACK_S:g} s anywhere. A policy that "
                "answers to a train however far ahead, as networks do, so gets a headway well above the signalling's."
            )
    if folder:
        from evaluation.planning.page import write_study  # matplotlib and openpyxl are slow to import

        said = {"policy": driver.name, "seed": seed}
        said |= {"delay": delay, "episodes": len(seeds), "punctual_s": punctual_s} if delay else {}
        write_study(folder, studies, said | (amounts if delay is True else {}))
    return [study.row for study in studies]


def _under_each(service: Service, signalling: str | Sequence[str] | None) -> list[Service]:
    names = dict.fromkeys([signalling] if isinstance(signalling, str) else signalling or SYSTEM_NAMES)
    for name in names.keys() - SYSTEMS.keys():
        raise InputError(unknown("signalling", name, SYSTEMS))
    railways = [service.railway.model_copy(update={"signalling": name}) for name in names]
    warn_of_unequal_braking(railways)
    return [replace(service, railway=railway) for railway in railways]


def _capacity_of(service: Service, driver: Driver, seed: int, period_s: float | None) -> SystemStudy:
    following, is_timed = Following(service, driver, seed), has_times(service)
    matrix, count = following.matrix(as_ordered=is_timed), len(service.trains)
    binding = [(row, (row + 1) % count) for row in range(count)] if service.paths else matrix.values()
    first, second = max(binding, key=lambda rows: following.pair(*rows).headway_s)
    worst = following.pair(first, second)
    stairways = worst.stairways()
    cause, name = bottleneck(stairways)
    row: Row = {
        "signalling": service.railway.signalling,
        "minimum_headway_s": worst.headway_s,
        "trains_per_hour": _HOUR_S / worst.headway_s,
        "critical_section_m": list(stairways.critical_section_m),
        "critical_cause": cause,
        "critical_place": name,
        "critical_pair": [
            service.names[row] if service.paths else service.trains[row].stock.name for row in (first, second)
        ],
        "outside_proof": list(service.railway.broken_assumptions()),
    }
    if len(kinds := list(dict.fromkeys(following.kinds))) > 1:
        headways = {both: following.pair(*rows).headway_s for both, rows in matrix.items()}
        row["kinds"] = _labels(service, kinds)
        row["headways_s"] = [[headways.get((leader, follower)) for follower in kinds] for leader in kinds]
    if is_timed:
        compressed_s, period_s = following.compressed_s(), period_s or following.period_s()
        row |= {"compressed_s": compressed_s, "period_s": period_s, "occupancy": compressed_s / period_s}
        row["trains_per_hour"] = _HOUR_S * count / compressed_s
        row["conflicts"] = following.conflicts()
    return SystemStudy(row, service, stairways)


def _labels(service: Service, kinds: Sequence[int]) -> list[str]:
    """The stock's name, and where that is not enough, the first train of the kind."""
    names = [service.trains[row].stock.name for row in kinds]
    return [
        name + f" like {service.names[row]}" * (names.count(name) > 1) for name, row in zip(names, kinds, strict=True)
    ]


def _run_service(
    study: SystemStudy,
    primary: delays.Primary,
    seeds: range,
    driver: Driver,
    punctual_s: float,
    by_themselves: dict[object, list[delays.Times]],
) -> Row:
    """On an empty line the built-in driver runs alike under moving block and Virtual Coupling, so they share runs."""
    service, railway = study.service, study.service.railway
    key = railway.signalling if railway.fixed_block or driver.is_policy else "moving block"
    if key not in by_themselves:
        calm = replace(service, railway=railway.model_copy(update={"events": ()}))
        by_themselves[key] = [
            delays.alone(service, primary, seeds, driver),
            delays.alone(calm, delays.Primary.none(service, 1), seeds[:1], driver),
        ]
    by_itself, undisturbed = by_themselves[key]
    run = delays.together(service, primary, seeds, driver, by_itself.errors)
    planned = delays.planned_arrivals(service, undisturbed)
    study.actual_paths = list(run.paths.values())
    study.planned_paths = list(delays.planned_paths(service, planned, undisturbed))
    return delays.figures(run, by_itself, undisturbed, planned, punctual_s)
