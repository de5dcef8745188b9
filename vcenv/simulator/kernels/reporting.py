"""What is worked out only when it is asked for: the readings behind `info`, and an episode's metrics."""

from typing import Annotated

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.metrics.counts import Ledger, Ledgers, Tally, ledger_in, was_overridden
from vcenv.engine.metrics.summaries import Metrics, summarise
from vcenv.engine.protection.display import speed_display
from vcenv.engine.records.codes import OverrideReason
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoy, Convoys, TrainState, convoy_in
from vcenv.simulator.kernels.scoring import ALL_TERMS, Scoring


class Reading(Record):
    """What a step tells of one agent. All are floats, so that a batch of them is also a plain matrix."""

    reward: float
    cost: float
    gap_m: float
    margin_m: float
    speed_mps: float
    position_m: float
    requested_mps2: float
    applied_mps2: float
    executed_action: float
    permitted_speed_mps: float
    override: float
    override_reason: float
    coupling_state: float
    mode: float
    supervision_status: float
    terms: Annotated[np.ndarray, (np.float64, ALL_TERMS)]  # the priced ones, and then the agent's own reward


class Summary(Record):
    """An episode's figures, all floats likewise."""

    metrics: Metrics
    score: float
    cost: float


@compiled
def read_slot(
    plan: Plan,
    convoy: Convoy,
    ledger: Ledger,
    agents: np.ndarray,
    scoring: Scoring,
    slot: int,
    readings: Array[Reading],
) -> None:
    for agent in range(len(agents)):
        index, reading, account = agents[agent], readings[agent], scoring.accounts[slot][agent]
        reading.reward, reading.cost = account.reward, account.cost
        _read_train(plan, convoy.trains[index], ledger.tallies[index], reading)
        for term in range(scoring.first_term, scoring.end_term):
            reading.terms[term - scoring.first_term] = scoring.term_values[slot, agent, term]
        reading.terms[scoring.end_term - scoring.first_term] = account.own_reward


@compiled
def _read_train(plan: Plan, train: TrainState, tally: Tally, reading: Reading) -> None:
    overridden = was_overridden(tally)
    reading.gap_m, reading.margin_m = tally.gap, tally.margin
    reading.speed_mps, reading.position_m = train.speed, train.position
    reading.requested_mps2, reading.applied_mps2 = tally.cut_requested, tally.cut_applied
    reading.executed_action = tally.executed_sum / max(tally.executed_ticks, 1)
    reading.override = 1.0 if overridden else 0.0
    reading.override_reason = tally.cut_reason if overridden else OverrideReason.NONE.value
    reading.coupling_state, reading.mode = train.onboard.coupling, train.onboard.mode
    display = speed_display(plan.rules[0], train.onboard, plan.stock[train.stock], plan.tracks[train.track])
    reading.permitted_speed_mps, reading.supervision_status = display


def _sum_up(
    plan: Plan, convoys: Convoys, ledgers: Ledgers, scoring: Scoring, summaries: Array[Summary], first: int, end: int
) -> None:
    for slot in range(first, end):
        summary, agents = summaries[slot], len(scoring.accounts[slot])
        summarise(plan, convoy_in(convoys, slot), ledger_in(ledgers, slot), summary.metrics)
        summary.score = summary.cost = 0.0
        for agent in range(agents):
            score = 0.0
            for term in range(scoring.first_term, scoring.end_term):
                score -= scoring.totals[slot, agent, term]
            summary.score += (score - summary.score) / (agent + 1)  # a mean that is exact where all are alike
            summary.cost += scoring.accounts[slot][agent].total_cost


sum_up = Kernel(_sum_up)
