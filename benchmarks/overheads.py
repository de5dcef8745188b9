"""Start-up times, and the environment's share of training time. See docs/performance.md.

python benchmarks/overheads.py [OTHER_CHECKOUT]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import torch

from training import Settings, make_vec_env
from training.algorithms.models import build_model

FIRST_STEP = """
import time
start = time.perf_counter()
import vcenv, gymnasium
env = gymnasium.make("VirtualCoupling-v0")
env.reset(seed=0)
env.step(env.action_space.sample())
print(time.perf_counter() - start)
"""


def first_step(checkout: Path, cache: str) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}
    return float(subprocess.check_output([sys.executable, "-c", FIRST_STEP], cwd=checkout, env=environment))


def start_up(checkout: Path) -> tuple[float, float]:
    """With an empty cache, and with a warm one."""
    with tempfile.TemporaryDirectory() as cache:
        return first_step(checkout, cache), statistics.median(first_step(checkout, cache) for _ in range(3))


def whole_process(*command: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def environment_share(steps: int = 500_000) -> float:
    """Of `PPO.learn` with the default settings and no logging or evaluation, which would only dilute it."""
    torch.set_num_threads(1)
    settings, spent = Settings(), 0.0
    envs = make_vec_env(n_envs=settings.chosen()["n_envs"], seed=0)

    def timed(method: Any) -> Any:
        def call(*arguments: Any) -> Any:
            nonlocal spent
            start = time.perf_counter()
            result = method(*arguments)
            spent += time.perf_counter() - start
            return result

        return call

    envs.step_async, envs.step_wait = timed(envs.step_async), timed(envs.step_wait)
    model = build_model(settings, envs)
    start = time.perf_counter()
    model.learn(steps)
    return spent / (time.perf_counter() - start)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, nargs="*", help="a checkout of vcenv, whose start-up is timed by turns")
    checkouts = [Path(__file__).resolve().parent.parent, *map(Path.resolve, parser.parse_args().other)]
    rounds = [[start_up(checkout) for checkout in checkouts] for _ in range(3)]
    for checkout, times in zip(checkouts, zip(*rounds, strict=True), strict=True):
        cold, warm = map(statistics.median, zip(*times, strict=True))
        print(f"Import to first step in {checkout}: {cold:.1f} s with an empty cache, {warm:.2f} s with a warm one")
    command = Path(sys.executable).with_name("vcenv")
    print(f"vcenv --help: {statistics.median(whole_process(command, '--help') for _ in range(11)):.2f} s")
    print(f"The environment's share of PPO's training time: {environment_share():.1%}")
