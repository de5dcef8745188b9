"""The Gymnasium environment: a simulator with one slot."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from vcenv.envs.info import REWARD, Infos
from vcenv.envs.interface import ASSIGNED, checked_action, checked_options, drawn_seeds
from vcenv.envs.rendering import METADATA, Rendering
from vcenv.envs.spec import portable
from vcenv.scenario import Scenario
from vcenv.simulator import Simulator, State, action_space, checked_seed, fresh_seed, observation_space
from vcenv.simulator.batch import uncached
from vcenv.simulator.checks import checked_follower
from vcenv.simulator.kernels.stepping import Order
from vcenv.tasks import with_followers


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
    _spec = None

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
        self.simulator = Simulator(
            case, follower=checked_follower(case, follower), reward_weights=reward_weights, always_read=True
        )
        self.scenario, self.observation_names = self.simulator.scenario, self.simulator.observation_names
        self.observation_space, self.action_space = observation_space(self.observation_names), action_space()
        self._info_from = Infos(self.simulator, numeric=numeric_info).of_agent
        self._begun = self._running = False

    @property
    def spec(self) -> Any:
        """How `gymnasium.make` made it."""
        return self._spec

    @spec.setter
    def spec(self, spec: Any) -> None:
        self._spec = portable(spec)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Start an episode. Without a `seed` it is the next of the series. There are no `options`."""
        checked_options(options)
        if seed is None and self._np_random is None:  # drawn only now, so that copies made before this differ
            seed = fresh_seed()
        drawn = seed is None and (self.np_random_seed == ASSIGNED or not self._begun)
        self.simulator.reset(drawn_seeds(self.np_random, 1) if drawn else seed)
        super().reset(seed=None if seed is None else checked_seed(seed))
        self._begun = self._running = True
        if self.render_mode == "human":
            self.render()
        return self._observation.copy(), self._info_from(self._reading.tolist())

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Run for the scenario's `decision_s` seconds. The quantities in `info` end in their units."""
        if not self._running:
            raise ResetNeeded("the episode has ended, or has not begun: call reset() before step()")
        simulator, (actions, carry_out, running) = self.simulator, self._controls
        actions[0] = checked_action(action)
        carry_out()
        reading = self._reading.tolist()
        info = self._info_from(reading)
        if self.render_mode == "human":
            self.render()
        if running[0]:
            return self._observation.copy(), reading[REWARD], False, False, info
        self._running = False
        simulator.warn_of_stalls([0])
        info["metrics"] = simulator.metrics_of(0)
        return self._observation.copy(), reading[REWARD], simulator.terminated.item(), simulator.truncated.item(), info

    def get_state(self) -> State:
        """All that decides the rest of the episode. Wrappers keep their own state."""
        return self.simulator.get_state()

    def set_state(self, state: State, redraw: int | None = None) -> np.ndarray:
        """Go on from `state`, and give its observation. What has not yet happened comes from the seed `redraw`."""
        self.simulator.set_state(state, redraw=redraw)
        self._running = self.simulator.running.item()
        return self._observation.copy()

    def safe_action(self) -> np.ndarray:
        """The highest action that the train expects its EVC to pass."""
        return self.simulator.safe_action()[0].astype(np.float32)

    def render(self) -> Any:
        """The frame in `rgb_array` mode, as bytes of [row, column, colour]."""
        return self._rendering.frame(self.simulator)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._rendering.close()

    @cached_property
    def _controls(self) -> tuple[Any, Callable[[], None], Any]:
        """What `Simulator.step` comes to for one action that has been checked, at a fraction of its cost."""
        batch = self.simulator._batch
        return batch.stepping.actions[0].data, batch.carry_out[Order.STEP], self.simulator.running.data

    def __getstate__(self) -> dict[str, Any]:
        return uncached(self)

    @cached_property
    def _observation(self) -> np.ndarray:
        """A live view, like the next, which saves an index in every step."""
        return self.simulator.observation[0, 0]

    @cached_property
    def _reading(self) -> np.ndarray:
        return self.simulator.readings()[0, 0]
