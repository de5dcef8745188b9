"""The native Gymnasium vector environment: one call into the engine steps every convoy."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box, Space
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from vcenv.envs.info import REWARD, Infos, masked_anew, with_masks
from vcenv.envs.interface import ASSIGNED, checked_options, drawn_seeds
from vcenv.envs.rendering import METADATA, Rendering
from vcenv.errors import InputError, unknown
from vcenv.scenario import Scenario
from vcenv.simulator import Simulator, action_space, fresh_seed, observation_space
from vcenv.simulator.checks import checked_actions, checked_follower, checked_mask, checked_seeds
from vcenv.tasks import with_followers


class VirtualCouplingVectorEnv(VectorEnv[np.ndarray, np.ndarray, np.ndarray]):
    """`num_envs` copies of `VirtualCouplingEnv`. After `reset(seed=s)`, copy i runs the episodes of seed s + i.

    `threads` splits the batch, and changes no result. `max_episode_steps` truncates as Gymnasium's `TimeLimit` does.
    """

    metadata = METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        num_envs: int = 1,
        scenario: str | Path | Scenario = "random",
        *,
        follower: int = 1,
        reward_weights: Mapping[str, float] | None = None,
        render_mode: str | None = None,
        threads: int = 1,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        numeric_info: bool = False,
        **settings: Any,
    ) -> None:
        case = with_followers(scenario, settings)
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self._rendering = Rendering(render_mode)
        self.simulator = Simulator(
            case,
            num_envs,
            follower=checked_follower(case, follower),
            reward_weights=reward_weights,
            threads=threads,
            max_episode_steps=max_episode_steps,
            always_read=True,
        )
        self.scenario, self.observation_names = self.simulator.scenario, self.simulator.observation_names
        self._infos, self._numeric = Infos(self.simulator, numeric=numeric_info), numeric_info
        self.num_envs, self.render_mode = self.simulator.num_envs, render_mode
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.single_observation_space = observation_space(self.observation_names)
        self.single_action_space = action_space()
        self.observation_space = _repeated(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._begun = False

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """`options={"reset_mask": mask}` resets some of the environments only."""
        mask = checked_options(options, "reset_mask").get("reset_mask", self._everyone())
        chosen = checked_mask("reset_mask", mask, self.num_envs).copy()
        if not (self._begun or chosen.all()):
            raise ResetNeeded("the first reset() must reset every environment")
        if seed is None and self._np_random is None:  # drawn only now, so that copies made before this differ
            seed = fresh_seed()
        seeds, seeded = self._seeds(seed)
        self.simulator.reset(seeds, where=chosen & seeded)
        self.simulator.reset(where=chosen & ~seeded)
        self._begun = True
        return self._observations(), self._infos.of_vector(self._readings(), chosen)

    def step(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        simulator = self.simulator
        if not self._begun:
            raise ResetNeeded("call reset() before step()")
        if self.autoreset_mode is AutoresetMode.DISABLED and not simulator.running.all():
            ended = simulator.running.argmin()
            raise ResetNeeded(f"the episode of environment {ended} has ended: reset() it before step()")
        simulator.step(actions if type(actions) is np.ndarray else checked_actions(actions, self.num_envs, 1), True)
        readings, terminated, truncated = self._readings(), simulator.terminated.copy(), simulator.truncated.copy()
        infos = self._infos.of_vector(readings, self._everyone())
        if slots := simulator.outcome.nonzero()[0].tolist():
            simulator.warn_of_stalls(slots)
            self._add_metrics(infos, slots)
        if self.autoreset_mode is AutoresetMode.SAME_STEP and not simulator.running.all():
            infos = self._restart_at_once(infos, terminated | truncated)
        if self.render_mode == "human":
            self.render()
        return self._observations(), readings[:, REWARD].copy(), terminated, truncated, infos

    def safe_action(self) -> np.ndarray:
        """In each environment, the highest action that the train expects its EVC to pass."""
        return self.simulator.safe_action().astype(np.float32)

    def render(self) -> Any:
        """A frame of every environment; in `human` mode, a window on the first."""
        if self.render_mode != "rgb_array":
            return self._rendering.frame(self.simulator)
        return tuple(self._rendering.frame(self.simulator, slot) for slot in range(self.num_envs))

    def close_extras(self, **kwargs: Any) -> None:
        self._rendering.close()
        self.simulator.close()

    def _observations(self) -> np.ndarray:
        return self.simulator.observation[:, 0].copy()

    def _readings(self) -> np.ndarray:
        return self.simulator.readings()[:, 0].copy()

    def _everyone(self) -> np.ndarray:
        return np.ones(self.num_envs, dtype=bool)

    def _seeds(self, seed: int | Sequence[int | None] | None) -> tuple[np.ndarray, np.ndarray]:
        """One for each environment, and where it holds. The others go on with their series of episodes."""
        if isinstance(seed, Sequence | np.ndarray):
            given = np.array([one is not None for one in seed])
            seeds = checked_seeds([0 if one is None else one for one in seed], self._everyone())
        else:
            given = np.full(self.num_envs, seed is not None)
            seeds = checked_seeds(0 if seed is None else seed, self._everyone())
        draws = not given.all() and (not self._begun or self.np_random_seed == ASSIGNED)
        if draws:
            seeds = np.where(given, seeds, drawn_seeds(self.np_random, self.num_envs))
        super().reset(seed=int(seeds[given][0]) if given.any() else None)
        return seeds, given | draws

    def _add_metrics(self, infos: dict[str, Any], slots: list[int]) -> None:
        names = self.simulator.metric_names
        columns = np.full((len(names), self.num_envs), math.nan if self._numeric else 0.0)
        for slot in slots:  # few end at once, so a loop is quicker than NumPy
            columns[:, slot] = list(self.simulator.metrics_of(slot).values())
        mask = infos.get("_metrics", self.simulator.outcome != 0)
        infos.update(metrics=with_masks(dict(zip(names, columns, strict=True)), mask), _metrics=mask)

    def _restart_at_once(self, last: dict[str, Any], ended: np.ndarray) -> dict[str, Any]:
        final_observations = self._observations()
        if not self._numeric:  # Gymnasium's own form, which no tensor can hold
            rows, final_observations = final_observations, np.full(self.num_envs, None, dtype=object)
            for slot in np.flatnonzero(ended):
                final_observations[slot] = rows[slot].copy()
        self.simulator.reset(where=ended)
        first = self._infos.of_vector(self._readings(), self._everyone())
        return first | with_masks({"final_obs": final_observations, "final_info": masked_anew(last, ended)}, ended)


def _repeated(single: Box, count: int) -> Space[np.ndarray]:
    """Gymnasium's batched space with its bounds stored once. Copies would add a tenth to an environment's memory."""
    space = batch_space(single, count)
    for name in ("low", "high", "bounded_below", "bounded_above"):
        setattr(space, name, np.broadcast_to(getattr(single, name), (count, *single.shape)))
    return space


def _autoreset_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        raise InputError(unknown("autoreset_mode", mode, [known.value for known in AutoresetMode])) from None
