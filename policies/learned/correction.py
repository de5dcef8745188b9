"""How a network sits on top of a rule: it sees the rule's action, and its outputs correct the rule."""

from collections.abc import Mapping

import numpy as np

from policies.interface import Policy, View, actions_of
from policies.settings import number
from policies.tuned.driver import TunedDriver
from vcenv.errors import InputError, unknown

OF_THE_ACTION = {"offset": 0.5, "traction": 2.0, "smoothing": 1.0}

_FADE_MPS = 2.0


class Correction:
    """A rule, and what each output of a network changes: `spans` gives the change for an output of 1, by name.

    `offset` is added to the rule's action. `traction` is added to the factor on its traction, down to coasting.
    `smoothing` is the share of the last action that is kept. Any other name is a setting of `tuned`, which changes for
    that train's next decision. All fade out below walking pace, so that no network can hold a train short of its stop.
    """

    def __init__(self, rule: Policy, spans: Mapping[str, float] | None = None) -> None:
        self._rule = rule
        self.spans = {
            name: number("corrections", name, span, above=0) for name, span in (spans or OF_THE_ACTION).items()
        }
        known = [*OF_THE_ACTION, *(rule.search_ranges() if isinstance(rule, TunedDriver) else ())]
        for name in self.spans:
            if name not in known:
                raise InputError(unknown("correction", name, known))
        self.reset()

    def reset(self) -> None:
        self._rule.reset()
        self._adjustments: dict[str, np.ndarray] = {}

    def reset_rows(self, rows: np.ndarray) -> None:
        self._rule.reset_rows(rows)
        for changes in self._adjustments.values():
            changes[rows] = 0

    def inputs(self, view: View, observed: np.ndarray) -> np.ndarray:
        """Ask the rule, once in each decision. Its action follows what the network has `observed`, [row, input]."""
        if isinstance(self._rule, TunedDriver):
            self._rule.adjust(self._adjustments)
        self.proposed = actions_of(self._rule, view).clip(-1, 1)
        return np.concatenate([observed, self.proposed], axis=1, dtype=np.float32)

    def actions(self, view: View, outputs: np.ndarray) -> np.ndarray:
        """`outputs` are [row, correction], from -1 to 1. Zeros change nothing."""
        faded = outputs.T * np.minimum(view["speed_mps"] / _FADE_MPS, 1)
        self._adjustments = {
            name: span * output for (name, span), output in zip(self.spans.items(), faded, strict=True)
        }
        offset, traction, smoothing = (self._adjustments.pop(name, 0.0) for name in OF_THE_ACTION)
        own = self.proposed.ravel()
        wanted = own + offset + np.maximum(traction, -1) * np.maximum(own, 0)
        return (wanted + smoothing * (view["last_action"] - wanted)).clip(-1, 1).reshape(-1, 1)
