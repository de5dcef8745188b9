"""What a policy is, and what it may see."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from vcenv import Simulator
from vcenv.engine import NUDGE_MPS2, action_share
from vcenv.errors import InputError, unknown
from vcenv.simulator import ELEMENTS, OBSERVATION, SCALES, Broadcasts, Cabs, checked_actions, hear_convoy

_NUMBERS = {name: element for element, name in enumerate(SCALES)}
_SCALES = np.array(list(SCALES.values()), dtype=np.float32)


class View:
    """The onboard views of all the trains that a policy drives: a row for each such train, convoy by convoy.

    `view["speed_mps"]` is that element of `vcenv.ELEMENTS`, `HEAD_ELEMENTS` or `MERGE_ELEMENTS` in its own unit,
    whether or not the environment gives it.
    """

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._cabs = Cabs(simulator)

    def __len__(self) -> int:
        return self._simulator.reward.size

    def __getitem__(self, name: str) -> np.ndarray:
        return np.multiply(self._elements([name])[:, :, _NUMBERS[name]], SCALES[name], dtype=np.float64).ravel()

    def scaled(self, names: Sequence[str]) -> np.ndarray:
        """Those elements as an environment gives them, divided by their scales and within ±1: [row, name]."""
        return self._elements(names).take([_NUMBERS[name] for name in names], axis=2).reshape(len(self), -1)

    def unscale_into(self, rows: np.ndarray) -> None:
        """Write `ELEMENTS` in their own units into `rows`, [row, element], and the rest if there is room."""
        elements = self._simulator.elements(head=rows.shape[1] > len(ELEMENTS))
        np.multiply(elements.reshape(len(self), -1), _SCALES[: rows.shape[1]], out=rows)

    @property
    def observation(self) -> np.ndarray:
        """The observations that the environment gives, scaled to within ±1: [row, element]."""
        return self._simulator.observation.copy().reshape(len(self), -1)

    @property
    def active(self) -> np.ndarray:
        """True for the rows whose action will be used. The others are not in service, or have a driver in charge."""
        return self._in_service() & (self["driver_in_charge"] == 0)

    @property
    def trains(self) -> np.ndarray:
        """The number of each row's train, counted from the leader's 0."""
        return np.tile(self._simulator.agents, self._simulator.num_envs)

    @property
    def decision_s(self) -> float:
        """The seconds for which an action is held."""
        return self._cabs.decision_s

    @property
    def lag_s(self) -> np.ndarray:
        """The time constant of each row's traction and brakes, in seconds."""
        return self._cabs.lag_s()

    @property
    def inching(self) -> np.ndarray:
        """True for a row that has stood for some seconds with its way clear, until it dwells or has gathered speed."""
        return self._cabs.inching()

    @property
    def precise_stops(self) -> bool:
        """Whether trains stop on a marker, with the end of authority an overlap beyond it."""
        return self._simulator.scenario.precise_stops

    def broadcasts(self) -> Broadcasts:
        """What each row has heard from all the trains of its convoy. Each field's name ends in its unit."""
        return hear_convoy(self._simulator)

    def driver_actions(self, *, heeds_leader: bool) -> np.ndarray:
        """The action in [-1, 1] that the built-in driver would take in each row.

        Without `heeds_leader` it minds only limits, signals and stops. A law that only follows a leader can take the
        lower of its own action and that one.
        """
        return self._cabs.driver_actions(heeds_leader=heeds_leader)

    def safe_action(self) -> np.ndarray:
        """The highest action in [-1, 1] that each row's train expects its EVC to pass."""
        return self._simulator.safe_action().ravel()

    def _note_unfiltered(self, actions: np.ndarray) -> None:
        self._simulator.note_unfiltered(actions.reshape(self._simulator.reward.shape))

    def _elements(self, names: Sequence[str]) -> np.ndarray:
        further = False
        for name in names:
            if name not in OBSERVATION:
                if name not in _NUMBERS:
                    raise InputError(unknown("observation element", name, _NUMBERS))
                further = True
        return self._simulator.elements(further=further, head=further and not ELEMENTS.keys() >= set(names))

    def _in_service(self) -> np.ndarray:
        return self._cabs.in_service()

    def _moment(self) -> tuple[np.ndarray, np.ndarray]:
        return self._cabs.moment()


class Policy(ABC):
    """A controller for many trains at once. An action is a share of full traction above 0, and of braking below."""

    def reset(self) -> None:  # noqa: B027 (most policies keep nothing)
        """Forget everything: new episodes begin in all rows."""

    def reset_rows(self, rows: np.ndarray) -> None:  # noqa: B027
        """Forget the rows where `rows` is true: new episodes begin in them, while the others go on."""

    @abstractmethod
    def act(self, view: View) -> Any:
        """An action in [-1, 1] for each row of `view`."""

    def __call__(self, observation: Any) -> Any:
        """The action for one observation, or for each row of many, if the policy needs no more than that."""
        raise InputError(
            f"{type(self).__name__} reads a View, and not a bare observation: "
            "use next_action = policies.attach(policy, env), and then env.step(next_action())"
        )


def actions_of(policy: Policy, view: View) -> np.ndarray:
    """The policy's actions, checked, as a column. One number stands for all trains."""
    actions = policy.act(view)
    if np.shape(actions) in ((), (1,)):
        actions = np.repeat(actions, len(view))
    try:
        return checked_actions(actions, len(view), 1)
    except InputError as error:
        raise InputError(f"the policy's {error}") from None


def action_for(view: View, acceleration: np.ndarray) -> np.ndarray:
    """For each row, the action in [-1, 1] that comes nearest to a net `acceleration` in m/s².

    A train at rest moves off only under traction, so one that is to start gets a little, even on a descent.
    """
    effort = (acceleration + view["resistance_mps2"]) / (view["force_gain"] if view.precise_stops else 1)
    effort = np.where((view["speed_mps"] == 0) & (acceleration > 0), np.maximum(effort, NUDGE_MPS2), effort)
    return action_share(effort, view["traction_mps2"], view["service_rate_mps2"])
