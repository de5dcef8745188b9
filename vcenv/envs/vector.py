"""The native Gymnasium vector environment: one call into the engine steps every convoy."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box, Space
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from vcenv.engine.metrics import METRICS
from vcenv.envs.batch import Batch
from vcenv.envs.interface import (
    FIRST_INFO,
    INFO_KEYS,
    OUTCOME,
    REWARD,
    TERMINATES,
    TRUNCATES,
    WORDS,
    checked_actions,
    checked_follower,
    checked_seed,
    fresh_seed,
    with_followers,
)
from vcenv.envs.observation import action_space, observation_space
from vcenv.envs.rendering import METADATA, Rendering
from vcenv.errors import InputError, unknown
from vcenv.scenario import Scenario

_WORDS = {key: np.array(words, dtype=object) for key, words in WORDS.items() if key != "override"}


class VirtualCouplingVectorEnv(VectorEnv[np.ndarray, np.ndarray, np.ndarray]):
    """`num_envs` copies of `VirtualCouplingEnv`. After `reset(seed=s)`, copy i runs the episodes of seed s + i.

    `threads` splits the batch, and changes no result.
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
        **settings: Any,
    ) -> None:
        self.scenario = with_followers(scenario, settings)
        self._autoreset = _autoreset_mode(autoreset_mode)
        self._rendering = Rendering(render_mode)
        agents = [checked_follower(self.scenario, follower)]
        self._batch = Batch(
            self.scenario, num_envs, agents=agents, reward_weights=reward_weights, threads=threads, skips_idle=True
        )
        self.num_envs, self.render_mode = self._batch.size, render_mode
        self.metadata = self.metadata | {"autoreset_mode": self._autoreset}
        self.single_observation_space, self.single_action_space = observation_space(), action_space()
        self.observation_space = _repeated(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._batch.seed(slice(None), self._seeds(fresh_seed()))
        self._begun = False
        self._everyone = np.ones(self.num_envs, dtype=bool)
        self._ended = np.zeros(self.num_envs, dtype=bool)

    def reset(
        self, *, seed: int | Sequence[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """`options={"reset_mask": mask}` resets some of the environments only."""
        chosen = np.array((options or {}).get("reset_mask", np.ones(self.num_envs, dtype=bool)))
        if chosen.dtype != bool or chosen.shape != (self.num_envs,):
            raise InputError(f"reset_mask should be {self.num_envs} booleans")
        if not (self._begun or chosen.all()):
            raise ResetNeeded("the first reset() must reset every environment")
        if seed is not None:
            seeds = self._seeds(seed)
            self._batch.seed(chosen, seeds[chosen])
            super().reset(seed=int(seeds[0]))
        self._batch.restart(chosen)
        self._begun, self._ended = True, self._ended & ~chosen
        return self._observations(), _infos(self._batch.readings[:, 0].copy(), chosen)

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
        self._ended = ended = readings[:, OUTCOME] != 0
        everyone = self._everyone.copy()
        infos = _infos(readings, everyone)
        terminated, truncated = np.zeros(self.num_envs, dtype=bool), np.zeros(self.num_envs, dtype=bool)
        if slots := ended.nonzero()[0].tolist():  # few end at once, so a loop is quicker than NumPy
            for slot in slots:
                terminated[slot], truncated[slot] = TERMINATES[batch.outcomes[slot]], TRUNCATES[batch.outcomes[slot]]
            infos |= self._metrics(slots, ended.copy())
            if self._autoreset is AutoresetMode.SAME_STEP:
                infos = self._restart_at_once(infos, everyone)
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
        return self._batch.observations[:, 0].copy()

    def _seeds(self, seed: int | Sequence[int]) -> np.ndarray:
        if not isinstance(seed, Sequence | np.ndarray):
            return np.uint64(checked_seed(seed)) + np.arange(self.num_envs, dtype=np.uint64)
        if len(seed) != self.num_envs:
            raise InputError(f"give one seed or {self.num_envs}, not {len(seed)}")
        return np.array([fresh_seed() if one is None else checked_seed(one) for one in seed], dtype=np.uint64)

    def _metrics(self, slots: list[int], ended: np.ndarray) -> dict[str, Any]:
        self._batch.warn_of_stalls(slots)
        columns = np.zeros((len(METRICS), self.num_envs))
        for slot in slots:
            columns[:, slot] = self._batch.metrics[slot]
        return {"metrics": _with_masks(dict(zip(METRICS, columns, strict=True)), ended), "_metrics": ended}

    def _restart_at_once(self, last: dict[str, Any], everyone: np.ndarray) -> dict[str, Any]:
        ended, self._ended = self._ended, np.zeros(self.num_envs, dtype=bool)
        final_observations = np.full(self.num_envs, None, dtype=object)
        for slot in np.flatnonzero(ended):
            final_observations[slot] = self._batch.observations[slot, 0].copy()
        self._batch.restart(ended)
        final = {"final_obs": final_observations, "final_info": last | {f"_{key}": ended for key in INFO_KEYS}}
        return _infos(self._batch.readings[:, 0].copy(), everyone) | _with_masks(final, ended)


def _repeated(single: Box, count: int) -> Space[np.ndarray]:
    """Gymnasium's batched space with its bounds stored once. Copies would add a tenth to an environment's memory."""
    space = batch_space(single, count)
    for name in ("low", "high", "bounded_below", "bounded_above"):
        setattr(space, name, np.broadcast_to(getattr(single, name), (count, *single.shape)))
    return space


def _infos(readings: np.ndarray, mask: np.ndarray) -> dict[str, Any]:
    infos = dict(zip(INFO_KEYS, readings.T[FIRST_INFO:], strict=True))
    infos["override"] = infos["override"] != 0
    for key, words in _WORDS.items():
        infos[key] = words.take(infos[key].astype(np.intp))
    return _with_masks(infos, mask)


def _with_masks(values: dict[str, Any], mask: np.ndarray) -> dict[str, Any]:
    values.update(dict.fromkeys(_mask_keys(tuple(values)), mask))
    return values


@cache
def _mask_keys(keys: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"_{key}" for key in keys)


def _autoreset_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        raise InputError(unknown("autoreset_mode", mode, [known.value for known in AutoresetMode])) from None
