"""What is evaluated: scenarios or tasks under their overrides, each with the columns that say how to run it again."""

import math
import os
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from evaluation.suite import SUITE, benchmark_suite
from vcenv.errors import InputError
from vcenv.scenario import Line, Scenario, Stock, line_entry, parse_yaml, stock_entry
from vcenv.tasks import TASKS, TaskCase, case_of, scenario_of

Row = dict[str, Any]

ALL_TASKS = "all"

_MOST_COMBINATIONS = 1_000
_RANGE_POINTS = 8
_FORMS = "should have the form NAME=A,B,C, NAME=[A, B, C], NAME=LOW:HIGH or NAME=LOW:HIGH:log"


class Labelled(NamedTuple):
    """`labels` are the varied settings, the name or file that is the `source`, and all the `overrides`."""

    case: Scenario | TaskCase
    labels: Row


def labelled_cases(
    scenarios: Any,
    signalling: Any,
    evc: Any,
    *,
    task: Any = None,
    split: str | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    **settings: Any,
) -> list[Labelled]:
    """Each scenario or task, under every combination of signalling system, EVC mode and the values in `vary`."""
    tasks = [one for name in several(task) for one in (TASKS if name == ALL_TASKS else [name])]
    if split and not tasks:
        raise InputError("split: only a task has training, validation and test episodes")
    suite = {id(each): each for name in several(scenarios) if name == SUITE for each in benchmark_suite()}
    sources = tasks or [one for name in several(scenarios) for one in (suite.values() if name == SUITE else [name])]
    choices = product(several(signalling) or [None], several(evc) or [None], _combinations(vary or {}))
    cases = []
    if not sources:
        raise InputError("give at least one scenario")
    for source, (system, mode, varied) in product(sources, choices):
        given = (settings | {"signalling": system, "evc": mode} | varied).items()
        overrides = {name: value for name, value in given if not _changes_nothing(name, value)}
        if tasks:
            case = case_of(scenarios, overrides | {"task": source, "split": split or "test"})
        else:
            case = case_of(source, overrides)
        named = SUITE if id(source) in suite else os.fspath(source) if isinstance(source, str | os.PathLike) else None
        labels = plain_value(varied) | {"varied": list(varied)} if varied else {}
        cases.append(Labelled(case, labels | {"source": named, "overrides": plain_value(overrides)}))
    return cases


def cases_of(scenarios: Any, signalling: Any, evc: Any, **options: Any) -> list[Scenario | TaskCase]:
    return [labelled.case for labelled in labelled_cases(scenarios, signalling, evc, **options)]


def _combinations(vary: Mapping[str, Sequence[Any]]) -> list[Row]:
    if not isinstance(vary, Mapping):
        raise InputError(f"vary: should map each setting's name to a list of its values, not {vary!r}")
    for name, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Sequence | np.ndarray) or not len(values):
            raise InputError(f"vary: {name} should have a list of at least one value, not {values!r}")
        if name in ("task", "split", "policy", "seed", "episodes"):
            raise InputError(f"vary: {name} is no setting of a scenario; give it by its own option")
    if (count := math.prod(map(len, vary.values()))) > _MOST_COMBINATIONS:
        raise InputError(f"vary: makes {count:,} combinations, and the limit is {_MOST_COMBINATIONS:,}")
    lists = [values.tolist() if isinstance(values, np.ndarray) else values for values in vary.values()]
    return [dict(zip(vary, values, strict=True)) for values in product(*lists)]


def _changes_nothing(name: str, value: Any) -> bool:
    """As the options that a command was not given."""
    no_trains = name == "trains" and isinstance(value, list | tuple) and not value
    return no_trains or (value is None and name in (*Scenario.model_fields, "timetable"))


def plain_value(value: Any) -> Any:
    """As JSON holds it, and as `load_scenario` takes it back. An object is spelled out, so it still replaces all."""
    if isinstance(value, Line | Stock):
        return line_entry(value) if isinstance(value, Line) else stock_entry(value)
    if isinstance(value, BaseModel | Mapping):
        return {name: plain_value(each) for name, each in dict(value).items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return list(map(plain_value, value)) if isinstance(value, list | tuple) else value


def parse_grid(texts: Sequence[str]) -> dict[str, list[Any]]:
    """What `--vary` options describe. A range stands for eight values, evenly spaced."""
    grid: dict[str, list[Any]] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        try:
            if name in grid:
                raise InputError(f"{name} is varied twice")
            grid[name] = _spaced(values) or parse_yaml(values if _is_one_list(values) else f"[{values}]")
            if not name or not grid[name] or None in grid[name]:
                raise InputError(_FORMS)
        except InputError as error:
            raise InputError(f"--vary {text}: {error}") from None
    return grid


def _is_one_list(text: str) -> bool:
    """As `[1, 2]` is, and `[1, 1], [1, 2]` is not."""
    return text.startswith("[") and len(parse_yaml(f"[{text}]")) == 1


def _spaced(text: str) -> list[float] | None:
    log = text.endswith(":log")
    try:
        low, high = map(float, text.removesuffix(":log").split(":"))
    except ValueError:
        return None
    if not 0 < high - low < math.inf or (log and low <= 0):
        raise InputError("the bounds should be finite, with the lower one first, and above 0 for a log range")
    return [float(f"{value:.4g}") for value in (np.geomspace if log else np.linspace)(low, high, _RANGE_POINTS)]


def describe(case: Scenario | TaskCase, policy: str) -> Row:
    """The columns that say what was run. `outside_proof` names whatever voids the EVC's guarantee in it."""
    scenario = scenario_of(case)
    return ({"task": case.task.name, "split": case.split} if isinstance(case, TaskCase) else {}) | {
        "scenario": scenario.name,
        "line": scenario.line.name,
        "policy": policy,
        "signalling": scenario.signalling,
        "evc": scenario.evc,
        "outside_proof": ", ".join(scenario.broken_assumptions()),
    }


def several(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def varied_in(row: Mapping[str, Any]) -> Row:
    """The settings of a row that `vary` gave."""
    return {name: row[name] for name in row.get("varied", ())}
