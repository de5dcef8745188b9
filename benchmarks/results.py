"""Every controller on the test episodes of the tasks, stored for the manual, and the picture of `eco`'s trade-off.

python benchmarks/results.py [TASK]... && make tables
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from evaluation import evaluate
from evaluation.hindsight.shipped import scale_ends
from policies import load_policy
from policies.builtin import builtin_names
from vcenv.drawing.palette import GREY
from vcenv.drawing.style import add_legend, new_figure, png, point_style
from vcenv.files import write_text
from vcenv.tasks import TASKS, load_task, task_case

DOCS = Path(__file__).parent.parent / "docs"
STORE = DOCS / "data" / "tasks.json"
KEPT = (
    *("task", "policy", "on_top_of", "score", "score_diff", "score_diff_high", "normalised_score"),
    *("cost", "within_budget", "completed", "route_headway_s", "score_net_energy"),
)
ENERGY_WORTH_FACTORS = (0, 0.25, 0.5, 1, 1.5, 2, 2.5)  # of `tuned`'s own
PLOTTED = ("tuned", "from-scratch", "multi-state", "cacc", "mpc")


def scored(task: str) -> list[dict[str, Any]]:
    others = [name for name in builtin_names() if name != "tuned"]
    rows = [{key: row[key] for key in KEPT} for row in evaluate(["tuned", *others], task=task)]
    case = task_case(task, "test")
    if ends := scale_ends(case, range(case.task.episodes)):
        rows.append({"task": task, "policy": "hindsight", "score": float(ends[1].mean())})
    return rows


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
    results = json.loads(STORE.read_text(encoding="utf-8"))
    for task in sys.argv[1:] or TASKS:
        results = [row for row in results if row["task"] != task] + scored(task)
        results.sort(key=lambda row: list(TASKS).index(row["task"]))
        write_text(STORE, "[\n" + ",\n".join(map(json.dumps, results)) + "\n]\n")
        if task == "eco":
            (DOCS / "images" / "eco-trade-off.png").write_bytes(trade_off(results))
