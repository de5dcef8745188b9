"""Finding a scenario and applying the overrides that every environment and command takes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_TRAINS
from vcenv.scenario.line import Line
from vcenv.scenario.randomisation import Randomisation
from vcenv.scenario.scenario import Scenario
from vcenv.scenario.sources import resolve, resolve_line, resolve_stock
from vcenv.scenario.sources.reading import one_reading
from vcenv.scenario.stock import Stock
from vcenv.scenario.trains.train import Train

_GivenTrain = str | Path | Stock | Train | Mapping[str, Any]


@one_reading()
def load_scenario(
    scenario: str | Path | Scenario | Mapping[str, Any] = "random",
    *,
    line: str | Path | Sequence[str | Path] | Line | Mapping[str, Any] | None = None,
    trains: Sequence[_GivenTrain] | int | None = None,
    **settings: Any,
) -> Scenario:
    """A built-in scenario, a scenario file or a `Scenario`, with overrides. An override of None changes nothing.

    `line` keeps the trains, and drops what was tied to the old line. `trains` replaces the stock, leader first, or is
    their number. `settings` are any other fields of `Scenario`, as `Scenario.replace` takes them: a mapping such as
    `v2v={"delay_s": 2}` changes only what it names. Faulty input raises `InputError`.
    """
    loaded = resolve(Scenario, scenario)
    draft = loaded  # only the result is validated: the old trains need not fit the new line
    if line is not None:
        draft = _on_line(draft, resolve_line(line))
    if trains or isinstance(trains, int):
        draft = _with_trains(draft, trains)
    changes = {
        name: value for name, value in settings.items() if value is not None or name not in Scenario.model_fields
    }
    return draft.replace(**changes) if changes or draft is not loaded else loaded


def _draft(scenario: Scenario, **fields: Any) -> Scenario:
    return scenario.model_copy(update=fields)


def _on_line(scenario: Scenario, line: Line) -> Scenario:
    if line == scenario.line:
        return scenario
    draft = _draft(
        scenario,
        line=line,
        trains=[
            train.replace(
                stops="all" if train.stops else (),
                joins=None,
                branch=None,
                start_m=None,
                start_speed_mps=0.0,
                timetable=(),
                speed_profile=None
                if train.speed_profile and train.speed_profile.by == "place"
                else train.speed_profile,
            )
            for train in scenario.trains
        ],
        events=[event for event in scenario.events if event.at_m is None and event.until_m is None],
        switch_failures=(),
        random=scenario.random.replace(stretch_m=None, stop_share=1.0, junction_share=0.0),
        time_limit_s=None,
    )
    merges = scenario.random.junction_share and scenario.random.junction_kind == "converging"
    return _merging(draft, scenario.random.junction_share) if merges else draft


def _merging(draft: Scenario, share: float) -> Scenario:
    """The last train still comes off a branch: the line's own first one, or else one that is drawn."""
    if own := [junction.name for junction in draft.line.junctions if junction.converging]:
        return _draft(draft, trains=[*draft.trains[:-1], draft.trains[-1].replace(joins=own[0])])
    return _draft(draft, line=draft.line.replace(junctions=()), random=draft.random.replace(junction_share=share))


def _is_a_service(train: object) -> bool:
    return isinstance(train, Train) or (isinstance(train, Mapping) and "stock" in train)


def _with_trains(scenario: Scenario, given: Sequence[_GivenTrain] | int) -> Scenario:
    """Each new train runs the service of the one that it replaces; any further ones run that of the last."""
    trains: Sequence[Any]
    if isinstance(given, int) and not isinstance(given, bool) and 1 <= given <= MAX_TRAINS:
        trains, draws = _services(scenario, given), scenario.random
    elif isinstance(given, Sequence) and not isinstance(given, str):
        trains = [
            train if _is_a_service(train) else service.replace(stock=resolve_stock(train))
            for train, service in zip(given, _services(scenario, len(given)), strict=True)
        ]
        draws = scenario.random.replace(stock=())
    else:
        wanted = f"a list with one entry per train, or their number from 1 to {MAX_TRAINS}"
        raise InputError(f"trains: should be {wanted}, not {given!r}")
    if len(trains) == 1:  # a train alone runs flat out, with nothing in its way
        return _draft(scenario, trains=trains, events=(), random=Randomisation(stretch_m=scenario.random.stretch_m))
    events = [event for event in scenario.events if event.train is None or event.train < len(trains)]
    return _draft(scenario, trains=trains, events=events, random=draws)


def _services(scenario: Scenario, count: int) -> list[Train]:
    """Only the train that was given a speed profile keeps it."""
    further = scenario.trains[-1].replace(speed_profile=None)
    return [*scenario.trains[:count], *[further] * (count - len(scenario.trains))]
