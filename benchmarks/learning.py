"""The manual's experiments on learning. Runs that FOLDER lacks are trained first, which takes an hour of one core.

python benchmarks/learning.py FOLDER [seeds | parts | learners | safety | shipped]... && make tables

`shipped` needs VCENV_REFERENCE_DATA to name a folder with TTOBench's tracks in it.
"""

import json
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.stats

import training
from evaluation.hindsight.shipped import normalised, scale_ends
from evaluation.rollout import run_episodes
from policies import load_policy
from training.cases import training_case
from training.periodic_evaluation import VALIDATION_SEED
from vcenv import InputWarning
from vcenv.drawing.style import add_legend, line_style, new_figure, png
from vcenv.files import write_text
from vcenv.tasks import task_case

Row = dict[str, Any]

DOCS = Path(__file__).parent.parent / "docs"
OBSERVATIONS = {"eco": None, "follow": "assisted", "metro": None}
FRESH = {"split": "validation", "seed": 50_000, "episodes": 1_000}  # seeds on which nothing was chosen
TEST = {"split": "test", "episodes": 100}
SEEDS = range(5)
SAFETY_SEEDS = range(2)
PARTS: dict[str, Row] = {
    "No groups": {"group": 1},
    "Adam in place of SOAP": {"optimizer": "adam"},
    "No derived inputs": {"derived_inputs": False},
    "A critic without true state": {"critic_sees_truth": False},
    "No price on the cut": {"cut_price": 0},
    "No price on idling": {"idle_price": 0},
    "No progress reward": {"progress_reward": 0},
    "No foresight of delays": {"delay_foresight": False},
}
ONLY_ON = {"No foresight of delays": ["metro"], "A critic without true state": ["eco"], "No derived inputs": ["eco"]}
LESSONS = {"cut_price": 0.3, "idle_price": 0.5, "delay_foresight": True, "derived_inputs": True}
LEARNERS = ("ppo", "sac", "td3")
LAYERS = {
    "Behind `filter`": ("filter", {}),
    "Behind `brake`": ("brake", {}),
    "With the EVC off": ("off", {"shielded_share": 0, "progress_reward": 150}),
    "Behind `filter` for 30%, then off": ("off", {"progress_reward": 150}),
}
REAL_LINES = {"St. Gallen–Wil": "CH_StGallen_Wil", "Stadelhofen–Altstetten": "CH_Stadelhofen_Altstetten"}


def trained(folder: Path, task: str, seed: int = 0, evc: str = "filter", algo: str = "ppo-grouped", **own: Any) -> Path:
    """A run with the defaults, but for its `own` hyperparameters. `filter` leaves the task's EVC as it is."""
    out = folder / "-".join([algo, task, evc, *(f"{key}={value}" for key, value in own.items()), str(seed)])
    if not (out / "model.zip").exists():
        case = training_case(None, task, OBSERVATIONS.get(task), **({} if evc == "filter" else {"evc": evc}))
        training.train(out, case, training.Settings(algo=algo, seed=seed, hyperparameters=own))
    return out


def scores(
    policy: Any, task: str, split: str = "validation", seed: int = 0, episodes: int = 400, **changes: Any
) -> Row:
    case = task_case(task, split, **changes)
    return run_episodes(case, load_policy(policy, task=task), range(seed, seed + episodes)).metrics


def paired(own: Row, other: Row) -> str:
    differences = own["score"] - other["score"]
    half = scipy.stats.t.ppf(0.975, len(differences) - 1) * scipy.stats.sem(differences)
    return f"{differences.mean():+,.2f} ± {half:,.2f}".replace("-", "−")


def each(runs: list[Row], figure: Any, form: str) -> str:
    return ", ".join(format(figure(run), form) for run in runs)


def verdict(run: Row) -> str:
    """The median is not ruined by an unfinished episode."""
    if unfinished := int((run["completed"] == 0).sum()):
        return f"{unfinished} unfinished; median {np.median(run['score']):,.1f}"
    return f"{run['score'].mean():,.1f}"


