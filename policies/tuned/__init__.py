"""The best rule-based controller of each task: one driver, with the settings that `benchmarks/tune.py` found."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from policies.interface import Policy
from policies.tuned.driver import TunedDriver
from vcenv.errors import InputError

FOUND = Path(__file__).with_name("found.json")


def found_settings(law: str, task: str) -> dict[str, float]:
    """What the search found for the law `tuned` or `two-line` on a built-in task."""
    return json.loads(FOUND.read_text(encoding="utf-8"))[law][task]


def tuned(task: str | None) -> Callable[..., Policy]:
    """What makes the controller of that built-in task."""
    if task is None:
        raise InputError("tuned: is a task's controller; give --task, or name it as in 'tuned?task=eco'")
    return partial(TunedDriver, **found_settings("tuned", task))
