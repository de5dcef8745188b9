"""The PettingZoo environment, in which every follower is an agent."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv

from vcenv.envs.info import REWARD, Figures, Infos
from vcenv.envs.interface import checked_action, checked_options, drawn_seeds
from vcenv.envs.rendering import METADATA, Rendering
from vcenv.errors import InputError
from vcenv.scenario import Scenario
from vcenv.simulator import Simulator, action_space, checked_seed, observation_space
from vcenv.tasks import scenario_of, with_followers

_API_TESTS_OPTION = "options"  # PettingZoo's API tests require that reset() takes it


class VirtualCouplingParallelEnv(ParallelEnv):
    """A PettingZoo parallel environment, whose agents are the followers: `train_1`, `train_2` and so on.

    It takes the arguments of `VirtualCoupling-v0` (`docs/environment.md`), but for `follower`. With `leader_too`, or
    in a task that scores it, `train_0` is an agent as well. `max_episode_steps` counts decisions, which lie the
    scenario's `decision_s` seconds apart. `settings` are a `task` with its `split` and `observation`, or overrides as
    in `load_scenario`.

    All agents stay until the episode ends. The action of a train that has not entered yet, or has arrived, is ignored,
    and its reward is 0. A generator assigned to `np_random` decides the episodes, until `reset` is given a seed.
    """

    metadata = METADATA | {"name": "virtual_coupling_v0"}

    def __init__(
        self,
        scenario: str | Path | Scenario = "random",
        *,
        reward_weights: Mapping[str, float] | None = None,
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        numeric_info: bool = False,
        leader_too: bool = False,
        **settings: Any,
    ) -> None:
        case = with_followers(scenario, settings)
        self.scenario, self.render_mode = scenario_of(case), render_mode
        self._rendering = Rendering(render_mode)
        self.simulator = Simulator(
            case,
            all_followers=True,
            leader_too=leader_too,
            reward_weights=reward_weights,
            max_episode_steps=max_episode_steps,
            always_read=True,
        )
        self._info_from = Infos(self.simulator, numeric=numeric_info).of_agent
        self.observation_names, self._numeric, self._begun = self.simulator.observation_names, numeric_info, False
        self.np_random: np.random.Generator | None = None
        self.possible_agents = [f"train_{index}" for index in self.simulator.agents]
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
            seed, self.np_random = checked_seed(seed), None
        self.simulator.reset(seed if self.np_random is None else drawn_seeds(self.np_random, 1))
        self.agents, self._begun = self.possible_agents.copy(), True
        return self._by_agent(self.simulator.observation[0].copy()), self._infos(self.simulator.readings()[0].tolist())

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Run for the scenario's `decision_s` seconds. `actions` needs an entry for every agent."""
        if not self.agents:
            raise ResetNeeded("the episode has ended, or has not begun: call reset() before step()")
        if not isinstance(actions, Mapping) or actions.keys() != set(self.agents):
            raise InputError(f"actions should be a dict with one entry for each of {', '.join(self.agents)}")
        simulator = self.simulator
        shares = [checked_action(actions[agent]) for agent in self.agents]
        simulator.step(shares[0] if len(shares) == 1 else [shares])
        readings = simulator.readings()[0].tolist()
        infos = self._infos(readings)
        if not simulator.running[0]:
            self.agents = []
            simulator.warn_of_stalls([0])
        if self.render_mode == "human":
            self.render()
        return (
            self._by_agent(simulator.observation[0].copy()),
            self._by_agent([reading[REWARD] for reading in readings]),
            dict.fromkeys(self.possible_agents, simulator.terminated.item()),
            dict.fromkeys(self.possible_agents, simulator.truncated.item()),
            infos,
        )

    def state(self) -> np.ndarray:
        """Every agent's observation, end to end, for a central critic."""
        if not self._begun:
            raise ResetNeeded("call reset() before state()")
        return self.simulator.observation[0].flatten()

    def render(self) -> np.ndarray | None:
        """The frame in `rgb_array` mode, as bytes of [row, column, colour]. It follows the first agent."""
        return self._rendering.frame(self.simulator)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._rendering.close()

    def _by_agent(self, values: Any) -> dict[str, Any]:
        return dict(zip(self.possible_agents, values, strict=True))

    def _infos(self, readings: list[list[float]]) -> dict[str, Any]:
        infos, ended = list(map(self._info_from, readings)), self.simulator.outcome[0]
        for info in infos if ended or self._numeric else ():
            metrics = self.simulator.metrics_of(0) if ended else info["metrics"]
            info["metrics"] = Figures(metrics) if self._numeric else metrics
        return self._by_agent(infos)


parallel_env = VirtualCouplingParallelEnv  # PettingZoo's name for what makes an environment
