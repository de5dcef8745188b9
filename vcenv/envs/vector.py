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

from vcenv.envs.batch import Batch
from vcenv.envs.info import Infos, masked_anew, with_masks
from vcenv.envs.interface import (
    ASSIGNED,
    OUTCOME,
    REWARD,
    TERMINATES,
    TRUNCATES,
    checked_actions,
    checked_flag,
    checked_follower,
    checked_options,
    checked_seed,
    drawn_seeds,
    fresh_seed,
    step_limit,
    with_followers,
)
from vcenv.envs.kernels.observation import action_space, observation_space
from vcenv.envs.rendering import METADATA, Rendering
from vcenv.errors import InputError, unknown
from vcenv.scenario import Scenario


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
        self._autoreset = _autoreset_mode(autoreset_mode)
        self._step_limit, self._numeric = step_limit(max_episode_steps), checked_flag("numeric_info", numeric_info)
        self._rendering = Rendering(render_mode)
        agents = [checked_follower(case, follower)]
        self._batch = Batch(
            case, num_envs, agents=agents, reward_weights=reward_weights, threads=threads, skips_idle=True
        )
        self.scenario, self.observation_names = self._batch.scenario, self._batch.element_names
        self._infos = Infos(self._batch, numeric=self._numeric)
        self.num_envs, self.render_mode = self._batch.size, render_mode
        self.metadata = self.metadata | {"autoreset_mode": self._autoreset}
        self.single_observation_space, self.single_action_space = (
            observation_space(self.observation_names),
            action_space(),
        )
        self.observation_space = _repeated(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._steps = np.zeros(self.num_envs, dtype=np.int64)  # of each episode, counted only under a limit
        self._begun = False
        self._everyone = np.ones(self.num_envs, dtype=bool)
        self._ended = np.zeros(self.num_envs, dtype=bool)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """`options={"reset_mask": mask}` resets some of the environments only."""
        chosen = np.array(checked_options(options, "reset_mask").get("reset_mask", self._everyone))
        if chosen.dtype != bool or chosen.shape != (self.num_envs,):
            raise InputError(f"reset_mask should be {self.num_envs} booleans")
        if not (self._begun or chosen.all()):
            raise ResetNeeded("the first reset() must reset every environment")
        self._seed(seed, chosen)
        self._batch.restart(chosen)
        self._begun, self._ended, self._steps[chosen] = True, self._ended & ~chosen, 0
        return self._observations(), self._infos.of_vector(self._batch.readings[:, 0].copy(), chosen)

    def step(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        if not self._begun:
            raise ResetNeeded("call reset() before step()")
        if self._autoreset is AutoresetMode.DISABLED and self._ended.any():
            raise ResetNeeded(f"the episode of environment {self._ended.argmax()} has ended: reset() it before step()")
        batch = self._batch
        batch.actions[:] = checked_actions(actions, self.num_envs)
        batch.orders[:] = self._ended  # RESTART where it is true, else STEP
        batch.carry_out()

        readings = batch.readings[:, 0].copy()
        ended = readings[:, OUTCOME].astype(bool)
        infos = self._infos.of_vector(readings, self._everyone.copy())
        terminated, truncated = np.zeros(self.num_envs, dtype=bool), np.zeros(self.num_envs, dtype=bool)
        if slots := ended.nonzero()[0].tolist():  # few end at once, so a loop is quicker than NumPy
            for slot in slots:
                terminated[slot], truncated[slot] = TERMINATES[batch.outcomes[slot]], TRUNCATES[batch.outcomes[slot]]
            batch.warn_of_stalls(slots)
            self._add_metrics(infos, slots, ended.copy())
        if self._step_limit < math.inf:
            self._steps = np.where(self._ended, 0, self._steps + 1)
            truncated |= self._steps >= self._step_limit
            ended |= truncated
        self._ended = ended
        if self._autoreset is AutoresetMode.SAME_STEP and ended.any():
            infos = self._restart_at_once(infos)
        if self.render_mode == "human":
            self.render()
        return self._observations(), readings[:, REWARD].copy(), terminated, truncated, infos

    def render(self) -> Any:
        """A frame of every environment; in `human` mode, a window on the first."""
        if self.render_mode != "rgb_array":
            return self._rendering.frame(self._batch)
        return tuple(self._rendering.frame(self._batch, slot) for slot in range(self.num_envs))

    def close_extras(self, **kwargs: Any) -> None:
        self._rendering.close()
        self._batch.close()

    def _observations(self) -> np.ndarray:
        return self._batch.observations[:, 0]

    def _seed(self, seed: int | Sequence[int | None] | None, chosen: np.ndarray) -> None:
        """An environment that is given no seed goes on with its series of episodes, if it has one."""
        if seed is None and self._np_random is None:  # drawn only now, so that copies made before this differ
            seed = fresh_seed()
        given = self._given_seeds(seed)
        if len(given) < self.num_envs and (not self._begun or self.np_random_seed == ASSIGNED):
            self._batch.seed(chosen, drawn_seeds(self.np_random, self.num_envs)[chosen])
        slots = [slot for slot in given if chosen[slot]]
        self._batch.seed(slots, np.array([given[slot] for slot in slots], dtype=np.uint64))
        super().reset(seed=next(iter(given.values()), None))

    def _given_seeds(self, seed: int | Sequence[int | None] | None) -> dict[int, int]:
        if seed is None:
            return {}
        if not isinstance(seed, Sequence | np.ndarray):
            return dict(enumerate((np.uint64(checked_seed(seed)) + np.arange(self.num_envs, dtype=np.uint64)).tolist()))
        if len(seed) != self.num_envs:
            raise InputError(f"give one seed or {self.num_envs}, not {len(seed)}")
        return {slot: checked_seed(one) for slot, one in enumerate(seed) if one is not None}

    def _add_metrics(self, infos: dict[str, Any], slots: list[int], ended: np.ndarray) -> None:
        columns = np.full((len(self._batch.metric_names), self.num_envs), math.nan if self._numeric else 0.0)
        for slot in slots:
            columns[:, slot] = self._batch.figures_of(slot)
        mask = infos.get("_metrics", ended)
        infos.update(metrics=with_masks(dict(zip(self._batch.metric_names, columns, strict=True)), mask), _metrics=mask)

    def _restart_at_once(self, last: dict[str, Any]) -> dict[str, Any]:
        ended, self._ended = self._ended, np.zeros(self.num_envs, dtype=bool)
        final_observations = self._observations()
        if not self._numeric:  # Gymnasium's own form, which no tensor can hold
            rows, final_observations = final_observations, np.full(self.num_envs, None, dtype=object)
            for slot in np.flatnonzero(ended):
                final_observations[slot] = rows[slot].copy()
        self._batch.restart(ended)
        self._steps[ended] = 0
        first = self._infos.of_vector(self._batch.readings[:, 0].copy(), self._everyone.copy())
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
