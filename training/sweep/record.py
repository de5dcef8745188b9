"""A sweep's folder. It is brought up to date after every job, so a sweep that is cut short keeps what it has.

summary.json   the format's version, the command, what was swept, and every job and trial
jobs.csv       a row for each job
trials.csv     a row for each trial, over its seeds
scenario.yaml  the scenario, which names no other file
best.yaml      the best training settings, in the form that `--config` takes
runs/          a whole run folder for each job that trained
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from training.sweep.jobs import unpack
from training.sweep.search import Done, Sweep
from vcenv import __version__
from vcenv.engine import METRICS
from vcenv.files import new_folder, write_csv, write_text
from vcenv.scenario.write import write_scenario

FORMAT_VERSION = 1

_JOB_COLUMNS = (*METRICS, "best_step", "weights_sha256", "error")


class SweepRecord:
    def __init__(self, out: Path, sweep: Sweep, command: str | None) -> None:
        self._folder, self._sweep = new_folder(out), sweep
        self._head = {"version": FORMAT_VERSION, "vcenv": __version__, "command": command, **sweep.describe()}
        self._jobs: list[dict[str, Any]] = []
        self._trials: list[dict[str, Any]] = []
        write_scenario(sweep.scenario, self._folder / "scenario.yaml")
        self._write()

    def add(self, done: Done) -> None:
        """Jobs come in order, so a trial's seeds follow one another."""
        run = None
        if done.run_folder is not None:
            run = f"runs/trial-{done.trial:03d}-seed-{done.seed}" if self._sweep.space else f"runs/seed-{done.seed}"
            unpack(done.run_folder, self._folder / run)
        place = {"trial": done.trial, "values": done.values}
        self._jobs.append(place | {"seed": done.seed, "run": run} | dict.fromkeys(_JOB_COLUMNS) | done.figures)
        seeds = len(self._sweep.subject.seeds)
        if len(self._jobs) % seeds == 0:
            self._trials.append(place | self._sweep.objective.judge(self._jobs[-seeds:]))
        self._write()

    def summary(self) -> dict[str, Any]:
        """`best` is None unless a trial met the constraints."""
        scored = [trial for trial in self._trials if trial["feasible"] and trial["score"] is not None]
        best = min(scored, key=lambda trial: trial["score"], default=None)
        return self._head | {
            "finished": len(self._jobs) == self._sweep.job_count,
            "best": best and best | {"subject": self._sweep.subject.with_values(best["values"])},
            "trials": self._trials,
            "jobs": self._jobs,
        }

    def _write(self) -> None:
        summary = self.summary()
        for name in ("jobs", "trials"):
            write_csv(self._folder / f"{name}.csv", _flat(summary[name]))
        if self._sweep.space and summary["best"] and isinstance(settings := summary["best"]["subject"], dict):
            write_text(self._folder / "best.yaml", yaml.safe_dump(settings, sort_keys=False))
        write_text(self._folder / "summary.json", json.dumps(summary, indent=2, allow_nan=False) + "\n")


def _flat(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each varied setting becomes a column."""
    return [{"trial": row["trial"], **row["values"]} | {k: v for k, v in row.items() if k != "values"} for row in rows]
