"""The Gymnasium environment: a batch of one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from vcenv.envs.batch import Batch
from vcenv.envs.info import Infos
from vcenv.envs.interface import (
    ASSIGNED,
    OUTCOME,
    REWARD,
    TERMINATES,
    TRUNCATES,
    checked_action,
    checked_flag,
    checked_follower,
    checked_options,
    checked_seed,
    drawn_seeds,
    fresh_seed,
    with_followers,
)
from vcenv.envs.kernels.exchange import Order
from vcenv.envs.kernels.observation import action_space, observation_space
from vcenv.envs.rendering import METADATA, Rendering
from vcenv.scenario import Scenario


class VirtualCouplingEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """Drive one follower of a convoy, behind the EVC. `docs/environment.md` is the full manual.

    Action: one number in [-1, 1], the share of available traction above 0 and of service braking below.
    Observation: the onboard view, laid out and scaled as in `vcenv.OBSERVATION`.
    Reward: the sum of the `reward_*` penalties in `info`, weighted by `reward_weights`.
    Start: the first decision after the agent's train has entered the line.
    End: terminated by a collision or the arrival of all trains; truncated by the time limit or a stall.
    Arguments: `scenario` is a built-in name, a file or a `Scenario`, and `follower` is the index of the agent's train.
    With `numeric_info`, `info` holds numbers only, under the same keys at every step.
    With `task`, and its `split` and `observation`, the episodes, observation and reward are those of `docs/tasks.md`.
    Any other keyword (`line`, `trains`, `signalling`, `evc`, ...) overrides the scenario as in `load_scenario`.
    """

    metadata = METADATA

    def __init__(
        self,
        scenario: str | Path | Scenario = "random",
        *,
        follower: int = 1,
        reward_weights: Mapping[str, float] | None = None,
        render_mode: str | None = None,
        numeric_info: bool = False,
        **settings: Any,
    ) -> None:
        case = with_followers(scenario, settings)
        self.render_mode = render_mode
        self._rendering = Rendering(render_mode)
        agents = [checked_follower(case, follower)]
        self._batch = Batch(case, 1, agents=agents, reward_weights=reward_weights, skips_idle=True)
        self.scenario, self.observation_names = self._batch.scenario, self._batch.element_names
        self.observation_space, self.action_space = observation_space(self.observation_names), action_space()
        self._info_from = Infos(self._batch, numeric=checked_flag("numeric_info", numeric_info)).of_agent
        self._begun = self._under_way = False
        self._connect()

    def _connect(self) -> None:
        """Views that save an index in every step. A copy of the environment needs its own."""
        self._action = self._batch.actions[0].data
        self._elements, self._observed = self._batch.elements[0, 0], self._batch.observed
        self._reading = self._batch.readings[0, 0]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Start an episode. Without a `seed` it is the next of the series. There are no `options`."""
        checked_options(options)
        if seed is None and self._np_random is None:  # drawn only now, so that copies made before this differ
            seed = fresh_seed()
        if seed is not None:
            seed = checked_seed(seed)
            self._batch.seed(0, seed)
        elif self.np_random_seed == ASSIGNED or not self._begun:
            self._batch.seed(slice(None), drawn_seeds(self.np_random, 1))
        super().reset(seed=seed)
        self._batch.restart()
        self._batch.orders[0] = Order.STEP
        self._begun = self._under_way = True
        if self.render_mode == "human":
            self.render()
        return self._elements[self._observed].copy(), self._info_from(self._reading.tolist())

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Run for the scenario's `decision_s` seconds. The quantities in `info` end in their units."""
        if not self._under_way:
            raise ResetNeeded("the episode has ended, or has not begun: call reset() before step()")
        self._action[0] = checked_action(action)
        self._batch.carry_out()
        reading = self._reading.tolist()
        info = self._info_from(reading)
        if self.render_mode == "human":
            self.render()
        if not reading[OUTCOME]:
            return self._elements[self._observed].copy(), reading[REWARD], False, False, info
        self._under_way = False
        self._batch.warn_of_stalls([0])
        info["metrics"] = self._batch.metrics_of(0)
        outcome = int(reading[OUTCOME])
        return self._elements[self._observed].copy(), reading[REWARD], TERMINATES[outcome], TRUNCATES[outcome], info

    def render(self) -> Any:
        """The frame in `rgb_array` mode, as bytes of [row, column, colour]."""
        return self._rendering.frame(self._batch)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._rendering.close()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_action", "_elements", "_reading")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._connect()
