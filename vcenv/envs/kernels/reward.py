"""The reward: a weighted sum of named penalties.

No term is ever positive, so arriving, which ends them, never costs the agent anything.
"""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Annotated

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array, Record, Row
from vcenv.engine.metrics.counts import Tally, violations, was_overridden
from vcenv.engine.metrics.summaries import JOULES_PER_KWH
from vcenv.engine.records.codes import Phase
from vcenv.engine.records.state import TrainState
from vcenv.engine.records.units import Count, Joules
from vcenv.errors import InputError, unknown


class Terms(Row):
    pace: float
    headroom: float
    override: float
    jerk: float
    energy: float
    violation: float
    collision: float


class Totals(Record):
    """What a train's tally stood at when it was last rewarded."""

    violations: Count
    collisions: Count
    cost: Count  # the decisions with a violation so far
    energy: Joules
    jerk_squares: Annotated[float, "m²/s⁶"]


TERMS: tuple[str, ...] = Terms.names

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


def weights_from(changes: Mapping[str, float] | None) -> Array[Terms]:
    for name, weight in (changes or {}).items():
        if name not in TERMS:
            raise InputError(f"reward_weights: {unknown('reward term', name, TERMS)}")
        if not isinstance(weight, Real) or not 0 <= weight < math.inf:
            raise InputError(f"reward_weights: {name} should be a number of at least 0, not {weight!r}")
    return Terms.stack([Terms(**(DEFAULT_WEIGHTS | dict(changes or {})))])


@compiled
def penalise(train: TrainState, tally: Tally, headroom: float, before: Totals, weights: Terms, terms: Terms) -> float:
    """Set the terms for the decision that has just run, and give their sum."""
    violated = violations(tally) > before.violations
    running = train.phase == Phase.RUNNING  # if a dwell cost anything, an agent would learn to put off its stop
    terms.headroom = -weights.headroom * math.log(1 + max(headroom, 0.0)) if running else 0.0
    terms.pace = weights.pace * min(train.speed / train.onboard.limits.ceiling - 1, 0.0) if running else 0.0
    terms.override = -weights.override if tally.policy_decided and was_overridden(tally) else 0.0
    terms.jerk = weights.jerk * (before.jerk_squares - tally.jerk_squares)
    terms.energy = weights.energy * (before.energy - tally.energy) * (1 / JOULES_PER_KWH)
    terms.violation = -weights.violation if violated else 0.0
    terms.collision = -weights.collision if tally.collisions > before.collisions else 0.0
    return terms.headroom + terms.pace + terms.override + terms.jerk + terms.energy + terms.violation + terms.collision


@compiled
def settle(tally: Tally, before: Totals) -> bool:
    """Bring the totals up to date. True if anything has been violated since they last were."""
    violated = violations(tally) > before.violations
    before.violations, before.collisions, before.cost = violations(tally), tally.collisions, before.cost + violated
    before.energy, before.jerk_squares = tally.energy, tally.jerk_squares
    return violated
