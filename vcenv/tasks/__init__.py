"""Tasks: a fixed distribution of episodes, an observation and a score."""

from vcenv.tasks.builtin import TASKS
from vcenv.tasks.cases import case_of, scenario_of, scored_trains, with_followers
from vcenv.tasks.description import ObservationKind, Prices, Split, Task
from vcenv.tasks.load import TaskCase, load_task, task_case

__all__ = [
    "TASKS",
    "ObservationKind",
    "Prices",
    "Split",
    "Task",
    "TaskCase",
    "case_of",
    "load_task",
    "scenario_of",
    "scored_trains",
    "task_case",
    "with_followers",
]
