"""Which terms a reward has, and at what prices."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from vcenv.errors import InputError, unknown
from vcenv.simulator.kernels.driving_terms import DrivingTerms
from vcenv.simulator.kernels.scoring import FIRST_OF_SERVICE, Terms
from vcenv.simulator.kernels.service_terms import ServiceTerms
from vcenv.tasks import Task

# A collision ends the other penalties, so it must outweigh all that they could still come to.
DEFAULT_WEIGHTS = {
    "pace": 1.0,
    "headroom": 0.125,
    "override": 0.75,
    "jerk": 0.125,
    "energy": 0.0,
    "violation": 1.0,
    "collision": 1000.0,
}


def weights_from(changes: Mapping[str, float] | None) -> DrivingTerms:
    for name, weight in (changes or {}).items():
        if name not in DEFAULT_WEIGHTS:
            raise InputError(f"reward_weights: {unknown('reward term', name, DEFAULT_WEIGHTS)}")
        if not isinstance(weight, Real) or not 0 <= weight < math.inf:
            raise InputError(f"reward_weights: {name} should be a number of at least 0, not {weight!r}")
    return DrivingTerms(**(DEFAULT_WEIGHTS | dict(changes or {})))


class Pricing:
    """A task prices the terms of the service. Without one, the weights price those of each decision."""

    def __init__(self, task: Task | None, weights: Mapping[str, float] | None, scored: range) -> None:
        self.terms, self.first_train = Terms.array(1), scored.start
        if task is None:
            self._kind, self.priced, self.shared = "driving", slice(0, FIRST_OF_SERVICE), False
            self.terms[0].driving = weights_from(weights)
        elif weights is None:
            last = "amplification" if task.prices.margin or task.prices.amplification else "unfinished"
            end = FIRST_OF_SERVICE + ServiceTerms.names.index(last) + 1
            self._kind, self.priced, self.shared = "service", slice(FIRST_OF_SERVICE, end), len(scored) > 1
            self.terms[0].service = ServiceTerms(**dict(task.prices))
        else:
            raise InputError("reward_weights: a task's reward is fixed by its prices; define a vcenv.Task of your own")
        self.names: tuple[str, ...] = self.prices.dtype.names[: self.priced.stop - self.priced.start]
        # A task's reward is the change in its score so far, which means nothing at other prices.
        terms = [f"{name} {price:g}" for name, price in task.prices if price] if task else self.names
        self.description = f"{', '.join(terms)} from train {scored.start}"
        self.columns = (*(f"reward_{term}" for term in self.names), *["own_reward"] * self.shared)

    @property
    def prices(self) -> Any:
        return getattr(self.terms[0], self._kind)
