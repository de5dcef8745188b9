"""The figures of a task's hindsight runs, and the two files that keep their scores and their actions."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from evaluation.hindsight.replay import ACTION_STEPS
from evaluation.hindsight.search import HindsightRun
from vcenv.errors import InputError
from vcenv.files import atomic, write_text
from vcenv.tasks import TaskCase

FORMAT_VERSION = 1  # of both files; that of the actions holds it


def summary_of(case: TaskCase, runs: Sequence[HindsightRun]) -> dict[str, Any]:
    return {
        "task": case.task.name,
        "split": case.split,
        "line": case.scenario.line.name,
        "episodes": len(runs),
        "multi_state_score": float(np.mean([run.start.metrics["score"] for run in runs])),
        "score": float(np.mean([run.best.metrics["score"] for run in runs])),
        "cost": float(np.mean([run.best.metrics["cost"] for run in runs])),
        "completed": float(np.mean([run.best.metrics["completed"] for run in runs])),
        "not_improved": sum(not run.improved for run in runs),
    }


def write_results(folder: Path, runs: Mapping[str, Sequence[HindsightRun]]) -> None:
    """`runs` holds each task's, by seed."""
    scores = {
        task: {
            "multi-state": [run.start.metrics["score"] for run in own],
            "hindsight": [run.best.metrics["score"] for run in own],
        }
        for task, own in runs.items()
    }
    write_text(folder / "scores.json", json.dumps(scores, indent=1) + "\n")
    arrays: dict[str, Any] = {"version": FORMAT_VERSION}
    for task, own in runs.items():
        for seed, run in enumerate(own):
            if run.improved:
                arrays[f"{task}/{seed}"] = np.rint(run.best.actions * ACTION_STEPS).astype(np.int16)
    with atomic(folder / "actions.npz") as scratch:
        np.savez_compressed(scratch, **arrays)


def read_actions(file: Path, task: str) -> dict[int, np.ndarray]:
    """By seed, the actions [decision, agent] of each episode in which the optimiser improved on `multi-state`."""
    with np.load(file) as arrays:
        if (version := arrays.get("version")) != FORMAT_VERSION:
            raise InputError(f"{file}: this release reads hindsight format {FORMAT_VERSION}, not {version}")
        names = (name.rpartition("/") for name in arrays)
        return {int(seed): arrays[f"{own}/{seed}"] / ACTION_STEPS for own, _, seed in names if own == task}
