"""Steps per second of vcenv and its peers, measured in turns in one run. See docs/performance.md."""

import argparse
import importlib.util
import os
import pickle
import platform
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from rich.console import Console
from rich.table import Table
from sumo_peer import sumo_runner

import training
import vcenv
from evaluation.rollout import run_episodes
from policies import load_policy

ENV_ID = "vcenv:VirtualCoupling-v0"
BATCH = 1024
EPISODES = 256
TASKS = ("Follow", "Eco", "Metro", "Unshielded")  # each has two trains, like the default scenario
ACTIONS = 1024  # drawn beforehand, so that no one's sampler is timed

Runner = Callable[[], int]  # takes a burst of steps, and returns how many


def single(env_id: str, burst: int = ACTIONS) -> Runner:
    env = gymnasium.make(env_id)
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(burst)]

    def run() -> int:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(actions)

    return run


def batched(envs: Any, actions: list[np.ndarray]) -> Runner:
    def run() -> int:
        for action in actions:
            envs.step(action)
        return len(actions) * envs.num_envs

    return run


def vector(env_id: str, size: int = BATCH, action: float | None = None, **arguments: Any) -> Runner:
    envs = gymnasium.make_vec(env_id, num_envs=size, vectorization_mode="vector_entry_point", **arguments)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    return batched(envs, [envs.action_space.sample() if action is None else np.full(size, action) for _ in range(128)])


def simulator(action: float | None = None, **arguments: Any) -> Runner:
    """A learner's own loop: it reads the observation, the reward and the ends, and restarts what has ended."""
    sim = vcenv.Simulator(num_envs=BATCH, **arguments)
    sim.reset(0)
    shape = (128, *sim.reward.shape)
    actions = np.random.default_rng(0).uniform(-1, 1, shape) if action is None else np.full(shape, action)

    def run() -> int:
        for each in actions:
            sim.step(each, autoreset=True)
            _ = sim.observation, sim.reward, sim.running
        return len(actions) * BATCH

    return run


def replayed(name: str, steps: int = 128, lead_in: int = 300) -> Runner:
    """The same stretch of a policy's driving again and again, from a copy, so that the policy itself is not timed."""
    envs, policy = gymnasium.make_vec(ENV_ID, num_envs=BATCH), load_policy(name)
    observations = envs.reset(seed=0)[0]
    for _ in range(lead_in):
        observations = envs.step(policy(observations))[0]
    start, actions = pickle.dumps(envs), []
    for _ in range(steps):
        actions.append(policy(observations))
        observations = envs.step(actions[-1])[0]
    return lambda: batched(pickle.loads(start), actions)()


def whole_episodes(threads: int) -> Runner:
    """`pretrained` through the episodes of an evaluation, with its network's time and the setting up of the batch."""
    scenario, policy = vcenv.load_scenario("random"), load_policy("pretrained")
    return lambda: run_episodes(scenario, policy, range(EPISODES), threads=threads).decisions


def stable_baselines() -> Runner:
    envs = training.make_vec_env(n_envs=BATCH, seed=0)
    envs.reset()
    return batched(envs, list(np.random.default_rng(0).uniform(-1, 1, (128, BATCH, 1)).astype(np.float32)))


def pettingzoo() -> Runner:
    env = vcenv.parallel_env()
    env.reset(seed=0)
    shares = np.random.default_rng(0).uniform(-1, 1, (ACTIONS, 1)).astype(np.float32)
    actions = [{"train_1": share} for share in shares]

    def run() -> int:
        for action in actions:
            env.step(action)
            if not env.agents:
                env.reset()
        return len(actions)

    return run


def rate(run: Runner, seconds: float) -> float:
    steps, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < seconds:
        steps += run()
    return steps / elapsed


def runners(stack: ExitStack) -> dict[str, Runner]:
    """Those that are compared stand close together, so that they meet the same load on a shared machine."""
    found = {
        "vcenv PettingZoo": pettingzoo(),
        "CartPole-v1": single("CartPole-v1"),
        "vcenv single": single(ENV_ID),
        "vcenv vector, full throttle": vector(ENV_ID, action=1.0),
        "vcenv vector, trained policy": replayed("pretrained"),
    }
    found |= {f"{task}, full throttle": vector(f"vcenv:VirtualCoupling{task}-v0", action=1.0) for task in TASKS}
    found["Simulator, full throttle"] = simulator(1.0)
    if importlib.util.find_spec("libsumo"):
        found["libsumo"] = stack.enter_context(sumo_runner())
    found |= {
        "Simulator": simulator(),
        "vcenv vector": vector(ENV_ID),
        "vcenv vector, 2 threads": vector(ENV_ID, threads=2),
        "vcenv vector, 16 threads": vector(ENV_ID, threads=16),
        "whole episodes": whole_episodes(1),
        "whole episodes, 2 threads": whole_episodes(2),
        "whole episodes, 16 threads": whole_episodes(16),
        "CartPole-v1 vector": vector("CartPole-v1"),
        "vcenv SB3 VecEnv": stable_baselines(),
    }
    if importlib.util.find_spec("highway_env"):
        found["highway-fast-v0"] = single("highway_env:highway-fast-v0", burst=5)
    return found


RATIOS = (
    ("Simulator", "libsumo"),
    ("Simulator, full throttle", "libsumo"),
    ("vcenv vector", "libsumo"),
    ("vcenv vector, full throttle", "libsumo"),
    ("vcenv vector, trained policy", "libsumo"),
    *((f"{task}, full throttle", "vcenv vector, full throttle") for task in TASKS),
    ("vcenv vector", "CartPole-v1 vector"),
    ("vcenv vector, 2 threads", "vcenv vector"),
    ("vcenv vector, 16 threads", "vcenv vector"),
    ("whole episodes, 2 threads", "whole episodes"),
    ("whole episodes, 16 threads", "whole episodes"),
    ("vcenv single", "CartPole-v1"),
    ("vcenv single", "libsumo"),
    ("vcenv single", "highway-fast-v0"),
)


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.processor())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=41)
    parser.add_argument("--seconds", type=float, default=0.15, help="for each runner in each round")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        found = runners(stack)
        for run in found.values():
            rate(run, 1.0)  # until the episodes of a batch are out of step, and resets come steadily
        rounds = [{name: rate(run, arguments.seconds) for name, run in found.items()} for _ in range(arguments.rounds)]

    table = Table(
        "", "lower quartile", "median", "upper quartile", title=f"{processor()}, {os.cpu_count()} cores", box=None
    )
    rows = {f"{name}, steps/s": [one[name] for one in rounds] for name in found}
    rows |= {f"{a} / {b}": [one[a] / one[b] for one in rounds] for a, b in RATIOS if b in found}
    for name, values in rows.items():
        table.add_row(name, *(f"{x:,.0f}" if x >= 100 else f"{x:.2f}" for x in np.quantile(values, [0.25, 0.5, 0.75])))
    Console(width=120).print(table)
    if missing := {"libsumo", "highway-fast-v0"} - found.keys():
        print(f'Not installed: {", ".join(sorted(missing))}. Get them with pip install ".[peers]"')


if __name__ == "__main__":
    main()
