"""Holding a share of decisions to a budget, with its penalty's weight in the reward as a Lagrange multiplier."""

import math
from typing import NamedTuple

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback

from training.settings import Settings
from training.vec_env import ConvoyVecEnv
from vcenv.envs.interface import COLUMNS
from vcenv.envs.views.truth import Truth
from vcenv.scenario import Scenario

_OVERRIDE = COLUMNS.index("override")
_BOUNDS = (0.01, 100.0)


class Constraint(NamedTuple):
    term: str  # of the reward
    budget: float  # the share of decisions that may incur it


def constraint_of(settings: Settings, scenario: Scenario) -> Constraint | None:
    """With the EVC off nothing is overridden, and what it would have prevented shows as `cost`."""
    chosen = settings.chosen()
    if "override_budget" not in chosen:
        return None
    if scenario.evc == "off":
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
        self._incurred = self._decisions = 0

    def _on_step(self) -> bool:
        batch = self._envs.batch
        decided = Truth(batch).policy_decided[:, batch.agents]
        if self._constraint.term == "override":
            self._incurred += int(batch.readings[:, :, _OVERRIDE][decided].sum())
        else:  # not from the readings, in which the next episode has already replaced a collision
            self._incurred += int(self._envs.costs.sum())
        self._decisions += int(decided.sum())
        return True

    def _on_rollout_end(self) -> None:
        (term, budget), weights = self._constraint, np.asarray(self._envs.batch.weights)[0]
        share = self._incurred / max(self._decisions, 1)
        weights[term] = np.clip(weights[term] * math.exp(self._rate * min(share / budget - 1, 1.0)), *_BOUNDS)
        self._incurred = self._decisions = 0
        self.logger.record(f"train/{term}_multiplier", float(weights[term]))
        self.logger.record(f"train/{term}_share", share)
