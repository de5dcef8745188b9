"""The reward that a learner gets on a task."""

from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from training.vec_env import ConvoyVecEnv
from vcenv.views import Truth

_MOST_FOR_A_STEP = 20.0  # the 10,000 s of an unfinished episode would wreck a value function


class TaskReward(VecEnvWrapper):
    """The task's reward, less `cost_price` for each `cost`, and a Lagrange multiplier for the term `constrained`.

    Unless `progress_reward` is None, it is shaped for a learner that discounts (Ng, Harada and Russell 1999). That many
    seconds are paid out along the route, and speed and height count as a store of energy, which is charged when it is
    lost and not when it is drawn. So a completed episode's sum changes only by what no policy can change. No step
    is then charged more than 20 s, which in practice caps the charge for an unfinished episode.
    """

    def __init__(
        self, envs: ConvoyVecEnv, constrained: str | None, progress_reward: float | None, cost_price: float | None
    ) -> None:
        super().__init__(envs)
        assert envs.simulator.case is not None
        self._convoys, self._constrained, self._progress_reward = envs, constrained, progress_reward
        self._cost_price = cost_price
        self._truth, self._energy_price = Truth(envs.simulator), envs.simulator.case.task.prices.net_energy

    def reset(self) -> Any:
        observations = self.venv.reset()
        self._before = self._potential()
        return observations

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, infos = self.venv.step_wait()
        ended = dones.nonzero()[0].tolist()
        for row in ended:
            infos[row]["TimeLimit.truncated"] = False  # the score has been charged in full, so nothing is to come
        if self._progress_reward is not None:
            now = self._potential()
            gained = now - self._before
            gained[ended] = [-self._before[row] * infos[row]["metrics"]["completed"] for row in ended]
            rewards, self._before = np.maximum(rewards, -_MOST_FOR_A_STEP) + gained, now
        if self._cost_price:
            rewards = rewards - self._cost_price * self._convoys.costs
        if self._constrained:
            incurred = self._convoys.last_reading("override" if self._constrained == "override" else "cost")
            rewards = rewards - self._convoys.weights[self._constrained] * incurred
        return observations, rewards.astype(np.float32), dones, infos

    def _potential(self) -> np.ndarray:
        """In seconds, for each environment. It is 0 at rest at the end of the route."""
        agents = self._convoys.simulator.agents
        potential = -(self._progress_reward or 0.0) * self._truth.share_left(agents)
        if self._energy_price:
            potential += self._energy_price * self._truth.stored_kwh_per_km(agents)
        return potential.mean(axis=1).repeat(len(agents))
