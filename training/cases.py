"""What a run learns on, a scenario or a task, and how a run's or a sweep's folder keeps it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from vcenv.errors import InputError
from vcenv.files import write_text
from vcenv.scenario import Scenario, builtin_line, dump_yaml, file_mapping, load_scenario, write_scenario
from vcenv.tasks import Split, Task, TaskCase, scenario_of, task_case

Case = Scenario | TaskCase

TASK_FILE = "task.yaml"

_SCENARIO = "scenario.yaml"


def training_case(scenario: Any, task: Any = None, observation: str | None = None, **overrides: Any) -> Case:
    """A scenario, or a task's training episodes. `overrides` become part of the task, so that every split has them."""
    if isinstance(scenario, TaskCase):
        return scenario
    if task is None:
        if observation is not None:
            raise InputError("observation: only a task has a raw and an assisted one; give a task")
        return load_scenario("random" if scenario is None else scenario, **overrides)
    if scenario not in (None, "random"):
        raise InputError("give a scenario or a task, not both: a task has its own scenario")
    plain = task_case(task, "train", observation)
    changed = task_case(plain.task, "train", observation, **overrides).scenario
    if changed == plain.scenario:
        return plain
    lines = plain.task.lines if changed.line == plain.scenario.line else {}
    return task_case(plain.task.replace(scenario=changed, lines=lines), "train", observation)


def task_of(case: Case) -> Task | None:
    return case.task if isinstance(case, TaskCase) else None


def in_split(case: Case, split: str | None) -> Case:
    """A scenario has no splits."""
    return task_case(case.task, split, case.observation) if isinstance(case, TaskCase) else case


def same_case(one: Case, other: Case) -> bool:
    """Whether the two have the same episodes and rewards, wherever their files lie."""

    def content(case: Case) -> Any:
        if not isinstance(case, TaskCase):
            return case
        scenarios = [scenario_of(in_split(case, split)) for split in get_args(Split)]
        return case.task.model_dump(exclude={"scenario", "lines"}), case.observation, case.split, scenarios

    return content(one) == content(other)


def write_case(folder: Path, case: Case) -> None:
    """A built-in task never changes, so its name will do. Any other is written out, and names no file elsewhere."""
    case = in_split(case, "train")
    write_scenario(scenario_of(case), folder / _SCENARIO)
    if not isinstance(case, TaskCase) or case.standard:
        return
    lines = {}
    for split in ("validation", "test"):
        line = scenario_of(in_split(case, split)).line
        if builtin_line(line.name) == line:
            lines[split] = line.name
        elif line != case.scenario.line:
            lines[split] = f"{split}-line.json"
            write_text(folder / lines[split], json.dumps(file_mapping(line)) + "\n")
    fields = case.task.model_dump(mode="json", exclude={"scenario"}) | {"scenario": _SCENARIO, "lines": lines}
    write_text(folder / TASK_FILE, dump_yaml(fields))


def case_record(case: Case) -> dict[str, Any]:
    """What `read_case` needs beside the files, for the folder's JSON."""
    if not isinstance(case, TaskCase):
        return {}
    return {
        "task": case.task.name if case.standard else TASK_FILE,
        "split": case.split,
        "observation": case.observation,
    }


def repeat_command(case: Case) -> str:
    """What trains a run again, from within its folder."""
    source = f" --scenario {_SCENARIO}"
    if isinstance(case, TaskCase):
        source = "" if case.standard else f" --task {TASK_FILE}"
    return f"vcenv train --out repeat --config settings.yaml{source}"


def read_case(folder: Path, record: Mapping[str, Any]) -> Case:
    if "task" not in record:
        return load_scenario(folder / _SCENARIO)
    task = folder / TASK_FILE if record["task"] == TASK_FILE else record["task"]
    return task_case(task, record.get("split"), record.get("observation"))
