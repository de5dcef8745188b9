"""Finding a scenario and applying the overrides that every environment and command takes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vcenv.errors import InputError
from vcenv.scenario.line import Line
from vcenv.scenario.scenario import Randomisation, Scenario, Train
from vcenv.scenario.sources import resolve, resolve_line, resolve_stock
from vcenv.scenario.sources.reading import one_reading
from vcenv.scenario.stock import Stock


@one_reading()
def load_scenario(
    scenario: str | Path | Scenario | Mapping[str, Any] = "random",
    *,
    line: str | Path | Sequence[str | Path] | Line | Mapping[str, Any] | None = None,
    trains: Sequence[str | Path | Stock | Train | Mapping[str, Any]] | None = None,
    **settings: Any,
) -> Scenario:
    """A built-in scenario, a scenario file or a `Scenario`, with overrides. An override of None changes nothing.

    `line` keeps the trains, and drops what was tied to the old line. `trains` replaces the stock, leader first.
    `settings` are any other fields of `Scenario`, in the units that their names end in. Faulty input raises
    `InputError`.
    """
    loaded = resolve(Scenario, scenario)
    if line is not None:
        loaded = _on_line(loaded, resolve_line(line))
    if trains:
        loaded = _with_trains(loaded, trains)
    changes = {
        name: value for name, value in settings.items() if value is not None or name not in Scenario.model_fields
    }
    return loaded.replace(**changes) if changes else loaded


def _on_line(scenario: Scenario, line: Line) -> Scenario:
    if line == scenario.line:
        return scenario
    return scenario.replace(
        line=line,
        trains=[
            train.replace(
                stops="all" if train.stops else (), branch=None, start_m=None, start_speed_mps=0.0, timetable=()
            )
            for train in scenario.trains
        ],
        events=[event for event in scenario.events if event.at_m is None and event.until_m is None],
        switch_failures=(),
        random=scenario.random.replace(stretch_m=None, stop_share=1.0, junction_share=0.0),
        time_limit_s=None,
    )


def _is_a_service(train: object) -> bool:
    return isinstance(train, Train) or (isinstance(train, Mapping) and "stock" in train)


def _with_trains(scenario: Scenario, given: Sequence[str | Path | Stock | Train | Mapping[str, Any]]) -> Scenario:
    """Each new train runs the service of the one that it replaces; any further ones run that of the last."""
    if isinstance(given, str) or not isinstance(given, Sequence):
        raise InputError(f"trains: should be a list with one entry per train, not {given!r}")
    services = [scenario.trains[min(index, len(scenario.trains) - 1)] for index in range(len(given))]
    trains = [
        train if _is_a_service(train) else service.replace(stock=resolve_stock(train))
        for train, service in zip(given, services, strict=True)
    ]
    if len(trains) == 1:  # a train alone runs flat out, with nothing in its way
        return scenario.replace(trains=trains, events=(), random=Randomisation(stretch_m=scenario.random.stretch_m))
    events = [event for event in scenario.events if event.train is None or event.train < len(trains)]
    return scenario.replace(trains=trains, events=events, random=scenario.random.replace(stock=()))
