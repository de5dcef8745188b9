"""How long `vcenv train` takes with its defaults, and what it learns, beside another checkout. See docs/performance.md.

python benchmarks/training_time.py OTHER_CHECKOUT
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from evaluation import evaluate

COMMAND = "from vcenv.cli import main; main()"
EPISODES = 1_000
FORMS = {"cpu_s": ".1f", "wall_s": ".1f", "headway_s": ".2f", "override_rate": ".3%", "completed": ".1%"}


def train(checkout: Path, out: Path, *options: str) -> dict[str, float]:
    """The whole process, with its imports, evaluations and checkpoints."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-c", COMMAND, "train", "--out", str(out), *options]
    before, start = children_cpu_s(), time.perf_counter()
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    return {"cpu_s": children_cpu_s() - before, "wall_s": time.perf_counter() - start}


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def show(label: str, figures: dict[str, float]) -> None:
    print(f"{label:14}", *(f"{name} {figures[name]:{form}} " for name, form in FORMS.items()), flush=True)


def compare(checkouts: dict[str, Path], seeds: int, scratch: Path) -> None:
    """The checkouts take turns, so that both meet the same load, and one engine judges the policies of both."""
    for name, checkout in checkouts.items():  # so that no timed run compiles
        train(checkout, scratch / f"{name}-warm-up", "--steps", "1", "--set", "evaluation_episodes=1")
    runs: dict[str, list[dict[str, float]]] = {name: [] for name in checkouts}
    for seed in range(seeds):
        for name, checkout in checkouts.items():
            out = scratch / f"{name}-{seed}"
            runs[name].append(
                train(checkout, out, "--seed", str(seed)) | evaluate([out], "random", episodes=EPISODES)[0]
            )
            show(f"{name}, seed {seed}", runs[name][-1])
    medians = {name: {key: statistics.median(run[key] for run in runs[name]) for key in FORMS} for name in runs}
    for name, figures in medians.items():
        show(f"{name}, median", figures)
    print("this ÷ other  ", *(f"{key} {medians['this'][key] / medians['other'][key]:.3f} " for key in FORMS))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="a checkout of vcenv, such as a git worktree of a release")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        compare(
            {"this": Path(__file__).resolve().parent.parent, "other": arguments.other.resolve()},
            arguments.seeds,
            Path(folder),
        )
