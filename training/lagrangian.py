"""Holding the override rate to a budget, with the override's weight in the reward as a Lagrange multiplier."""

import math

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback

from vcenv.envs.batch import Batch
from vcenv.envs.interface import COLUMNS

_OVERRIDE = COLUMNS.index("override")
_BOUNDS = (0.01, 100.0)


class OverrideBudget(BaseCallback):
    """After each rollout the multiplier rises if the rollout's rate was over the budget, and falls if it was under.

    The ascent is on its logarithm, with the relative excess clipped, so that it keeps its sign and the same step suits
    any budget. The rate is that of the exploring policy, which is overridden more often than the saved one.
    """

    def __init__(self, batch: Batch, budget: float, rate: float) -> None:
        super().__init__()
        self._batch, self._budget, self._rate = batch, budget, rate
        self._overrides = self._decisions = 0

    def _on_step(self) -> bool:
        decided = np.asarray(self._batch.convoys.trains)["policy_decided"][:, self._batch.agents]
        self._overrides += int(self._batch.readings[:, :, _OVERRIDE][decided].sum())
        self._decisions += int(decided.sum())
        return True

    def _on_rollout_end(self) -> None:
        weights = self._batch.weights[0]
        excess = min(self._overrides / max(self._decisions, 1) / self._budget - 1, 1.0)
        weights["override"] = np.clip(weights["override"] * math.exp(self._rate * excess), *_BOUNDS)
        self._overrides = self._decisions = 0
        self.logger.record("train/override_multiplier", float(weights["override"]))
