"""Rollouts, metrics, comparison, the report, the stress test and the papers' studies."""

from typing import TYPE_CHECKING

from vcenv.lazy import lazy_names
from vcenv.name_clash import refuse_hidden

__all__ = [
    "BlockingTimes",
    "OptimalRun",
    "Simulation",
    "blocking_times",
    "capacity",
    "evaluate",
    "optimise",
    "simulate",
]

refuse_hidden("policies")

if TYPE_CHECKING:
    from evaluation.blocking import BlockingTimes, blocking_times
    from evaluation.comparison import evaluate
    from evaluation.optimiser.least_energy import OptimalRun, optimise
    from evaluation.planning.study import capacity
    from evaluation.simulation import Simulation, simulate
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "BlockingTimes": "evaluation.blocking",
            "blocking_times": "evaluation.blocking",
            "capacity": "evaluation.planning.study",
            "evaluate": "evaluation.comparison",
            "OptimalRun": "evaluation.optimiser.least_energy",
            "optimise": "evaluation.optimiser.least_energy",
            "Simulation": "evaluation.simulation",
            "simulate": "evaluation.simulation",
        },
    )
