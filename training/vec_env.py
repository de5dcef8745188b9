"""The native Stable-Baselines3 vector environment."""

import time
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from vcenv import OUTCOMES, Simulator
from vcenv.engine import COUNTS
from vcenv.envs import Infos, checked_options
from vcenv.errors import InputError, whole_number
from vcenv.scenario import Scenario
from vcenv.simulator import (
    action_space,
    agents_of,
    checked_actions,
    checked_seed,
    fresh_seed,
    observation_space,
    weights_from,
)
from vcenv.tasks import TaskCase, with_followers
from vcenv.views import Situations, Truth

TOTALS = ("decisions", "overrides", "cost", *COUNTS)

_NO_COST = {"cost": 0.0}
_FINISHED = OUTCOMES.index("finished")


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

    The convoys of a `group` run the same episodes. One that has ended waits, with no reward, and all are done together.
    `driving` says which environments have not ended; `arrived` and `cut_short` say how the others did. A learner
    `bootstraps` the value of an episode that is cut short, unless its reward has charged for that.
    """

    render_mode = None

    def __init__(self, simulator: Simulator, *, lean: bool = False, group: int = 1) -> None:
        self.group, self.bootstraps = group, True
        self.simulator, self.scenario, self._lean = simulator, simulator.scenario, lean
        super().__init__(simulator.reward.size, observation_space(simulator.observation_names), action_space())
        self.observation_names, self._infos = simulator.observation_names, Infos(simulator)
        self.costs, self.actions = np.zeros(self.num_envs), np.zeros(self.num_envs)
        self.steps, self.earlier_totals = 0, dict.fromkeys(TOTALS, 0)
        self.driving, self.arrived, self.cut_short = np.zeros((3, self.num_envs), dtype=bool)
        self._situations: Situations | None = None
        self._situation: np.ndarray | None = None
        self._final_readings: dict[int, np.ndarray] = {}  # by slot: a reset has replaced them in the simulator
        self._multipliers = weights_from(None)
        self._made = time.time()
        self._begun = False
        self._next_seeds: np.ndarray | None = None

    @property
    def weights(self) -> Any:
        """Those that training may change: the reward's own, or beside a task's fixed prices the learner's."""
        return self._multipliers if self.simulator.case else self.simulator.prices

    @property
    def situation(self) -> np.ndarray:
        """How each environment's train truly stands now: a record `Situation`, which no policy may be given."""
        if self._situation is None:
            self._situations = self._situations or Situations(self.simulator)
            self._situation = self._situations.read()
        return self._situation

    def totals(self) -> dict[str, int]:
        """Counts over all the episodes so far, with those that are under way."""
        now = self._counted(np.full(self.simulator.num_envs, self._begun))
        return {name: self.earlier_totals[name] + now[name] for name in TOTALS}

    def seed(self, seed: int | None = None) -> Sequence[int]:
        """From the next `reset`, convoy i runs the episodes of seed `seed + i // group * group`."""
        first = np.uint64(fresh_seed() if seed is None else checked_seed(seed))
        self._next_seeds = first + np.arange(0, self.simulator.num_envs, self.group, dtype=np.uint64).repeat(self.group)
        return np.repeat(self._next_seeds, len(self.simulator.agents)).tolist()

    def set_options(self, options: list[dict[str, Any]] | dict[str, Any] | None = None) -> None:
        for own in options if isinstance(options, list) else [options]:
            checked_options(own)

    def reset(self) -> np.ndarray:
        if self._next_seeds is None and not self._begun:  # drawn only now, so that copies made before this differ
            self.seed()
        self.earlier_totals = self.totals()
        self.simulator.reset(self._next_seeds)
        self._next_seeds, self._begun, self._final_readings = None, True, {}
        self.costs, self.driving, self._situation = np.zeros(self.num_envs), np.ones(self.num_envs, dtype=bool), None
        return self._observations()

    def step_async(self, actions: np.ndarray) -> None:
        if not self._begun:
            raise ResetNeeded("call reset() before step()")
        self.actions[:] = checked_actions(actions, self.num_envs, 1)[:, 0]

    def step_wait(self) -> VecEnvStepReturn:
        simulator, agents = self.simulator, len(self.simulator.agents)
        simulator.step(self.actions.reshape(-1, agents))
        self.steps += 1
        rewards, self.costs = simulator.reward.astype(np.float32).ravel(), simulator.cost.flatten()
        ended = ~simulator.running.reshape(-1, self.group).any(axis=1).repeat(self.group)
        self.own_rewards = simulator.own_reward.flatten()
        self.arrived = (simulator.outcome == _FINISHED).repeat(agents)
        self.cut_short = (simulator.truncated & self.bootstraps).repeat(agents)
        infos: list[dict[str, Any]] = [{}] * self.num_envs if self._lean else self._cost_infos()
        self._final_readings = {slot: simulator.readings(slot).copy() for slot in ended.nonzero()[0].tolist()}
        if self._final_readings:
            simulator.warn_of_stalls(self._final_readings)
            observations = simulator.observation
            for slot in self._final_readings:
                infos[slot * agents : (slot + 1) * agents] = self._final_infos(slot, observations[slot])
            for name, count in self._counted(ended).items():
                self.earlier_totals[name] += count
            simulator.reset(where=ended)
        self.driving, self._situation = simulator.running.repeat(agents), None
        return self._observations(), rewards, ended.repeat(agents), infos

    def last_info(self) -> dict[str, np.ndarray]:
        """The whole `info` of the last step, with an array over the environments for each key."""
        infos = self._infos.of_vector(self._last_readings(), np.ones(self.num_envs, dtype=bool))
        return {key: values for key, values in infos.items() if not key.startswith("_")}

    def last_reading(self, key: str) -> np.ndarray:
        """One number of the last step's `info`, for each environment."""
        return self.costs if key == "cost" else self._last_readings()[:, self.simulator.reading_names.index(key)]

    def _last_readings(self) -> np.ndarray:
        readings = self.simulator.readings().copy()
        for slot, final in self._final_readings.items():
            readings[slot] = final
        return readings.reshape(self.num_envs, -1)

    def _counted(self, where: np.ndarray) -> dict[str, int]:
        """In the present episodes of those convoys."""
        counts = {name: int(self._truth.counted(name)[where].sum()) for name in TOTALS if name != "cost"}
        return counts | {"cost": int(self.simulator.episode_cost[where].sum())}

    @cached_property
    def _truth(self) -> Truth:
        return Truth(self.simulator)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_truth"}

    def _cost_infos(self) -> list[dict[str, Any]]:
        infos: list[dict[str, Any]] = list(map(_CostInfo, [_NO_COST] * self.num_envs))
        for index in self.costs.nonzero()[0].tolist():
            infos[index]["cost"] = float(self.costs[index])
        return infos

    def _observations(self) -> np.ndarray:
        return self.simulator.observation.copy().reshape(self.num_envs, -1)

    def _final_infos(self, slot: int, observations: np.ndarray) -> list[dict[str, Any]]:
        simulator, length, infos = self.simulator, int(self.simulator.steps[slot]), []
        metrics = simulator.metrics_of(slot) if simulator.outcome[slot] else None
        for agent, terms in enumerate(simulator.episode_terms[slot].tolist()):
            info = self._infos.of_agent(self._final_readings[slot][agent].tolist()) | {
                "terminal_observation": observations[agent].copy(),
                "TimeLimit.truncated": self.bootstraps and not simulator.terminated[slot],
                "episode": {"r": sum(terms), "l": length, "t": time.time() - self._made},
                "episode_cost": float(simulator.episode_cost[slot, agent]),
                "episode_terms": dict(zip(simulator.term_names, terms, strict=True)),
            }
            infos.append(info | {"metrics": dict(metrics)} if metrics else info)
        return infos

    def close(self) -> None:
        self.simulator.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"the environments of a native batch have no attribute {attr_name!r} of their own to set")

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        raise AttributeError(f"the environments of a native batch have no method {method_name!r} of their own to call")

    def env_is_wrapped(self, wrapper_class: type[gymnasium.Wrapper], indices: VecEnvIndices = None) -> list[bool]:
        """It does `Monitor`'s work itself."""
        return [wrapper_class.__name__ == "Monitor" for _ in self._get_indices(indices)]


