"""What the adapters share: checking a single action and the options of a reset, and seeding from a generator."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from vcenv.errors import InputError
from vcenv.simulator.checks import checked_actions

ASSIGNED = -1  # Gymnasium's `np_random_seed` once the user has assigned a generator to `np_random`

# Minari reads this option of reset() itself, and passes it on as well.
_WRAPPERS_OPTIONS = ("minari_autoseed",)


def checked_action(action: Any) -> float:
    """One finite number, given bare or with shape (1,)."""
    share = action.item() if type(action) is np.ndarray and action.shape == (1,) else action
    if type(share) is float and math.isfinite(share):  # the usual case, at a tenth of the cost
        return share
    if isinstance(action, np.ndarray | list | tuple) and np.shape(np.asarray(action, dtype=object)) not in ((), (1,)):
        raise InputError(f"an action should have shape (1,), not {np.shape(np.asarray(action, dtype=object))}")
    return float(checked_actions([action] if np.ndim(action) == 0 else action, 1, 1)[0, 0])


def drawn_seeds(generator: np.random.Generator, count: int) -> np.ndarray:
    return generator.integers(2**64, size=count, dtype=np.uint64)


def checked_options(options: Any, *known: str) -> Mapping[str, Any]:
    """The options of a `reset`. One that is not `known` would have no effect, so it is refused."""
    if options is None:
        return {}
    if not isinstance(options, Mapping):
        raise InputError(f"the options of reset() should be a dict, not {repr(options)[:60]}")
    if refused := [repr(name) for name in options if name not in (*known, *_WRAPPERS_OPTIONS)]:
        raise InputError(
            f"reset() has no option {', '.join(refused)}: give settings when the environment is made, "
            "and let a wrapper remove its own options"
        )
    return options
