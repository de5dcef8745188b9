"""What a learner's network is given: standardised observations, and the action of a rule that it corrects."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from policies.interface import Policy, View, actions_of
from policies.learned.correction import Correction
from training.cases import Case
from vcenv import Simulator

_SAMPLED_EPISODES, _SAMPLED_STEPS, _SAMPLED_EVERY = 128, 400, 5
_FIRST_SAMPLED_SEED = 2**61
_LEAST_SPREAD = 0.1  # a rare element would otherwise be blown up
_CONSTANT = 1e-6


class OnTopOfRule(VecEnvWrapper):
    """The learner also observes what `rule` would do, and its actions are corrections to that."""

    def __init__(self, envs: VecEnv, simulator: Simulator, rule: Correction) -> None:
        observed = Box(-1, 1, (len(simulator.observation_names) + 1,), np.float32)
        super().__init__(envs, observed, Box(-1, 1, (len(rule.spans),), np.float32))
        self._view, self._rule = View(simulator), rule

    def reset(self) -> Any:
        self._rule.reset()
        return self._rule.inputs(self._view, np.asarray(self.venv.reset()))

    def step_async(self, actions: np.ndarray) -> None:
        self.venv.step_async(self._rule.actions(self._view, actions))

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, infos = self.venv.step_wait()
        for row in dones.nonzero()[0].tolist():  # the rule is not asked again at the end, so its last action stands
            last = np.append(infos[row]["terminal_observation"], self._rule.proposed[row])
            infos[row]["terminal_observation"] = last.astype(np.float32)
        if dones.any():
            self._rule.reset_rows(dones)
        return self._rule.inputs(self._view, np.asarray(observations)), rewards, dones, infos


class Standardiser(BaseFeaturesExtractor):
    """A fixed shift and scale, which an exported network folds into its first layer."""

    mean: torch.Tensor
    scale: torch.Tensor

    def __init__(self, observation_space: Box, mean: Sequence[float], scale: Sequence[float]) -> None:
        super().__init__(observation_space, len(mean))
        self.register_buffer("mean", torch.tensor(mean))
        self.register_buffer("scale", torch.tensor(scale))

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return (observations - self.mean) * self.scale


def standardising(case: Case, driver: Policy, *, with_action: bool) -> dict[str, Any]:
    """SB3's arguments for a `Standardiser` of what `driver` observes. An element that never varies is left out."""
    simulator = Simulator(case, _SAMPLED_EPISODES, all_followers=True, skip_idle=False)
    simulator.reset(range(_FIRST_SAMPLED_SEED, _FIRST_SAMPLED_SEED + _SAMPLED_EPISODES))
    view, seen = View(simulator), []
    driver.reset()
    for step in range(_SAMPLED_STEPS):
        actions = actions_of(driver, view).clip(-1, 1)
        if step % _SAMPLED_EVERY == 0:
            seen.append((np.hstack([view.observation, actions]) if with_action else view.observation)[view.active])
        simulator.step(actions.reshape(simulator.reward.shape))
    rows = np.concatenate(seen).astype(np.float64)
    if not len(rows):  # the followers enter late
        return {}
    spread = rows.std(axis=0)
    scale = np.where(spread < _CONSTANT, 0, 1 / np.maximum(spread, _LEAST_SPREAD))
    moments = {"mean": rows.mean(axis=0).tolist(), "scale": scale.tolist()}
    return {"features_extractor_class": Standardiser, "features_extractor_kwargs": moments}
