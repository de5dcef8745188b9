"""The statistics of SB3's `VecNormalize`, and telling that a model was trained under one."""

import pickle
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from policies.learned.inputs import Inputs
from vcenv.errors import InputError, InputWarning

_ROUNDING = 1e-5


class Statistics(NamedTuple):
    """What a `VecNormalize` does to observations. One that was read from its file cannot itself be sent to a worker."""

    moments: Any
    epsilon: float
    clip: float

    def normalise(self, values: np.ndarray) -> np.ndarray:
        standard = (values - self.moments.mean) / np.sqrt(self.moments.var + self.epsilon)
        return standard.clip(-self.clip, self.clip).astype(np.float32)


def statistics_of(given: Any) -> Statistics | None:
    """From a `VecNormalize`, its file, or "none". Reading the file unpickles, and so can run code."""
    from stable_baselines3.common.vec_env import VecNormalize

    if isinstance(given, str) and given == "none":
        return None
    found = given
    if isinstance(given, str | Path):
        try:
            found = pickle.loads(Path(given).read_bytes())
        except Exception as error:  # unpickling can raise anything
            raise InputError(f"statistics: {given} is not a readable file of VecNormalize.save ({error})") from None
    if not isinstance(found, VecNormalize):
        raise InputError(f"statistics should be a VecNormalize, its file or 'none', not a {type(found).__name__}")
    return Statistics(found.obs_rms, found.epsilon, found.clip_obs) if found.norm_obs else None


def refuse_normalised(stored: Callable[[str], Any], inputs: Inputs) -> None:
    """A model keeps no statistics, but it does keep its last observation, and under `VecNormalize` a raw one too.

    Off-policy algorithms keep both in any case, and a `VecNormalize` may scale only rewards. So the values decide.
    """
    seen, original = _is_raw(stored("_last_obs"), inputs), stored("_last_original_obs")
    if stored("buffer_size") is None:
        normalised = original is not None and not seen
    else:
        normalised = seen is False and original is not None and _is_raw(original, inputs) is not False
    if normalised:
        raise InputError(
            "was trained under VecNormalize, whose statistics are not stored with a model. Give the file that "
            "VecNormalize.save wrote, as in 'model.zip?statistics=vecnormalize.pkl' or "
            "load_policy(model, statistics=...), or statistics=none if observations were not normalised"
        )
    if stored("_last_obs") is None and original is not None:
        message = (
            "this model was loaded with env=, which erases the sign of whether it was trained under VecNormalize. "
            "It gets observations that are not normalised: say statistics=none if that is right, give the file that "
            "VecNormalize.save wrote if not, or pass the model's zip"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    if seen is False:
        message = (
            "a wrapper changed the observations that this model was trained on, and it now gets them unchanged. "
            "Pass a function that changes them likewise, or statistics=none if this is meant"
        )
        warnings.warn(message, InputWarning, stacklevel=1)


def _is_raw(observations: Any, inputs: Inputs) -> bool | None:
    """Raw values lie within ±1, and each fine element repeats its coarse one. None if there is no telling."""
    if observations is None:
        return None
    newest = np.reshape(observations, (len(observations), -1))[:, -len(inputs) :]
    if np.abs(newest).max() > 1:
        return False
    values, scales = dict(zip(inputs.names, newest.T, strict=False)), inputs.scales
    agree = [
        np.allclose(values[fine], (values[coarse] * scales[coarse] / scales[fine]).clip(-1, 1), atol=_ROUNDING)
        for fine in values
        if (coarse := fine.replace("_fine", "")) != fine and coarse in values
    ]
    return all(agree) if agree else None
