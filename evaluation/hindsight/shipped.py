"""The scores at both ends of each task's scale, for its test episodes."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from vcenv.tasks import TaskCase

FILE = Path(__file__).with_name("scores.json")


@cache
def _all_scores() -> dict[str, dict[str, list[float]]]:
    return json.loads(FILE.read_text(encoding="utf-8"))


def scale_ends(case: TaskCase, seeds: range) -> tuple[np.ndarray, np.ndarray] | None:
    """The scores of `multi-state` and of the hindsight reference in each episode, where those have been computed."""
    scores = _all_scores().get(case.task.name) if case.standard and case.split == "test" else None
    if scores is None or seeds.stop > len(scores["hindsight"]):
        return None
    return np.array(scores["multi-state"])[seeds], np.array(scores["hindsight"])[seeds]


def normalised(score: Any, ends: tuple[np.ndarray, np.ndarray]) -> Any:
    """A mean score on the scale that has `multi-state` at 0 and the reference at 1."""
    zero, one = (float(end.mean()) for end in ends)
    return (zero - score) / (zero - one)
