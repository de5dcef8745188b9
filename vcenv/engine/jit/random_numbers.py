"""Random numbers as a pure function of a key and a label.

Nothing is consumed by a draw. So an episode depends on its seed alone, whatever the batch, the thread or the policy.
"""

from typing import Annotated, Any

import numpy as np

from vcenv.engine.jit.decorators import compiled

Key = Annotated[Any, np.uint64, "key"]

# The constants of SplitMix64 (Steele, Lea and Flood 2014, with Stafford's mix 13)
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@compiled
def derive(key: Key, label: int) -> Key:
    """An independent key for each label, which is at least 0."""
    bits = key + np.uint64(label + 1) * _STRIDE
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@compiled
def chance(key: Key, label: int) -> float:
    """Uniform in [0, 1)."""
    return float(derive(key, label) >> np.uint64(11)) * 2.0**-53


@compiled
def between(key: Key, label: int, low: float, high: float) -> float:
    return low + (high - low) * chance(key, label)
