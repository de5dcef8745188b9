"""The native Stable-Baselines3 vector environment."""

import math
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from vcenv.envs.batch import Batch, whole_number
from vcenv.envs.info import Infos
from vcenv.envs.interface import (
    COLUMNS,
    REWARD,
    TERMINATES,
    checked_actions,
    checked_follower,
    checked_options,
    checked_seed,
    every_train,
    fresh_seed,
    scenario_of,
    step_limit,
    with_followers,
)
from vcenv.envs.kernels.exchange import FIRST_TERM, Order
from vcenv.envs.kernels.observation import action_space, observation_space
from vcenv.errors import InputError
from vcenv.scenario import Scenario
from vcenv.tasks.load import TaskCase

_COST = COLUMNS.index("cost")
_NO_COST = {"cost": 0.0}


class _CostInfo(dict[str, Any]):
    """The `info` of a step within an episode. Its `cost` alone leaves it false, so `if info:` finds episode ends."""

    __slots__ = ()

    def __bool__(self) -> bool:
        return len(self) > 1


class ConvoyVecEnv(VecEnv):
    """Each agent of each convoy is one environment.

    A full dict for every environment and step would cost more than the physics, so `infos` hold only `cost` until an
    episode ends. They then hold the last step's `info`, `metrics`, SB3's `episode`, and the episode's sums of `cost`
    and of each reward term, as `episode_cost` and `episode_terms`. `costs` is the last step's `cost` as an array.
    With `lean`, for a learner that neither reads nor writes them, they are until then all one empty dict.
    """

    render_mode = None

    def __init__(self, batch: Batch, max_episode_steps: int | None = None, *, lean: bool = False) -> None:
        self.batch, self.scenario, self._lean = batch, batch.scenario, lean
        super().__init__(batch.actions.size, observation_space(batch.element_names), action_space())
        self.observation_names, self._infos = batch.element_names, Infos(batch)
        self._sums, self._readings = np.zeros_like(batch.readings), np.zeros_like(batch.readings)
        self.costs = np.zeros(self.num_envs)
        self.steps, self._step_limit = 0, step_limit(max_episode_steps)
        self._first_steps = np.zeros(batch.size, dtype=np.int64)
        self._made = time.time()
        self._begun = False
        self._next_seeds: np.ndarray | None = None

    def seed(self, seed: int | None = None) -> Sequence[int]:
        """From the next `reset`, convoy i runs the episodes of seed `seed + i`."""
        first = np.uint64(fresh_seed() if seed is None else checked_seed(seed))
        self._next_seeds = first + np.arange(self.batch.size, dtype=np.uint64)
        return np.repeat(self._next_seeds, len(self.batch.agents)).tolist()

    def set_options(self, options: list[dict[str, Any]] | dict[str, Any] | None = None) -> None:
        for own in options if isinstance(options, list) else [options]:
            checked_options(own)

    def reset(self) -> np.ndarray:
        if self._next_seeds is None and not self._begun:  # drawn only now, so that copies made before this differ
            self.seed()
        if self._next_seeds is not None:
            self.batch.seed(slice(None), self._next_seeds)
        self._next_seeds, self._begun = None, True
        self.costs = np.zeros(self.num_envs)
        self._restart(slice(None))
        return self._observations()

    def step_async(self, actions: np.ndarray) -> None:
        if not self._begun:
            raise ResetNeeded("call reset() before step()")
        self.batch.actions[:] = checked_actions(actions, self.num_envs).reshape(self.batch.actions.shape)

    def step_wait(self) -> VecEnvStepReturn:
        batch = self.batch
        ended = self._advance()
        self.steps += 1
        self._sums += batch.readings
        self._readings[:] = batch.readings  # a restart replaces them
        rewards = batch.readings[:, :, REWARD].astype(np.float32).ravel()
        if self._step_limit < math.inf:
            ended |= self.steps - self._first_steps >= self._step_limit
        self.costs = batch.readings[:, :, _COST].flatten()
        infos: list[dict[str, Any]] = [{}] * self.num_envs if self._lean else self._cost_infos()
        if len(slots := ended.nonzero()[0]):
            batch.warn_of_stalls(slots)
            for slot in slots.tolist():
                for agent in range(len(batch.agents)):
                    infos[slot * len(batch.agents) + agent] = self._final_info(slot, agent)
            self._restart(slots)
        return self._observations(), rewards, ended.repeat(len(batch.agents)), infos

    def last_info(self) -> dict[str, np.ndarray]:
        """The whole `info` of the last step, with an array over the environments for each key."""
        readings = self._readings.reshape(self.num_envs, -1).copy()
        infos = self._infos.of_vector(readings, np.ones(self.num_envs, dtype=bool))
        return {key: values for key, values in infos.items() if not key.startswith("_")}

    def last_reading(self, key: str) -> np.ndarray:
        """One number of the last step's `info`, for each environment."""
        return self._readings[:, :, COLUMNS.index(key)].ravel()

    def _advance(self) -> np.ndarray:
        """Step the convoys, and say whose episodes have ended."""
        self.batch.carry_out()
        return ~self.batch.under_way

    def _cost_infos(self) -> list[dict[str, Any]]:
        infos: list[dict[str, Any]] = list(map(_CostInfo, [_NO_COST] * self.num_envs))
        for index in self.costs.nonzero()[0].tolist():
            infos[index]["cost"] = float(self.costs[index])
        return infos

    def _restart(self, slots: Any) -> None:
        self.batch.restart(slots)
        self.batch.orders[:] = Order.STEP
        self._sums[slots], self._first_steps[slots] = 0, self.steps

    def _observations(self) -> np.ndarray:
        return self.batch.observations.reshape(self.num_envs, -1)

    def _final_info(self, slot: int, agent: int) -> dict[str, Any]:
        batch, sums = self.batch, self._sums[slot, agent].tolist()
        length = self.steps - int(self._first_steps[slot])
        info = self._infos.of_agent(batch.readings[slot, agent].tolist()) | {
            "terminal_observation": batch.elements[slot, agent][batch.observed].copy(),
            "TimeLimit.truncated": not TERMINATES[batch.outcomes[slot]],
            "episode": {"r": sums[REWARD], "l": length, "t": time.time() - self._made},
            "episode_cost": sums[_COST],
            "episode_terms": dict(zip(batch.term_names, sums[FIRST_TERM:], strict=True)),
        }
        return info | {"metrics": batch.metrics_of(slot)} if batch.outcomes[slot] else info

    def close(self) -> None:
        self.batch.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"the environments of a native batch have no attribute {attr_name!r} of their own to set")

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        raise AttributeError(f"the environments of a native batch have no method {method_name!r} of their own to call")

    def env_is_wrapped(self, wrapper_class: type[gymnasium.Wrapper], indices: VecEnvIndices = None) -> list[bool]:
        """It does `Monitor`'s work itself."""
        return [wrapper_class.__name__ == "Monitor" for _ in self._get_indices(indices)]


