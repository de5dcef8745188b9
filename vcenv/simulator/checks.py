"""Checking the arguments, actions and seeds that a simulator is given."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vcenv.errors import InputError, whole_number
from vcenv.scenario import Scenario
from vcenv.tasks import TaskCase, scored_trains


def checked_actions(actions: Any, *shape: int) -> np.ndarray:
    """Finite numbers in that shape. Axes of length 1 may be left out of them, or added."""
    try:
        array = np.asarray(actions)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"actions should be an array of numbers: {error}") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"actions should be numbers, not {repr(actions)[:60]}")
    if array.shape != shape and array.squeeze().shape != tuple(length for length in shape if length != 1):
        raise InputError(f"actions should have shape {shape}, not {array.shape}")
    if np.count_nonzero(np.isfinite(array)) < array.size:
        index = int(np.argmin(np.isfinite(array)))
        raise InputError(f"actions should be finite, not NaN or infinite: action {index} is {array.flat[index]}")
    return array.reshape(shape)


def checked_seed(seed: Any) -> int:
    return whole_number("a seed", seed, least=0, most=2**64 - 1)


def checked_seeds(seeds: Any, chosen: np.ndarray) -> np.ndarray:
    """Those of the chosen slots, from a seed for each slot, one for each chosen slot, or that of slot 0."""
    if not isinstance(seeds, Sequence | np.ndarray) or np.ndim(seeds) == 0:
        return np.uint64(checked_seed(seeds)) + chosen.nonzero()[0].astype(np.uint64)
    if not (isinstance(seeds, np.ndarray) and seeds.ndim == 1 and seeds.dtype.kind in "iu" and (seeds >= 0).all()):
        seeds = np.array([checked_seed(seed) for seed in seeds], dtype=np.uint64)
    if len(seeds) not in (len(chosen), np.count_nonzero(chosen)):
        raise InputError(f"give one seed or {len(chosen)}, not {len(seeds)}")
    return (seeds[chosen] if len(seeds) == len(chosen) else seeds).astype(np.uint64)


def fresh_seed() -> int:
    return int(np.random.SeedSequence().generate_state(1, np.uint64)[0])


def checked_mask(name: str, mask: Any, size: int) -> np.ndarray:
    array = np.asarray(mask)
    if array.dtype != bool or array.shape != (size,):
        raise InputError(f"{name} should be {size} booleans")
    return array


def checked_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} should be True or False, not {value!r}")
    return bool(value)


def step_limit(max_episode_steps: Any) -> int:
    """None and -1 mean no limit, as in `gymnasium.make`."""
    unlimited = max_episode_steps in (None, -1)
    return 2**62 if unlimited else min(whole_number("max_episode_steps", max_episode_steps, least=1), 2**62)


def checked_follower(case: Scenario | TaskCase, follower: Any) -> int:
    return whole_number("follower", follower, least=scored_trains(case).start, most=scored_trains(case).stop - 1)


def agents_of(
    case: Scenario | TaskCase, follower: Any = None, *, all_followers: bool = False, leader_too: bool = False
) -> Sequence[int]:
    """The trains of a convoy that a policy drives. `follower` may be one of them, or a list."""
    scored = scored_trains(case)
    if checked_flag("leader_too", leader_too):
        return range(scored.stop)
    if checked_flag("all_followers", all_followers):
        return scored
    if follower is None:
        return scored if 0 in scored else [1]
    if not isinstance(follower, Sequence | np.ndarray) or isinstance(follower, str) or len(follower) == 0:
        return [checked_follower(case, follower)]
    return sorted({whole_number("follower", train, least=0, most=scored.stop - 1) for train in follower})
