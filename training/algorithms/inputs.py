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
from policies.learned.derived import derivable, formulas_of
from vcenv import Simulator
from vcenv.network import extended
from vcenv.simulator import SCALES
from vcenv.views import shield

ACTIVATIONS = {"tanh": torch.nn.Tanh, "relu": torch.nn.ReLU, "silu": torch.nn.SiLU}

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


class Wandering(Policy):
    """Half throttle with much noise, as a young learner drives."""

    def reset(self) -> None:
        self._rng = np.random.default_rng(0)

    def act(self, view: View) -> np.ndarray:
        return self._rng.normal(0.5, 0.4, len(view))


class Standardiser(BaseFeaturesExtractor):
    """The inputs `derived` from the `observed` elements, and a fixed shift and scale.

    An exported network folds those two into its first layer.
    """

    mean: torch.Tensor
    scale: torch.Tensor

    def __init__(
        self,
        observation_space: Box,
        mean: Sequence[float],
        scale: Sequence[float],
        observed: Sequence[str] = (),
        derived: Sequence[str] = (),
    ) -> None:
        super().__init__(observation_space, len(mean))
        self.register_buffer("mean", torch.tensor(mean))
        self.register_buffer("scale", torch.tensor(scale))
        self.derived, self._formulas = derived, formulas_of(derived, {name: SCALES[name] for name in observed})

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        if self.derived:
            observations = torch.from_numpy(extended(self._formulas, observations.numpy()))
        return (observations - self.mean) * self.scale


def standardising(
    like: Simulator, driver: Policy, *, with_action: bool = False, derived: bool = False
) -> dict[str, Any]:
    """SB3's arguments for a `Standardiser` of what `driver` observes. An element that never varies is left out."""
    simulator = Simulator(like.case or like.scenario, _SAMPLED_EPISODES, all_followers=True, skip_idle=False)
    shield(simulator, on=isinstance(driver, Wandering))  # or it would soon collide
    simulator.reset(range(_FIRST_SAMPLED_SEED, _FIRST_SAMPLED_SEED + _SAMPLED_EPISODES))
    view, seen = View(simulator), []
    driver.reset()
    for step in range(_SAMPLED_STEPS):
        actions = actions_of(driver, view).clip(-1, 1)
        if step % _SAMPLED_EVERY == 0:
            seen.append((np.hstack([view.observation, actions]) if with_action else view.observation)[view.active])
        simulator.step(actions.reshape(simulator.reward.shape))
    observed = simulator.observation_names
    names = derivable(observed) if derived else []
    rows = extended(formulas_of(names, {name: SCALES[name] for name in observed}), np.concatenate(seen))
    if not len(rows):  # the followers enter late
        return {}
    spread = rows.std(axis=0, dtype=np.float64)
    scale = np.where(spread < _CONSTANT, 0, 1 / np.maximum(spread, _LEAST_SPREAD))
    moments = {"mean": rows.mean(axis=0, dtype=np.float64).tolist(), "scale": scale.tolist()}
    inputs = {"observed": observed, "derived": names} if names else {}
    return {"features_extractor_class": Standardiser, "features_extractor_kwargs": moments | inputs}
