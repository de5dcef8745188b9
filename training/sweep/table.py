"""A sweep's results in the terminal."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from training.cases import TASK_FILE
from training.sweep.record import CURVES

_FIGURES = (
    ("headway s", "headway_s", "{:.2f}"),
    ("overridden", "override_rate", "{:.2%}"),
    ("jerk m/s³", "jerk_rms_mps3", "{:.4f}"),
    ("completed", "completed", "{:.1%}"),
)
_TASK_FIGURES = (
    ("score s", "score", "{:.2f}"),
    ("normalised", "normalised_score", "{:.2f}"),
    ("cost", "cost", "{:.2f}"),
    ("completed", "completed", "{:.1%}"),
)
_COST = ("cost", "cost_rate", "{:.3%}")  # with the EVC off, in place of the overrides
_YES_NO = {True: "yes", False: "no"}
_SHOWN_TRIALS = 10
_WIDEST = 400  # so that no figure is cut short


def print_sweep(summary: Mapping[str, Any], out: Path) -> None:
    console = Console(width=_WIDEST, highlight=False, markup=False, emoji=False)
    (_print_search if summary["space"] else _print_seeds)(console, summary, out)
    if (out / CURVES).exists():
        console.print(f"Learning curves: {out / CURVES}")
    console.print(f"Every job: {out / 'jobs.csv'}")


def _print_seeds(console: Console, summary: Mapping[str, Any], out: Path) -> None:
    (mean,) = summary["trials"]
    rows = [[job["seed"], *_figures(summary, job)] for job in summary["jobs"]] + [["mean", *_figures(summary, mean)]]
    console.print(_table(summary, ["seed"], [], rows))
    if "task" in summary:
        for name, words in (("score", "score, in seconds,"), ("normalised_score", "normalised score")):
            value, low, high = (mean[f"{name}_iqm{end}"] for end in ("", "_low", "_high"))
            if low is not None:
                console.print(
                    f"On {summary['split']} episodes the interquartile mean of the {words} is {value:.2f}, "
                    f"with a 95% interval from {low:.2f} to {high:.2f}."
                )
    elif mean["headway_s_sd"] is not None:
        console.print(f"The headway's standard deviation over the seeds is {mean['headway_s_sd']:.2f} s.")
        value, low, high = (mean[f"headway_s_iqm{end}"] for end in ("", "_low", "_high"))
        console.print(f"Its interquartile mean is {value:.2f} s, with a 95% interval from {low:.2f} to {high:.2f} s.")
    console.print(f"Run folders: {out / 'runs'}")


def _print_search(console: Console, summary: Mapping[str, Any], out: Path) -> None:
    ranked = sorted(summary["trials"], key=lambda row: (row["score"] is None, not row["feasible"], row["score"]))
    score = [] if "task" in summary else ["score"]  # a task's is among its figures
    rows = [
        [
            row["trial"],
            *_figures(summary, row),
            *(_cell(row[name], "{:.2f}") for name in score),
            _YES_NO[row["feasible"]],
            *row["values"].values(),
        ]
        for row in ranked[:_SHOWN_TRIALS]
    ]
    console.print(
        _table(summary, ["trial"], [*score, "feasible", *(name.replace("_", "_\n") for name in summary["space"])], rows)
    )
    if (best := summary["best"]) is None:
        console.print("No trial completed every episode within the budget.")
    elif isinstance(best["subject"], str):
        console.print(f"The best is trial {best['trial']}: --policy {shlex.quote(best['subject'])}", soft_wrap=True)
    else:
        task = ["--task", str(out / TASK_FILE)] if summary.get("task") == TASK_FILE else []
        console.print(f"The best is trial {best['trial']}: {shlex.join(['--config', str(out / 'best.yaml'), *task])}")


def _table(
    summary: Mapping[str, Any], before: Sequence[str], after: Sequence[str], rows: Sequence[Sequence[Any]]
) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in (*before, *(heading for heading, _, _ in _columns(summary)), *after):
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    return table


def _columns(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    if "task" in summary:
        return list(_TASK_FIGURES)
    protected = summary["objective"]["cost_budget"] is None
    return [column if protected or column[1] != "override_rate" else _COST for column in _FIGURES]


def _figures(summary: Mapping[str, Any], row: Mapping[str, Any]) -> list[str]:
    return [_cell(row[name], form) for _, name, form in _columns(summary)]


def _cell(value: float | None, form: str) -> str:
    return "–" if value is None else form.format(value)
