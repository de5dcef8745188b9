"""The best rule-based controller of each task."""

from collections.abc import Callable

from policies.cacc import Cacc
from policies.interface import Policy
from vcenv.errors import InputError


def tuned(task: str | None) -> Callable[..., Policy]:
    """What makes the controller of that built-in task."""
    if task is None:
        raise InputError("tuned: is a task's controller; give --task, or name it as in 'tuned?task=eco'")
    return Cacc
