"""Start-up times, and the environment's share of training time. See docs/performance.md."""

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


def first_step(**environment: str) -> float:
    return float(subprocess.check_output([sys.executable, "-c", FIRST_STEP], env=os.environ | environment))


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
    with tempfile.TemporaryDirectory() as cache:
        print(f"Import to first step, empty cache: {first_step(NUMBA_CACHE_DIR=cache):.1f} s")
        warm = statistics.median(first_step(NUMBA_CACHE_DIR=cache) for _ in range(7))
        print(f"Import to first step, warm cache: {warm:.2f} s")
    command = Path(sys.executable).with_name("vcenv")
    print(f"vcenv --help: {statistics.median(whole_process(command, '--help') for _ in range(11)):.2f} s")
    print(f"The environment's share of PPO's training time: {environment_share():.1%}")
