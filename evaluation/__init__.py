"""Rollouts, metrics, comparison, the report, the stress test and the papers' studies."""

from vcenv.lazy import lazy_names

_HOMES = {
    "evaluate": "evaluation.comparison",
    "simulate": "evaluation.simulation",
    "Simulation": "evaluation.simulation",
}

__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
