"""Finding a task, and the scenario that one of its splits runs."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_args

from vcenv.errors import InputError, unknown
from vcenv.scenario import Scenario, load_scenario
from vcenv.scenario.description import validated
from vcenv.scenario.sources.reading import one_reading, within
from vcenv.tasks.builtin import TASKS
from vcenv.tasks.description import ObservationKind, Split, Task

# Seeds count from these, so that no split meets another's episodes even on one line.
_FIRST_SEEDS: dict[Split, int] = {"train": 0, "validation": 2**62, "test": 2**63}


@dataclass(frozen=True)
class TaskCase:
    """A task as it is run. It is `standard` if it is a built-in one that nothing overrides."""

    task: Task
    split: Split
    scenario: Scenario
    observation: ObservationKind
    standard: bool

    @property
    def first_seed(self) -> int:
        return _FIRST_SEEDS[self.split]


def load_task(task: str | Path | Task | Mapping[str, Any]) -> Task:
    """A built-in task by its name, a task file, or a mapping of the fields of `Task`."""
    if isinstance(task, Task):
        return task
    if isinstance(task, Mapping):
        return validated(Task, task)
    if isinstance(task, str) and task in TASKS:
        return _builtin(task)
    if not isinstance(task, str | Path) or not (Path(task).suffix or os.path.exists(task)):  # noqa: PTH110
        raise InputError(unknown("task", task, TASKS))
    return _read(Path(task))


@cache
def _builtin(name: str) -> Task:
    return validated(Task, TASKS[name] | {"name": name})


def _read(file: Path) -> Task:
    from vcenv.scenario.readers.formats import parse_document  # most runs read no file
    from vcenv.scenario.readers.text import read_text

    with one_reading(), within(file):
        fields = parse_document(read_text(file))
        return validated(Task, {"name": file.stem} | fields if isinstance(fields, dict) else fields, file.parent)


def task_case(
    task: str | Path | Task | Mapping[str, Any], split: Any = "train", observation: Any = None, **overrides: Any
) -> TaskCase:
    """`overrides` are those of `load_scenario`. Another `line` is run from end to end, with the task's other draws."""
    loaded = load_task(task)
    if split not in get_args(Split):
        raise InputError(unknown("split", split, get_args(Split)))
    if observation not in (None, *get_args(ObservationKind)):
        raise InputError(unknown("observation", observation, get_args(ObservationKind)))
    own = loaded.scenario.replace(name=loaded.name, line=loaded.lines.get(split, loaded.scenario.line))
    scenario = load_scenario(own, **overrides)
    if overrides.get("line") is not None and scenario.line != own.line and not _sets_stop_share(overrides):
        scenario = scenario.replace(random={"stop_share": own.random.stop_share})
    standard = scenario == own and loaded.name in TASKS and loaded == _builtin(loaded.name)
    return TaskCase(loaded, split, scenario, observation or loaded.observation, standard)


def _sets_stop_share(overrides: Mapping[str, Any]) -> bool:
    draws = overrides.get("random")
    return "random.stop_share" in overrides or ("stop_share" in draws if isinstance(draws, Mapping) else bool(draws))
