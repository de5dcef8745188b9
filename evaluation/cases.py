"""What is evaluated: scenarios or tasks under their overrides, each with the columns that say how to run it again."""

import os
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from evaluation.suite import SUITE, benchmark_suite
from evaluation.varying import combinations
from vcenv.errors import InputError
from vcenv.scenario import Line, Scenario, Stock, line_entry, stock_entry
from vcenv.tasks import TASKS, TaskCase, case_of, scenario_of

Row = dict[str, Any]

ALL_TASKS = "all"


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
    choices = product(several(signalling) or [None], several(evc) or [None], combinations(vary or {}))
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
