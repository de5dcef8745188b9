"""A sweep's folder. It is brought up to date after every job, so a sweep that is cut short can go on.

summary.json         the format's version, the command, what was swept, and every job and trial
jobs.csv             a row for each job
trials.csv           a row for each trial, over its seeds
scenario.yaml        the scenario, which names no other file
task.yaml            the task, unless it is a built-in one that nothing overrides
best.yaml            the best training settings, in the form that `--config` takes
learning-curves.png  the headway or the task's score during training, over the seeds
runs/                a whole run folder for each job that trained
"""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import yaml

from training.cases import in_split, write_case
from training.sweep.jobs import JobResult, unpack
from training.sweep.objective import TASK_FIGURES
from training.sweep.search import Sweep
from vcenv import __version__
from vcenv.engine import METRICS
from vcenv.errors import InputError, InputWarning
from vcenv.files import atomic, new_folder, write_csv, write_text
from vcenv.tasks import TaskCase

FORMAT_VERSION = 2  # with a task; a sweep on a scenario is written as format 1

SUMMARY, CURVES = "summary.json", "learning-curves.png"

_JOB_COLUMNS = (*METRICS, "cost_rate", "best_step", "weights_sha256", "error")


class SweepRecord:
    def __init__(self, folder: Path, sweep: Sweep, command: str | None, jobs: Sequence[dict[str, Any]] = ()) -> None:
        """`jobs` are those that the folder has recorded already."""
        self._folder, self._sweep = folder, sweep
        self._on_task = isinstance(sweep.case, TaskCase)
        self._head: dict[str, Any] = {
            "version": FORMAT_VERSION if self._on_task else 1,
            "vcenv": __version__,
            "command": command,
        } | sweep.describe()
        self.jobs: list[dict[str, Any]] = []
        self._trials: list[dict[str, Any]] = []
        for job in jobs:
            self._append(job)

    @classmethod
    def create(cls, out: Path, sweep: Sweep, command: str | None) -> Self:
        if (out / SUMMARY).exists():
            raise InputError(f"{out}: holds a sweep already; carry on with --resume, or choose another folder")
        record = cls(new_folder(out), sweep, command)
        write_case(out, sweep.case)
        record._write()
        return record

    def add(self, done: JobResult) -> None:
        """Jobs come in order, so a trial's seeds follow one another."""
        job, run = done.figures, None
        if done.run_folder is not None:
            trial = f"trial-{job['trial']:03d}-" if self._sweep.space else ""
            run = f"runs/{trial}seed-{job['seed']}"
            unpack(done.run_folder, self._folder / run)
        self._append(job | {"run": run})
        self._write()

    def finish(self) -> None:
        """Remove what a killed sweep left half written, and plot how the only or the best trial learned."""
        for scratch in self._folder.glob(".*.partial*"):
            scratch.unlink()
        self._write_tables(self.summary())
        shown = self.summary()["best"] if self._sweep.space else self._trials[0]
        runs = [
            self._folder / job["run"] for job in self.jobs if shown and job["trial"] == shown["trial"] and job["run"]
        ]
        if runs := [run for run in runs if run.is_dir()]:
            self._plot(runs, f"trial {shown['trial']}" if self._sweep.space else self._head["subject"]["algo"])

    def _plot(self, runs: Sequence[Path], name: str) -> None:
        from training.curves import REFERENCES, TASK_REFERENCES
        from training.sweep.learning_curves import hindsight_level, learning_curves, read_curve
        from vcenv.drawing.style import png

        tag, label, references = "eval/headway_s", "Headway, s", REFERENCES
        if self._on_task:
            tag, label, references = "eval/score", "Validation score, s", TASK_REFERENCES
        curves = [read_curve(run, tag) for run in runs]
        levels = {each: level for each in references for level in read_curve(runs[0], tag, each).values()}
        levels |= hindsight_level(in_split(self._sweep.case, "test"), levels)
        if set.intersection(*map(set, curves)):  # an episode in which no headway is measured logs none
            with atomic(self._folder / CURVES) as scratch:
                scratch.write_bytes(png(learning_curves({name: curves}, levels, label)))

    def _append(self, job: dict[str, Any]) -> None:
        columns = ("trial", "values", "seed", "run", *(TASK_FIGURES if self._on_task else ()), *_JOB_COLUMNS)
        self.jobs.append(dict.fromkeys(columns) | job)
        seeds = len(self._sweep.runner.seeds)
        if len(self.jobs) % seeds == 0:
            judged = self._sweep.objective.judge(self.jobs[-seeds:])
            self._trials.append({"trial": job["trial"], "values": job["values"]} | judged)

    def summary(self) -> dict[str, Any]:
        """`best` is None unless a trial met the constraints."""
        scored = [trial for trial in self._trials if trial["feasible"] and trial["score"] is not None]
        best = min(scored, key=lambda trial: trial["score"], default=None)
        return self._head | {
            "finished": len(self.jobs) == self._sweep.job_count,
            "best": best and best | {"subject": self._sweep.runner.with_values(best["values"])},
            "trials": self._trials,
            "jobs": self.jobs,
        }

    def _write(self) -> None:
        summary = self.summary()
        if self._sweep.space and summary["best"] and isinstance(settings := summary["best"]["subject"], dict):
            write_text(self._folder / "best.yaml", yaml.safe_dump(settings, sort_keys=False))
        self._write_tables(summary)
        write_text(self._folder / SUMMARY, json.dumps(summary, indent=2, allow_nan=False) + "\n")

    def _write_tables(self, summary: dict[str, Any]) -> None:
        """On Windows a file that is open in a spreadsheet cannot be replaced. The summary holds all that these do."""
        for name in ("jobs", "trials"):
            try:
                write_csv(self._folder / f"{name}.csv", _flat(summary[name]))
            except InputError as error:
                if not isinstance(error.__cause__, PermissionError):
                    raise
                message = f"{error}. Close it: the next job, or --resume, brings it up to date"
                warnings.warn(message, InputWarning, stacklevel=1)


def _flat(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each varied setting becomes a column."""
    return [{"trial": row["trial"], **row["values"]} | {k: v for k, v in row.items() if k != "values"} for row in rows]
