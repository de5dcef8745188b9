"""How time and memory grow with the batch, the convoy and the steps taken. See docs/performance.md."""

import resource
import statistics
import tracemalloc

import gymnasium
import numpy as np
from speed import ENV_ID, Runner, rate, vector

import vcenv
from vcenv import Simulator
from vcenv.engine import Phase
from vcenv.views import Truth

ROUNDS = 7


def median_rates(runners: dict[int, Runner], seconds: float) -> dict[int, float]:
    rounds = [{size: rate(run, seconds) for size, run in runners.items()} for _ in range(ROUNDS)]
    return {size: statistics.median(one[size] for one in rounds) for size in runners}


def batch_sizes() -> None:
    """Every size is timed over the same early steps of its episodes, with both trains running."""
    gymnasium.make_vec(ENV_ID, num_envs=1)  # the line's tables, which all sizes share
    runners, sizes = {}, (1_000, 10_000, 100_000)
    for size in sizes:
        tracemalloc.start()
        envs = gymnasium.make_vec(ENV_ID, num_envs=size)
        envs.reset(seed=0)
        held = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        print(f"{size:>7,} environments: {held / size:,.0f} bytes each")

        def run(envs: gymnasium.vector.VectorEnv = envs, steps: int = 20) -> int:
            envs.reset(seed=0)
            for _ in range(steps):
                envs.step(np.ones(envs.num_envs))
            return steps * envs.num_envs

        runners[size] = run
    rates = median_rates(runners, 0.3)
    for size in sizes:
        print(f"{size:>7,} environments: {1e9 / rates[size]:,.0f} ns a step, {rates[sizes[0]] / rates[size]:.2f}×")


def convoy_runner(count: int, all_trains: int = 400) -> Runner:
    """Trains that are all on the line and coupling from the start. It counts a step for each train."""
    line = vcenv.Line(sections=[vcenv.Section(position_m=0, speed_limit_mps=30)], end_m=100_000)
    trains = [
        vcenv.Train(stock="class-450", start_m=800 * (count - index), start_speed_mps=20, cruise_speed_mps=20)
        for index in range(count)
    ]
    simulator = Simulator(
        vcenv.Scenario(line=line, trains=trains), all_trains // count, all_followers=True, skip_idle=False
    )

    def run(steps: int = 300) -> int:
        simulator.reset(range(simulator.num_envs))
        for _ in range(steps):
            simulator.step(1.0)
        return steps * all_trains

    run()
    assert (Truth(simulator).phase == Phase.RUNNING).all()
    return run


def convoy_lengths() -> None:
    rates = median_rates({count: convoy_runner(count) for count in (4, 40)}, 0.3)
    for count, steps in rates.items():
        print(f"{count:>2} trains: {1e9 / steps:,.0f} ns a train and step, {rates[4] / steps:.2f}×")


def long_run() -> None:
    run = vector(ENV_ID)

    def peak_kb_after(steps: int) -> int:
        while steps > 0:
            steps -= run()
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    warm = peak_kb_after(3_000_000)
    print(f"Peak memory grew by {peak_kb_after(10_000_000) - warm:,} kB over ten million steps")


if __name__ == "__main__":
    long_run()  # first, as the large batches would raise the peak
    batch_sizes()
    convoy_lengths()
