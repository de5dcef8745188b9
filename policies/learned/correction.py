"""How a network sits on top of a rule: it sees the rule's action, and its outputs correct that action."""

import numpy as np

from policies.interface import View

CORRECTIONS = ("offset", "traction", "smoothing")

_MOST_OFFSET = 0.5
_FADE_MPS = 2.0


def with_rule_action(inputs: np.ndarray, actions: np.ndarray) -> np.ndarray:
    """The network's inputs, [row, input]: the elements that it observes, and last the rule's action."""
    return np.concatenate([inputs, actions.reshape(-1, 1)], axis=1, dtype=np.float32)


def corrected(view: View, actions: np.ndarray, corrections: np.ndarray) -> np.ndarray:
    """The rule's `actions` under `corrections`, which are [row, correction] from -1 to 1. Zeros change nothing.

    `offset` is added. `traction` scales the rule's traction, down to coasting at -0.5. `smoothing` keeps that share of
    the last action. All fade out below walking pace, so that no network can hold a train short of its stop for ever.
    """
    offset, traction, smoothing = corrections.T * np.minimum(view["speed_mps"] / _FADE_MPS, 1)
    own = actions.ravel()
    wanted = own + _MOST_OFFSET * offset + np.maximum(2 * traction, -1) * np.maximum(own, 0)
    return (wanted + smoothing * (view["last_action"] - wanted)).clip(-1, 1).reshape(-1, 1)
