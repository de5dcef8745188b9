"""The controllers' scores on the tasks, from the rows that `benchmarks/results.py` stored."""

from typing import Any

from manual.tables import figure, stored, table
from vcenv.tasks import TASKS

REFERENCE = "hindsight"


def of_tasks(*tasks: str) -> str:
    """Every controller, best first, on these tasks or on all."""
    rows = [row for task in tasks or TASKS for row in _rows(task)]
    headings = ("Task", "Controller", "Score, s", "Less `tuned`'s, s", "Normalised", "Cost", "Completed")
    return table(headings, map(_cells, rows))


def headline(*columns: str) -> str:
    """A row for each task. A column is `POLICY:HEADING`, and `hindsight` stands for the reference."""
    headings = dict(column.split(":") for column in columns)
    scores = {(row["task"], row["policy"]): row["score"] for row in stored("tasks")}
    rows = (
        (
            f"`{task}`",
            TASKS[task]["description"],
            *(figure(scores.get((task, policy)), ",.1f") for policy in headings),
        )
        for task in TASKS
    )
    return table(("Task", "The problem", *headings.values()), rows)


def _rows(task: str) -> list[dict[str, Any]]:
    return sorted((row for row in stored("tasks") if row["task"] == task), key=lambda row: row["score"])


def _cells(row: dict[str, Any]) -> tuple[str, ...]:
    task, score = f"`{row['task']}`", figure(row["score"], ",.2f")
    if row["policy"] == REFERENCE:
        return task, "The hindsight reference", score, "", "1.00", "", ""
    name = f"`{row['policy']}`" + (f", on top of `{row['on_top_of'].partition('?')[0]}`" if row["on_top_of"] else "")
    paired = ""
    if row["policy"] != "tuned":
        paired = f"{figure(row['score_diff'], '+,.2f')} ± {row['score_diff_high'] - row['score_diff']:,.2f}"
    normalised = figure(row["normalised_score"], "z.2f") if row["completed"] == 1 else ""
    cost = f"{row['cost']:.2f}" + (", over budget" if row["within_budget"] is False else "")
    return task, name, score, paired, normalised, cost, f"{row['completed']:.0%}"
