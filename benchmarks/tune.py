"""Search the settings of a task's `tuned` controller, or of its two-line law, by CMA-ES on training episodes.

    python benchmarks/tune.py eco --generations 150
    python benchmarks/tune.py eco --law two-line --generations 40

A whole generation runs in one batch, every candidate on the same fresh seeds. The search starts from the shipped
settings. With `--keep` its result replaces them, if it is better on the validation episodes.
"""

import json
import time
from collections.abc import Mapping
from dataclasses import fields

import click
import numpy as np
from cmaes import CMA

from policies import View
from policies.tunable import Tunable
from policies.tuned import FOUND, found_settings
from policies.tuned.driver import TunedDriver
from policies.tuned.two_line import TwoLineLaw
from vcenv import Simulator
from vcenv.engine import Outcome
from vcenv.tasks import task_case
from vcenv.tasks.builtin import TASKS

LAWS: dict[str, type[Tunable]] = {"tuned": TunedDriver, "two-line": TwoLineLaw}
UNFINISHED_S = 400.0  # in place of the task's own charge, which would drown all else
MOST_DECISIONS = 2_500
COST_PRICE_S = 0.6  # for a decision with a violation; no score charges for one
BUDGET_PRICE_S = 2.0  # the same, where a task has a budget to stay well within
VALIDATION_EPISODES = 512

_NAMES = [each.name for each in fields(TunedDriver)]


def _from(first: str, last: str) -> set[str]:
    return set(_NAMES[_NAMES.index(first) : _NAMES.index(last) + 1])


_COASTING, _SERVICE = _from("energy_worth", "plan_buffer_s"), _from("timetable_mps3", "lead_reserve_s")
_DRAG, _SILENCE = {"drag_mps2", "air_drag_mps2"}, {"silence_credit", "silence_fading", "guard_silence"}
_STRING = _from("head_buffer_s", "rough_stop")
_MERGING = _from("merge_gain", "merge_trust_s")
_SAWTOOTH = {"sawtooth_share", "sawtooth_m", "far_slope_share"}
IDLE = {  # the settings that play no part in a task
    "follow": _COASTING | _DRAG | _SERVICE | _STRING | _MERGING | {"offset_share"},
    "eco": _STRING | _SERVICE | _SILENCE | _MERGING | {"offset_share"},
    "metro": _STRING | _COASTING | _SILENCE | _MERGING | {"offset_share"},
    "convoy": _COASTING | _DRAG | _SERVICE | _MERGING | {"offset_share"},
    "merge": _COASTING | _DRAG | _SERVICE | _STRING | _SILENCE | {"offset_share"},
    "unshielded": _STRING | _COASTING | _DRAG | _SERVICE | _SILENCE | _MERGING | _SAWTOOTH,
}


class UnitCube:
    """The searched ranges, each mapped to [0, 1]: by its logarithm if it lies above 0."""

    def __init__(self, ranges: Mapping[str, tuple[float, float]]) -> None:
        self.names = list(ranges)
        ends = np.array(list(ranges.values())).T
        self._logarithmic = ends[0] > 0
        self._least, self._most = self._warped(ends)

    def _warped(self, values: np.ndarray) -> np.ndarray:
        return np.log(values, out=values.astype(float), where=self._logarithmic)

    def point_of(self, policy: Tunable) -> np.ndarray:
        values = self._warped(np.array([getattr(policy, name) for name in self.names]))
        return (values - self._least) / (self._most - self._least)

    def settings_at(self, points: np.ndarray) -> dict[str, np.ndarray]:
        values = self._least + points.clip(0, 1) * (self._most - self._least)
        return dict(zip(self.names, np.exp(values, out=values, where=self._logarithmic).T, strict=True))


def run(simulator: Simulator, policy: Tunable, seeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each episode's score, with its cost priced in, and its cost."""
    simulator.reset(seeds)
    policy.reset()
    view = View(simulator)
    for _ in range(MOST_DECISIONS):
        if not simulator.running.any():
            break
        simulator.step(policy.act(view).reshape(simulator.reward.shape))
    score, cost = (simulator.metrics[name] for name in ("score", "cost"))
    price = BUDGET_PRICE_S if simulator.case and simulator.case.task.cost_budget is not None else COST_PRICE_S
    return np.where(simulator.outcome == Outcome.FINISHED, score + price * cost, UNFINISHED_S), cost.copy()


@click.command(help=__doc__)
@click.argument("task", type=click.Choice(list(TASKS)))
@click.option("--law", type=click.Choice(list(LAWS)), default="tuned", show_default=True)
@click.option("--generations", type=click.IntRange(1), default=150, show_default=True)
@click.option("--population", type=click.IntRange(4), default=32, show_default=True)
@click.option("--episodes", type=click.IntRange(1), default=32, show_default=True, help="For each candidate.")
@click.option("--step", default=0.1, show_default=True, help="The first step size, as a share of each range.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--keep", is_flag=True, help="Ship the result, if it validates better.")
def tune(
    task: str, law: str, generations: int, population: int, episodes: int, step: float, seed: int, keep: bool
) -> None:
    make, start = LAWS[law], found_settings(law, task)
    cube = UnitCube({name: ends for name, ends in make.search_ranges().items() if name not in IDLE[task]})
    search = CMA(cube.point_of(make(**start)), step, population_size=population, seed=seed)
    simulator, policy, means = (
        Simulator(task_case(task, "train"), population * episodes, all_followers=True, skip_idle=False),
        make(**start),
        [],
    )
    draws = np.random.default_rng(seed)
    for generation in range(generations):
        points = np.array([search.ask() for _ in range(population)])
        for name, values in cube.settings_at(points).items():
            setattr(policy, name, values.repeat(episodes * len(simulator.agents)))
        scores, costs = run(simulator, policy, np.tile(draws.integers(2**40, size=episodes), population))
        outside = ((points - points.clip(0, 1)) ** 2).sum(axis=1)
        search.tell(list(zip(points, scores.reshape(population, -1).mean(axis=1) + outside, strict=True)))
        means.append(search.mean.copy())
        if generation % 20 == 0:
            click.echo(f"{generation}: score {scores.mean():.2f}, cost {costs.mean():.2f}, {time.process_time():.0f} s")

    settled = np.mean(means[-max(generations // 8, 1) :], axis=0)  # the mean wanders with each generation's seeds
    result = start | {name: float(f"{value:.3g}") for name, value in cube.settings_at(settled).items()}
    simulator = Simulator(task_case(task, "validation"), VALIDATION_EPISODES, all_followers=True, skip_idle=False)
    (before, _), (after, cost) = (
        run(simulator, make(**each), np.arange(simulator.num_envs)) for each in (start, result)
    )
    click.echo(json.dumps(result))
    click.echo(f"{task} {law}: validation {before.mean():.3f} -> {after.mean():.3f}, cost {cost.mean():.2f}")
    if keep and after.mean() < before.mean():
        found = json.loads(FOUND.read_text(encoding="utf-8"))
        found[law][task] = result
        draft = FOUND.with_suffix(".new")
        draft.write_text(json.dumps(found, indent=1) + "\n", encoding="utf-8")
        draft.replace(FOUND)


if __name__ == "__main__":
    tune()
