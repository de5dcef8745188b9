"""Policies with no control law of their own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from policies.interface import Policy, View


class FullThrottle(Policy):
    """Always asks for full traction. Under the `filter` EVC it rides the envelope."""

    def act(self, view: View) -> np.ndarray:
        return np.ones(len(view))


class FunctionPolicy(Policy):
    """A function from observations, [row, element], to actions."""

    def __init__(self, function: Callable[[np.ndarray], Any]) -> None:
        self.function = function

    def __call__(self, observation: Any) -> Any:
        return self.function(observation)

    def act(self, view: View) -> Any:
        return self.function(view.observation)
