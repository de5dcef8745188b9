"""Tasks: a fixed distribution of episodes, an observation and a score."""

from vcenv.tasks.builtin import TASKS
from vcenv.tasks.description import Prices, Task
from vcenv.tasks.load import TaskCase, load_task, task_case

__all__ = ["TASKS", "Prices", "Task", "TaskCase", "load_task", "task_case"]
