"""What stood between the environment and a model while it was trained, so that it can be driven in the same way."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete

from policies.learned.inputs import DEFAULT_INPUTS, Inputs, listed
from policies.learned.normalisation import Statistics, refuse_normalised, statistics_of
from vcenv.errors import InputError, unknown
from vcenv.simulator import OBSERVATIONS, action_space

SETTINGS = ("statistics", "levels", "padding", "inputs")
ALTERED_BY = "vcenv_altered_by"  # on a model that `vcenv train` made: the wrapper that changed observations or actions
ON_TOP_OF = "vcenv_on_top_of"  # likewise: the rule that the model corrects
_PADDINGS = ("zero", "reset")  # Gymnasium's names
_OTHER_SPACES = "was trained for other spaces than this environment's"


@dataclass(frozen=True)
class Wrappers:
    inputs: Inputs
    shape: tuple[int, ...]  # of the model's observation
    padding: str | None  # what fills a stack of frames at the start of an episode
    statistics: Statistics | None
    actions: Any  # the model's space
    levels: np.ndarray | None

    def observe(
        self, inputs: np.ndarray, frames: np.ndarray | None, starting: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The model's observations, and the frames to keep for the next decision, [row, frame, input]."""
        statistics, count = self.statistics, math.prod(self.shape) // len(self.inputs)
        if statistics and statistics.moments.mean.shape != self.shape:  # it stood before the stack
            inputs, statistics = statistics.normalise(inputs), None
        if count > 1:
            newest = inputs[:, None]
            padding = np.repeat(newest if self.padding == "reset" else np.zeros_like(newest), count, axis=1)
            older = padding if frames is None else np.where(starting[:, None, None], padding, frames)
            inputs = frames = np.concatenate([older[:, 1:], newest], axis=1)
        observations = inputs.reshape(-1, *self.shape)
        return statistics.normalise(observations) if statistics else observations, frames

    def throttle(self, actions: np.ndarray) -> np.ndarray:
        if self.levels is None:
            return actions
        if isinstance(self.actions, Discrete):
            return self.levels[actions].reshape(-1, 1)
        spread = np.linspace(self.actions.low[0], self.actions.high[0], len(self.levels))
        return np.interp(actions, spread, self.levels).astype(np.float32)


def wrappers_of(stored: Callable[[str], Any], declared: Mapping[str, Any]) -> Wrappers:
    """`stored` looks up an attribute of the model, and `declared` are the user's `SETTINGS`. Nothing is guessed."""
    if stored(ON_TOP_OF):
        raise InputError(f"only corrects the rule {stored(ON_TOP_OF)}: name its run folder, whose policy file has both")
    if stored(ALTERED_BY) and not declared:
        raise InputError(
            f"was trained under the wrapper {stored(ALTERED_BY)}, which changed its observations or actions. Say how, "
            f"with {', '.join(SETTINGS)}; or pass a function that does the wrapper's work and calls its predict. "
            "To drive it without the wrapper, give statistics=none"
        )
    said = _found_around(stored("env")) | dict(declared)
    space, actions = stored("observation_space"), stored("action_space") or action_space()
    inputs = Inputs(listed(said.get("inputs", _observation_of(space))))
    shape = (len(inputs),) if space is None else _checked_shape(space, inputs, said)
    statistics = statistics_of(said["statistics"]) if "statistics" in said else None
    if "statistics" not in said:
        refuse_normalised(stored, inputs)
    if statistics and statistics.moments.mean.shape not in (shape, (len(inputs),)):
        raise InputError(f"the statistics are for observations of shape {statistics.moments.mean.shape}, not {shape}")
    return Wrappers(inputs, shape, said.get("padding"), statistics, actions, _levels(actions, said.get("levels")))


def _observation_of(space: Any) -> tuple[str, ...]:
    """The environments' observations differ in width, and so do stacks of up to 23 of them."""
    width = space.shape[-1] if isinstance(space, Box) and space.shape else 0
    fitting = (names for names in OBSERVATIONS if width % len(names) == 0)
    return next(fitting, DEFAULT_INPUTS)


def _found_around(env: Any) -> dict[str, Any]:
    """The settings that a live model's own environment shows."""
    found: dict[str, Any] = {}
    while hasattr(env, "venv"):
        if "norm_obs" in vars(env) and (env.norm_obs or "statistics" not in found):
            found["statistics"] = env
        if "stacked_obs" in vars(env):
            found["padding"] = "zero"
        env = env.venv
    return found


def _checked_shape(space: Any, inputs: Inputs, said: Mapping[str, Any]) -> tuple[int, ...]:
    width = len(inputs)
    shape = space.shape if isinstance(space, Box) else ()
    if not ((len(shape) == 1 and shape[0] % width == 0) or shape[1:] == (width,)):
        raise InputError(
            f"{_OTHER_SPACES}: it observes {space}, not {width} elements. If it saw only some, name them with "
            "inputs=speed_mps,...; otherwise pass a function that makes its observations and calls its predict"
        )
    if not ((space.low == -1).all() and (space.high == 1).all()) and "statistics" not in said:
        raise InputError(
            f"{_OTHER_SPACES}: it observes {space}, so a wrapper rescaled or normalised its observations. "
            "Pass a function that does the same and calls its predict, or statistics=none if none did"
        )
    if "padding" in said and said["padding"] not in _PADDINGS:
        raise InputError(unknown("padding", said["padding"], _PADDINGS))
    if math.prod(shape) > width and "padding" not in said:
        raise InputError(
            f"observes {math.prod(shape) // width} frames at once. Say what filled the stack at an episode's start, as "
            "in 'model.zip?padding=zero' for SB3's VecFrameStack, or padding=reset for FrameStackObservation's default"
        )
    return shape


def _levels(space: Any, given: Any) -> np.ndarray | None:
    """The throttle of each discrete action, or at even steps from the lowest continuous action to the highest."""
    discrete = isinstance(space, Discrete)
    if not (discrete or (isinstance(space, Box) and space.shape == (1,))):
        raise InputError(
            f"{_OTHER_SPACES}: its actions are {space}. Pass a function that calls its predict and returns the throttle"
        )
    count = int(space.n) if discrete else 2
    if given is None:
        if not discrete and (space.low[0], space.high[0]) == (-1, 1):
            return None
        example = ",".join(f"{level:.3g}" for level in np.linspace(-1, 1, count))
        raise InputError(
            f"its actions are {space}, not the throttle from -1 to 1. Give the throttle that "
            f"{'each action' if discrete else 'its lowest and its highest action'} stood for, "
            f"as in 'model.zip?levels={example}' or load_policy(model, levels=[{example}])"
        )
    try:
        levels = np.array(listed(given), dtype=np.float32)
    except (TypeError, ValueError):
        levels = np.zeros(0, dtype=np.float32)
    if levels.shape != (count,) or not (np.abs(levels) <= 1).all():
        raise InputError(f"levels should be {count} numbers from -1 to 1 for the actions {space}, not {given!r}")
    return levels
