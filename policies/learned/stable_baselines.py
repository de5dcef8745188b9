"""Policies from Stable-Baselines3 models. Loading one of its zips unpickles, and so can run code."""

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from policies.interface import Policy, View
from policies.learned.training_wrappers import Wrappers, wrappers_of
from vcenv.errors import InputError


class StableBaselinesPolicy(Policy):
    """Anything with SB3's `predict`, run without its exploration noise, behind the wrappers that it was trained with.

    Each row has its own memory: a recurrent state, or a stack of frames.
    """

    def __init__(self, model: Any, wrappers: Wrappers) -> None:
        takes = inspect.signature(model.predict).parameters
        self._takes_state = "episode_start" in takes or any(each.kind is each.VAR_KEYWORD for each in takes.values())
        if "action_masks" in takes:
            raise InputError(
                "chooses among masked actions, and its masks are not stored: "
                "pass a function that calls its predict with the masks, and returns the throttle"
            )
        self.model, self._wrappers = model, wrappers
        self.reset()

    def reset(self) -> None:
        self._state: Any = None
        self._frames: np.ndarray | None = None
        self._starting = np.array(True)

    def reset_rows(self, rows: np.ndarray) -> None:
        self._starting = self._starting | rows

    def __call__(self, observation: Any) -> np.ndarray:
        """A model with a memory keeps it from call to call, so `reset()` it before each episode."""
        inputs = self._wrappers.inputs.from_observation(observation)
        return self._predict(np.atleast_2d(inputs)).reshape(*inputs.shape[:-1], -1)

    def act(self, view: View) -> np.ndarray:
        actions = self._predict(self._wrappers.inputs.from_view(view))
        self.reset_rows(~view._in_service())  # in training, an episode begins when the train has entered the line
        return actions

    def _predict(self, inputs: np.ndarray) -> np.ndarray:
        remembered = self._state is not None or self._frames is not None
        if remembered and len(self._starting) != len(inputs):
            raise InputError(f"the model remembers {len(self._starting)} rows, but got {len(inputs)}: reset() it first")
        starting = self._starting if remembered else np.ones(len(inputs), dtype=bool)
        observations, self._frames = self._wrappers.observe(inputs, self._frames, starting)
        memory = {} if self._state is None else {"state": self._state, "episode_start": starting}
        predicted = self.model.predict(observations, deterministic=True, **memory)
        self._state = predicted[1] if self._takes_state else None
        self._starting = np.zeros(len(inputs), dtype=bool)
        return self._wrappers.throttle(predicted[0])


def from_model(model: Any, declared: Mapping[str, Any]) -> StableBaselinesPolicy:
    """SB3's own algorithms predict with their network alone, which unlike them can be sent to a worker."""
    stock = getattr(model.predict, "__module__", "").startswith(("stable_baselines3.", "sb3_contrib."))
    try:
        wrappers = wrappers_of(lambda name: getattr(model, name, None), declared)
        return StableBaselinesPolicy(getattr(model, "policy", model) if stock else model, wrappers)
    except InputError as error:
        raise InputError(f"the {type(model).__name__} model: {error}") from None


def read_zip(path: Path, declared: Mapping[str, Any]) -> StableBaselinesPolicy:
    """Only the policy network is rebuilt, so it does not matter which algorithm trained it."""
    from stable_baselines3.common.save_util import load_from_zip_file

    try:
        data, parameters, _ = load_from_zip_file(path, device="cpu")
        assert data is not None, "it holds no settings"
        arguments = data["policy_kwargs"] | ({"use_sde": True} if data.get("use_sde") else {})
        takes = inspect.signature(data["policy_class"]).parameters
        by_gradient = "lr_schedule" in takes or any(each.kind is each.VAR_POSITIONAL for each in takes.values())
        schedule = [lambda _: 0.0] if by_gradient else []  # ARS has no learning rate in its network
        network = data["policy_class"](data["observation_space"], data["action_space"], *schedule, **arguments)
        network.load_state_dict(parameters["policy"])
    except ModuleNotFoundError as error:
        raise InputError(f"{path}: was saved with the module {error.name}; install it, or put it on the path") from None
    except Exception as error:  # unpickling can raise anything
        raise InputError(f"{path}: is not a readable Stable-Baselines3 model ({error})") from None
    try:
        return StableBaselinesPolicy(network, wrappers_of(data.get, declared))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
