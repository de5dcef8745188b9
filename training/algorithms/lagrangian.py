"""Holding overrides or violations to a budget, with its penalty's weight in the reward as a Lagrange multiplier."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback

from training.cases import Case, task_of
from training.settings import Settings
from training.vec_env import ConvoyVecEnv
from vcenv.errors import InputError
from vcenv.tasks import scenario_of

_BOUNDS = (0.01, 100.0)


class Constraint(NamedTuple):
    term: str  # of the reward
    budget: float  # the share of decisions that may incur it, or their number in an episode
    per_episode: bool = False


def constraint_of(settings: Settings, case: Case) -> Constraint | None:
    """With the EVC off nothing is overridden, and what it would have prevented shows as `cost`."""
    chosen, task, scenario = settings.chosen(), task_of(case), scenario_of(case)
    if task and task.cost_budget is not None and "budget_share" in chosen:
        return Constraint("violation", chosen["budget_share"] * task.cost_budget, per_episode=True)
    if "override_budget" not in chosen:
        return None
    if scenario.evc == "off":
        if task:
            raise InputError(f"{settings.algo} has no budget to keep: {task.name} has the EVC off, and no cost_budget")
        return Constraint("violation", chosen["cost_budget"])
    return Constraint("override", chosen["override_budget"])


class Multiplier(BaseCallback):
    """After each rollout the multiplier rises if the rollout's share was over the budget, and falls if it was under.

    The ascent is on its logarithm, with the relative excess clipped, so that it keeps its sign and the same step suits
    any budget. The share is that of the exploring policy, which errs more often than the saved one.
    """

    def __init__(self, envs: ConvoyVecEnv, constraint: Constraint, rate: float) -> None:
        super().__init__()
        self._envs, self._constraint, self._rate = envs, constraint, rate
        self._before = envs.totals()
        self._lengths: deque[int] = deque(maxlen=envs.num_envs)

    def _on_step(self) -> bool:
        ends = (self.locals["infos"][row] for row in self.locals["dones"].nonzero()[0])
        self._lengths.extend(info["episode"]["l"] for info in ends if "episode" in info)
        return True

    def _on_rollout_end(self) -> None:
        (term, budget, per_episode), weights = self._constraint, self._envs.weights
        before, now, counted = self._before, self._envs.totals(), "overrides" if term == "override" else "cost"
        share = (now[counted] - before[counted]) / max(now["decisions"] - before["decisions"], 1)
        self._before = now
        if self._envs.scenario.evc == "off" and self._envs.situation["shielded"].any():
            return  # behind the EVC a policy shows nothing of how it would keep the budget
        if per_episode:  # until one has ended, an episode is as long as the run so far
            budget /= len(self._envs.simulator.agents) * float(np.mean(self._lengths or self._envs.steps))
        excess = min(share / budget - 1, 1.0) if budget else float(share > 0)
        weights[term] = np.clip(weights[term] * math.exp(self._rate * excess), *_BOUNDS)
        self.logger.record(f"train/{term}_multiplier", float(weights[term]))
        self.logger.record(f"train/{term}_share", share)
