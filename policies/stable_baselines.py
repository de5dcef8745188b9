"""Policies from Stable-Baselines3 models. Loading one of its zips unpickles, and so can run code."""

from pathlib import Path
from typing import Any

import numpy as np

from policies.interface import Policy, View
from vcenv.envs.observation import action_space, observation_space
from vcenv.errors import InputError


class StableBaselinesPolicy(Policy):
    """Anything with SB3's `predict`, run without its exploration noise."""

    def __init__(self, model: Any) -> None:
        self.model = model

    def act(self, view: View) -> np.ndarray:
        return self.model.predict(view.observation, deterministic=True)[0]


def read_zip(path: Path) -> StableBaselinesPolicy:
    """Only the policy network is rebuilt, so it does not matter which algorithm trained it."""
    from stable_baselines3.common.save_util import load_from_zip_file

    try:
        data, parameters, _ = load_from_zip_file(path, device="cpu")
        assert data is not None, "it holds no settings"
        spaces = data["observation_space"], data["action_space"]
        arguments = data["policy_kwargs"] | ({"use_sde": True} if data.get("use_sde") else {})
        network = data["policy_class"](*spaces, lambda _: 0.0, **arguments)
        network.load_state_dict(parameters["policy"])
    except Exception as error:  # unpickling can raise anything
        raise InputError(f"{path}: is not a readable Stable-Baselines3 model ({error})") from None
    if spaces != (observation_space(), action_space()):
        raise InputError(f"{path}: was trained for other spaces than this environment's: {spaces[0]}, {spaces[1]}")
    return StableBaselinesPolicy(network)
