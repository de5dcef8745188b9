"""The terms of a reward that judge one decision of one train. They are those of `VirtualCoupling-v0`.

None is ever positive, so arriving, which ends them, never costs the agent anything.
"""

import math
from typing import Annotated

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Record, Row
from vcenv.engine.metrics.counts import Tally, violations, was_overridden
from vcenv.engine.metrics.summaries import JOULES_PER_KWH
from vcenv.engine.records.codes import Phase
from vcenv.engine.records.state import TrainState
from vcenv.engine.records.units import Count, Joules, Mps


class DrivingTerms(Row):
    pace: float
    """`1 − speed / limit`: the time lost in this second against the speed limit. Such losses add up to the headway."""
    headroom: float
    """`log(1 + headroom)`, with the least headroom in m/s: speed that the EVC allowed, and the train left unused."""
    override: float
    """1 if the EVC changed a command."""
    jerk: float
    """The square of the jerk, the rate of change of acceleration in m/s³, summed over the ticks."""
    energy: float
    """The work of traction, in kWh."""
    violation: float
    """1 if the step's `cost` is 1."""
    collision: float
    """1 on a collision. That ends all other penalties, so it must outweigh them."""


class Account(Record):
    """An agent's last step, and what its train's tally stood at after it."""

    reward: float
    own_reward: float  # where several trains share one
    own_score: float
    cost: float
    total_cost: Count
    headroom: Mps  # the least, as it was observed
    violations: Count
    collisions: Count
    energy: Joules
    jerk_squares: Annotated[float, "m²/s⁶"]


@compiled
def price_driving(train: TrainState, tally: Tally, before: Account, prices: DrivingTerms, terms: DrivingTerms) -> None:
    running = train.phase == Phase.RUNNING  # if a dwell cost anything, an agent would learn to put off its stop
    terms.headroom = -prices.headroom * math.log(1 + max(before.headroom, 0.0)) if running else 0.0
    terms.pace = prices.pace * min(train.speed / train.onboard.limits.ceiling - 1, 0.0) if running else 0.0
    terms.override = -prices.override if tally.policy_decided and was_overridden(tally) else 0.0
    terms.jerk = prices.jerk * (before.jerk_squares - tally.jerk_squares)
    terms.energy = prices.energy * (before.energy - tally.energy) * (1 / JOULES_PER_KWH)
    terms.violation = -prices.violation if violations(tally) > before.violations else 0.0
    terms.collision = -prices.collision if tally.collisions > before.collisions else 0.0


@compiled
def settle(tally: Tally, account: Account) -> None:
    """The step has a `cost` if anything was violated in it."""
    violated = violations(tally) > account.violations
    account.cost, account.total_cost = 1.0 if violated else 0.0, account.total_cost + violated
    account.violations, account.collisions = violations(tally), tally.collisions
    account.energy, account.jerk_squares = tally.energy, tally.jerk_squares
