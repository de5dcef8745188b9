"""The PettingZoo environment, in which every follower is an agent."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv

from vcenv.envs.batch import Batch
from vcenv.envs.info import Infos
from vcenv.envs.interface import (
    OUTCOME,
    REWARD,
    TERMINATES,
    TRUNCATES,
    checked_action,
    checked_flag,
    checked_options,
    checked_seed,
    drawn_seeds,
    every_train,
    fresh_seed,
    scenario_of,
    step_limit,
    with_followers,
)
from vcenv.envs.kernels.observation import action_space, observation_space
from vcenv.envs.rendering import METADATA, Rendering
from vcenv.errors import InputError
from vcenv.scenario import Scenario
from vcenv.tasks.load import TaskCase

_API_TESTS_OPTION = "options"  # PettingZoo's API tests require that reset() takes it


class VirtualCouplingParallelEnv(ParallelEnv):
    """Agents are `train_1`, `train_2`, ..., and `train_0` with `leader_too`. All stay until the episode ends.

    The action of a train that has not entered yet, or has arrived, is ignored, and its reward is 0.
    A generator assigned to `np_random` decides the episodes from then on, until `reset` is given a seed.
    """

    metadata = METADATA | {"name": "virtual_coupling_v0"}

    def __init__(
        self,
        scenario: Scenario | TaskCase,
        reward_weights: Mapping[str, float] | None = None,
        render_mode: str | None = None,
        *,
        max_episode_steps: int | None = None,
        numeric_info: bool = False,
        leader_too: bool = False,
    ) -> None:
        self.scenario, self.render_mode = scenario_of(scenario), render_mode
        self._rendering = Rendering(render_mode)
        self._batch = Batch(
            scenario, 1, agents=every_train(scenario, leader_too), reward_weights=reward_weights, skips_idle=True
        )
        self._info_from = Infos(self._batch, numeric=checked_flag("numeric_info", numeric_info)).of_agent
        self.observation_names = self._batch.element_names
        self._step_limit, self._steps, self._begun = step_limit(max_episode_steps), 0, False
        self.np_random: np.random.Generator | None = None
        self.possible_agents = [f"train_{index}" for index in self._batch.agents]
        self.agents: list[str] = []
        self.observation_spaces = {agent: observation_space(self.observation_names) for agent in self.possible_agents}
        self.action_spaces = {agent: action_space() for agent in self.possible_agents}
        own, count = observation_space(self.observation_names), len(self.possible_agents)
        self.state_space = Box(np.tile(own.low, count), np.tile(own.high, count), dtype=np.float32)

    def observation_space(self, agent: str) -> Box:
        """Values in [-1, 1], named by `observation_names` and scaled as in `vcenv.ELEMENTS`."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        """One number in [-1, 1]: the share of available traction above 0, and of service braking below."""
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[dict[str, Any], ...]:
        """Start an episode, and return each agent's observation and `info`."""
        checked_options(options, _API_TESTS_OPTION)
        if seed is not None:
            self._batch.seed(0, checked_seed(seed))
            self.np_random = None
        elif self.np_random is not None:
            self._batch.seed(slice(None), drawn_seeds(self.np_random, 1))
        elif not self._begun:  # drawn only now, so that copies made before this differ
            self._batch.seed(0, fresh_seed())
        self._batch.restart()
        self.agents, self._steps, self._begun = self.possible_agents.copy(), 0, True
        return self._by_agent(self._batch.observations[0]), self._infos(self._batch.readings[0].tolist())

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Run for the scenario's `decision_s` seconds. `actions` needs an entry for every agent."""
        if not self.agents:
            raise ResetNeeded("the episode has ended, or has not begun: call reset() before step()")
        if not isinstance(actions, Mapping) or actions.keys() != set(self.agents):
            raise InputError(f"actions should be a dict with one entry for each of {', '.join(self.agents)}")
        self._batch.step(np.array([checked_action(actions[agent]) for agent in self.agents]))
        readings = self._batch.readings[0].tolist()
        infos, outcome = self._infos(readings), int(readings[0][OUTCOME])
        self._steps += 1
        truncated = TRUNCATES[outcome] or self._steps >= self._step_limit
        if outcome or truncated:
            self.agents = []
        if outcome:
            self._batch.warn_of_stalls([0])
            for info in infos.values():
                info["metrics"] = self._batch.metrics_of(0)
        if self.render_mode == "human":
            self.render()
        return (
            self._by_agent(self._batch.observations[0]),
            self._by_agent([reading[REWARD] for reading in readings]),
            dict.fromkeys(self.possible_agents, TERMINATES[outcome]),
            dict.fromkeys(self.possible_agents, truncated),
            infos,
        )

    def state(self) -> np.ndarray:
        """Every agent's observation, end to end, for a central critic."""
        if not self._begun:
            raise ResetNeeded("call reset() before state()")
        return self._batch.observations[0].flatten()

    def render(self) -> np.ndarray | None:
        """The frame in `rgb_array` mode, as bytes of [row, column, colour]. It follows the first agent."""
        return self._rendering.frame(self._batch)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._rendering.close()

    def _by_agent(self, values: Any) -> dict[str, Any]:
        return dict(zip(self.possible_agents, values, strict=True))

    def _infos(self, readings: list[list[float]]) -> dict[str, Any]:
        return self._by_agent(map(self._info_from, readings))


def parallel_env(
    scenario: str | Path | Scenario = "random",
    *,
    reward_weights: Mapping[str, float] | None = None,
    render_mode: str | None = None,
    max_episode_steps: int | None = None,
    numeric_info: bool = False,
    leader_too: bool = False,
    **settings: Any,
) -> VirtualCouplingParallelEnv:
    """A PettingZoo parallel environment, in which every follower is an agent.

    It takes the arguments of `VirtualCoupling-v0` (`docs/environment.md`), but for `follower`. With `leader_too`, or
    in a task that scores it, the first train is an agent as well. `max_episode_steps` counts decisions, which lie the
    scenario's `decision_s` seconds apart. `settings` are a `task` with its `split` and `observation`, or overrides as
    in `load_scenario`.

    An action is the share of the available traction above 0, and of service braking below. An observation has no
    unit: `ELEMENTS` gives the scale of each of the environment's `observation_names`.
    """
    return VirtualCouplingParallelEnv(
        with_followers(scenario, settings),
        reward_weights,
        render_mode,
        max_episode_steps=max_episode_steps,
        numeric_info=numeric_info,
        leader_too=leader_too,
    )
