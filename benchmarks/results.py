"""The table of every task and controller in docs/results.md, and the picture of `eco`'s trade-off.

python benchmarks/results.py docs/images/eco-trade-off.png
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from evaluation import evaluate
from evaluation.hindsight.shipped import scale_ends
from policies import load_policy
from policies.builtin import rule_names
from vcenv.drawing.palette import GREY
from vcenv.drawing.style import add_legend, new_figure, png, point_style
from vcenv.tasks import TASKS, load_task, task_case

ENERGY_WORTH_FACTORS = (0, 0.25, 0.5, 1, 1.5, 2, 2.5)  # of `tuned`'s own
PLOTTED = ("tuned", "pretrained", "multi-state", "cacc", "mpc")


def table_row(row: dict[str, Any]) -> str:
    paired = (
        ""
        if row["policy"] == "tuned"
        else f"{row['score_diff']:+,.2f} ± {row['score_diff_high'] - row['score_diff']:,.2f}"
    )
    normalised = "" if row["normalised_score"] is None or row["completed"] < 1 else f"{row['normalised_score']:.2f}"
    name = f"`{row['policy']}`" + (f", on top of `{row['on_top_of'].partition('?')[0]}`" if row["on_top_of"] else "")
    cost = f"{row['cost']:.2f}" + (", over budget" if row["within_budget"] is False else "")
    cells = (f"`{row['task']}`", name, f"{row['score']:,.2f}", paired, normalised, cost, f"{row['completed']:.0%}")
    return f"| {' | '.join(cells)} |".replace("| -", "| −")


def print_table(rows: list[dict[str, Any]]) -> None:
    print("| Task | Controller | Score, s | Less `tuned`'s, s | Normalised | Cost | Completed |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for task in TASKS:
        case = task_case(task, "test")
        if ends := scale_ends(case, range(case.task.episodes)):
            print(f"| `{task}` | The hindsight reference | {ends[1].mean():.2f} | | 1.00 | | |")
        for row in sorted((row for row in rows if row["task"] == task), key=lambda row: row["score"]):
            print(table_row(row))


def trade_off(rows: list[dict[str, Any]]) -> bytes:
    price, own = load_task("eco").prices.net_energy, load_policy("tuned", task="eco").energy_worth
    varied = evaluate([f"tuned?energy_worth={own * factor}" for factor in ENERGY_WORTH_FACTORS], task="eco")

    def place(row: dict[str, Any]) -> tuple[float, float]:
        return row["route_headway_s"], row["score_net_energy"] / price

    figure, (panel,) = new_figure(height_in=3.8)
    label = "tuned, valuing energy less or more"
    panel.plot(
        *np.array([place(row) for row in varied]).T, ".-", color=point_style(0)["color"], linewidth=1, label=label
    )
    shown = {row["policy"]: row for row in rows if row["task"] == "eco" and row["policy"] in PLOTTED}
    for index, name in enumerate(name for name in PLOTTED if name in shown):
        panel.plot(*place(shown[name]), label=name, markersize=7, **point_style(index))
    equal = "as good as tuned in these two"
    panel.axline(place(shown["tuned"]), slope=-1 / price, color=GREY, linestyle=":", linewidth=1, label=equal)
    panel.set(xlabel="Route headway, s", ylabel="Net energy, kWh a km")
    add_legend(figure)
    return png(figure)


if __name__ == "__main__":
    results = evaluate(["tuned", "pretrained", *(name for name in rule_names() if name != "tuned")], task="all")
    print_table(results)
    Path(sys.argv[1]).write_bytes(trade_off(results))
