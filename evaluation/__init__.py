"""Rollouts, metrics, comparison, the report, the stress test and the papers' studies."""

from typing import TYPE_CHECKING

from vcenv.lazy import lazy_names
from vcenv.name_clash import refuse_hidden

__all__ = ["Simulation", "evaluate", "simulate"]

refuse_hidden("policies")

if TYPE_CHECKING:
    from evaluation.comparison import evaluate
    from evaluation.simulation import Simulation, simulate
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "evaluate": "evaluation.comparison",
            "Simulation": "evaluation.simulation",
            "simulate": "evaluation.simulation",
        },
    )
