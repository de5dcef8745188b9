"""Ceiling speed monitoring: by how much a train may pass a speed limit before each of the EVC's reactions."""

from vcenv.engine.jit.decorators import compiled
from vcenv.scenario.units import KMH


@compiled
def _ceiling_margin(speed: float, least_kmh: float, most_kmh: float, full_at_kmh: float) -> float:
    rises_from_kmh = 110.0
    share = min(max((speed / KMH - rises_from_kmh) / (full_at_kmh - rises_from_kmh), 0.0), 1.0)
    return (least_kmh + share * (most_kmh - least_kmh)) * KMH


@compiled
def warning_margin(limit: float) -> float:
    return _ceiling_margin(limit, 4.0, 5.0, 140.0)


@compiled
def service_intervention_margin(limit: float) -> float:
    return _ceiling_margin(limit, 5.5, 10.0, 210.0)


@compiled
def emergency_intervention_margin(limit: float) -> float:
    return _ceiling_margin(limit, 7.5, 15.0, 210.0)