def agents_of(
    case: Scenario | TaskCase, follower: int = 1, *, all_followers: bool, leader_too: bool = False
) -> Sequence[int]:
    """The trains of a convoy that are environments."""
    return every_train(case, leader_too or (isinstance(case, TaskCase) and case.task.leader_too)) or (
        range(1, len(scenario_of(case).trains)) if all_followers else [checked_follower(case, follower)]
    )


def make_vec_env(
    scenario: str | Path | Scenario = "random",
    n_envs: int = 256,
    *,
    seed: int | None = None,
    follower: int = 1,
    all_followers: bool = False,
    leader_too: bool = False,
    reward_weights: Mapping[str, float] | None = None,
    threads: int = 1,
    max_episode_steps: int | None = None,
    **settings: Any,
) -> ConvoyVecEnv:
    """`n_envs` environments for SB3, with the arguments of `VirtualCoupling-v0`.

    With a `seed`, convoy i runs the episodes of seed `seed + i`.
    With `all_followers` every follower of a convoy is an environment, so that one policy learns to drive them all.
    With `leader_too`, or in a task that scores the first train, every train is.
    """
    loaded = with_followers(scenario, settings)
    agents = agents_of(loaded, follower, all_followers=all_followers, leader_too=leader_too)
    convoys, left_over = divmod(whole_number("n_envs", n_envs, least=1), len(agents))
    if left_over:
        driven = "trains" if 0 in agents else "followers"
        raise InputError(f"n_envs ({n_envs}) should be a multiple of the {len(agents)} {driven} in a convoy")
    batch = Batch(loaded, convoys, agents=agents, reward_weights=reward_weights, threads=threads, skips_idle=True)
    envs = ConvoyVecEnv(batch, max_episode_steps)
    if seed is not None:
        envs.seed(seed)
    return envs
