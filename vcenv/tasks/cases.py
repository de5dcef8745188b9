"""A case is what is run: a scenario, or one split of a task."""

from collections.abc import Mapping
from typing import Any

from vcenv.errors import InputError, UnknownKeywordError, unknown
from vcenv.scenario import Scenario, load_scenario
from vcenv.tasks.load import TaskCase, task_case


def case_of(scenario: Any, settings: Mapping[str, Any]) -> Scenario | TaskCase:
    """What an environment's arguments describe: a task if `settings` name one, and else the scenario."""
    if isinstance(scenario, TaskCase | Scenario) and not settings:
        return scenario
    for name in settings:
        if name.partition(".")[0] not in (
            known := (*Scenario.model_fields, "timetable", "task", "split", "observation")
        ):
            raise UnknownKeywordError(f"{unknown('setting', name, known)} (unexpected keyword argument {name!r})")
    others = {name: value for name, value in settings.items() if name not in ("task", "timetable")}
    if settings.get("timetable") is not None:
        return _timetabled(scenario, settings, others)
    if settings.get("task") is None:
        return load_scenario(scenario, **others)
    if scenario not in (None, "random"):
        raise InputError("give a scenario or a task, not both: a task has its own scenario")
    return task_case(settings["task"], **others)


def _timetabled(scenario: Any, settings: Mapping[str, Any], others: Mapping[str, Any]) -> Scenario:
    from vcenv.scenario.readers.timetables.arranging import load_service  # most runs read no file

    if settings.get("task") is not None:
        raise InputError("give a timetable or a task, not both: a task has its own trains")
    service = load_service(settings["timetable"], scenario, **others)
    with service.named(rows := range(len(service.trains))):
        return service.scenario(rows)


def scenario_of(case: Scenario | TaskCase) -> Scenario:
    return case.scenario if isinstance(case, TaskCase) else case


def scored_trains(case: Scenario | TaskCase) -> range:
    """The followers, and the first train too if it is alone or its task says so."""
    count = len(scenario_of(case).trains)
    return range(0 if count == 1 or (isinstance(case, TaskCase) and case.task.leader_too) else 1, count)


def with_followers(scenario: Any, settings: Mapping[str, Any]) -> Scenario | TaskCase:
    case = case_of(scenario, settings)
    if len((loaded := scenario_of(case)).trains) < 2:
        raise InputError(f"{loaded.name}: an environment needs a leader and a follower, but there is one train")
    return case