def seeds(folder: Path) -> Iterator[Row]:
    figure, panels = new_figure(columns=len(OBSERVATIONS), height_in=3.2)
    for task, panel in zip(OBSERVATIONS, panels, strict=True):
        splits = {"test": TEST, "fresh": FRESH}
        cacc = {name: scores("cacc", task, **split) for name, split in splits.items()}
        tuned = scores("tuned", task, **FRESH)
        for seed in SEEDS:
            run = trained(folder, task, seed)
            own = {name: scores(run, task, **split) for name, split in splits.items()}
            unfinished = sum(int((figures["completed"] == 0).sum()) for figures in own.values())
            row = {"task": task, "seed": seed, "unfinished": unfinished, "tuned": paired(own["fresh"], tuned)}
            yield row | {key: paired(own[key], cacc[key]) for key in own}
            steps, curve = zip(*sorted(training.read_curve(run, "eval/score").items()), strict=True)
            style = line_style(0) | {
                "linewidth": 1,
                "label": "ppo-grouped, five seeds" if task == "eco" and not seed else None,
            }
            panel.plot(np.array(steps) / 1e6, curve, **style)
        chosen_on = {"seed": VALIDATION_SEED, "episodes": 128}
        levels = {name: scores(name, task, **chosen_on)["score"].mean() for name in ("multi-state", "cacc", "tuned")}
        for index, (name, level) in enumerate(levels.items(), start=1):
            panel.axhline(level, label=name if task == "eco" else None, **line_style(index) | {"linewidth": 1.2})
        span = levels["multi-state"] - levels["tuned"]
        panel.set(
            title=task, xlabel="Steps, millions", xlim=0, ylim=(levels["tuned"] - span / 5, levels["tuned"] + 2 * span)
        )
    panels[0].set_ylabel("Validation score, s")
    add_legend(figure)
    (DOCS / "images" / "learning-curves.png").write_bytes(png(figure))


def parts(folder: Path) -> Iterator[Row]:
    whole = {task: [scores(trained(folder, task, seed), task) for seed in SEEDS] for task in ("eco", "metro")}
    yield {"learner": "The whole method, five seeds"} | {task: ", ".join(map(verdict, whole[task])) for task in whole}
    for part, own in PARTS.items():
        found = {task: verdict(scores(trained(folder, task, **own), task)) for task in ONLY_ON.get(part, whole)}
        yield {"learner": part} | dict.fromkeys(whole, "") | found


def learners(folder: Path) -> Iterator[Row]:
    for algo in LEARNERS:
        runs = {"plain": trained(folder, "eco", algo=algo), "lessons": trained(folder, "eco", algo=algo, **LESSONS)}
        steps = training.Settings(algo=algo, task="eco").filled().steps
        yield {"algo": algo, "steps": steps} | {key: verdict(scores(run, "eco")) for key, run in runs.items()}


def safety(folder: Path) -> Iterator[Row]:
    for layer, (evc, own) in LAYERS.items():
        runs = [trained(folder, "eco", seed, evc, **own) for seed in SAFETY_SEEDS]
        row: Row = {"layer": layer}
        for name in ("overrides", "cost", "collisions", "overruns"):
            row[name] = round(np.mean([max(training.read_curve(run, f"total/{name}").values()) for run in runs]))
        shielded, bare = ([scores(run, "eco", evc=scored) for run in runs] for scored in ("filter", "off"))
        yield row | {
            "shielded": ", ".join(map(verdict, shielded)),
            "shielded_median": each(shielded, lambda run: np.median(run["score"]), ",.1f"),
            "bare_median": each(bare, lambda run: np.median(run["score"]), ",.1f"),
            "bare_completed": each(bare, lambda run: run["completed"].mean(), ".1%"),
            "bare_cost": each(bare, lambda run: run["cost"].mean(), ".2f"),
        }


def shipped(folder: Path) -> Iterator[Row]:
    tracks = Path(os.environ["VCENV_REFERENCE_DATA"])
    lines = {name: {"line": next(tracks.rglob(f"{file}.json"))} for name, file in REAL_LINES.items()}
    for task in ("follow", "eco", "metro", "unshielded"):
        places: dict[str, Row] = {"Test": TEST, "1,000 fresh seeds": FRESH}
        if task in ("eco", "metro"):
            places |= {name: TEST | line for name, line in lines.items()}
        ends = scale_ends(task_case(task, "test"), range(TEST["episodes"]))
        for where, settings in places.items():
            tuned, cacc = (scores(rule, task, **settings) for rule in ("tuned", "cacc"))
            for kind in ("raw", "assisted") if task == "follow" else ("",):
                own = scores(f"from-scratch?observation={kind}", task, **settings)
                yield {
                    "task": f"`{task}` {kind}".strip(),
                    "where": where,
                    "cacc": paired(own, cacc),
                    "tuned": paired(own, tuned),
                    "tuned_cost": tuned["cost"].mean(),
                    "normalised": normalised(own["score"].mean(), ends) if where == "Test" else None,
                } | {key: own[key].mean() for key in ("score", "cost", "completed")}


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)  # of the episodes that the poorer learners do not finish
    experiments = {experiment.__name__: experiment for experiment in (seeds, parts, learners, safety, shipped)}
    for name in sys.argv[2:] or experiments:
        rows = map(json.dumps, experiments[name](Path(sys.argv[1])))
        write_text(DOCS / "data" / f"learning-{name}.json", "[\n" + ",\n".join(rows) + "\n]\n")
