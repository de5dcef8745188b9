"""What a policy is, and what it may see."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from policies.broadcasts import Broadcasts, hear_convoy
from vcenv.engine import codes
from vcenv.engine.driver import NUDGE_MPS2
from vcenv.envs.advice import Adviser
from vcenv.envs.batch import Batch
from vcenv.envs.observation import OBSERVATION
from vcenv.errors import InputError, unknown

_ELEMENTS = {name: element for element, name in enumerate(OBSERVATION)}


class View:
    """The onboard views of all the trains that a policy drives: a row for each follower of each convoy, in order.

    `view["speed_mps"]` is that element of the observations in its own unit.
    """

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._advisers: dict[bool, Adviser] = {}

    def __len__(self) -> int:
        return self._batch.size * len(self._batch.agents)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in _ELEMENTS:
            raise InputError(unknown("observation element", name, _ELEMENTS))
        return self._batch.observations[:, :, _ELEMENTS[name]].ravel().astype(np.float64) * OBSERVATION[name]

    @property
    def observation(self) -> np.ndarray:
        """The observations that the environment gives, [row, element]."""
        return self._batch.observations.reshape(len(self), -1).copy()

    @property
    def active(self) -> np.ndarray:
        """The rows whose action will be used. The others' trains are not in service, or have a driver in charge."""
        phase = self._of_agents(np.asarray(self._batch.convoys.trains)["phase"])
        under_way = np.repeat(self._batch.outcomes == codes.UNDER_WAY, len(self._batch.agents))
        return under_way & (phase >= codes.RUNNING) & (phase <= codes.DWELLING) & (self["driver_in_charge"] == 0)

    @property
    def decision_s(self) -> float:
        """How long an action is held."""
        rules = self._batch.plan.rules[0]
        return float(rules.decision_ticks * rules.tick)

    @property
    def lag_s(self) -> np.ndarray:
        """The time constant of each row's traction and brakes."""
        return self._of_agents(np.asarray(self._batch.convoys.trains)["onboard"]["lag"])

    def broadcasts(self) -> Broadcasts:
        """What each row has heard from all the trains of its convoy."""
        return hear_convoy(self._batch)

    def driver_actions(self, *, heeds_leader: bool) -> np.ndarray:
        """What the built-in driver would do. Without `heeds_leader` it minds only limits, signals and stops.

        A law that only follows a leader can take the lower of its own action and that one.
        """
        if heeds_leader not in self._advisers:
            self._advisers[heeds_leader] = Adviser(self._batch, heeds_leader=heeds_leader)
        return self._advisers[heeds_leader].actions()

    def _of_agents(self, values: np.ndarray) -> np.ndarray:
        return values[:, self._batch.agents].ravel()


class Policy(ABC):
    """A controller for many trains at once."""

    def reset(self) -> None:  # noqa: B027 (most policies keep nothing)
        """Forget everything: new episodes begin in all rows."""

    @abstractmethod
    def act(self, view: View) -> Any:
        """An action in [-1, 1] for each row of `view`."""


def action_for(view: View, acceleration: np.ndarray) -> np.ndarray:
    """The actions that come nearest to a net acceleration. A train that is held on a descent gets a nudge."""
    least_traction_mps2 = 1e-6
    effort = acceleration + view["resistance_mps2"]
    effort = np.where((view["speed_mps"] == 0) & (acceleration > 0), np.maximum(effort, NUDGE_MPS2), effort)
    full = np.where(effort > 0, np.maximum(view["traction_mps2"], least_traction_mps2), view["service_rate_mps2"])
    return (effort / full).clip(-1, 1)