def make_vec_env(
    scenario: str | Path | Scenario = "random",
    n_envs: int = 256,
    *,
    seed: int | None = None,
    group: int = 1,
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
    With a `group`, that many convoys run the episodes of the first of them, as `GroupedPPO` needs.
    With `all_followers` every follower of a convoy is an environment, so that one policy learns to drive them all.
    With `leader_too`, or in a task that scores the first train, every train is.
    """
    loaded = with_followers(scenario, settings)
    agents = agents_of(
        loaded,
        None if isinstance(loaded, TaskCase) and loaded.task.leader_too else follower,
        all_followers=all_followers,
        leader_too=leader_too,
    )
    convoys, left_over = divmod(whole_number("n_envs", n_envs, least=1), len(agents))
    if left_over:
        driven = "trains" if 0 in agents else "followers"
        raise InputError(f"n_envs ({n_envs}) should be a multiple of the {len(agents)} {driven} in a convoy")
    if convoys % whole_number("group", group, least=1):
        raise InputError(f"n_envs ({n_envs}) should be a multiple of the {group * len(agents)} environments in a group")
    options: dict[str, Any] = {
        "reward_weights": reward_weights,
        "threads": threads,
        "max_episode_steps": max_episode_steps,
    }
    envs = ConvoyVecEnv(Simulator(loaded, convoys, follower=agents, **options), group=group)
    if seed is not None:
        envs.seed(seed)
    return envs
