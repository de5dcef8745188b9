"""One step for a batch of convoys: act, run the engine to the next decision, observe and reward."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import as_index, compiled
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.metrics.counts import Ledger, Ledgers, Tally, ledger_in, was_overridden
from vcenv.engine.metrics.summaries import Metrics, summarise
from vcenv.engine.onboard.look_ahead import headroom_of
from vcenv.engine.physics.track import track_for
from vcenv.engine.protection.etcs import speed_display
from vcenv.engine.records.codes import Outcome, OverrideReason, Phase
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoy, Convoys, TrainState, convoy_in, in_service
from vcenv.engine.setup.start import start_episode
from vcenv.engine.setup.template import Template
from vcenv.engine.step import at_decision, decide, tick
from vcenv.envs.kernels.observation import PREVIEWS_M, Observation, observe, scale
from vcenv.envs.kernels.prefetching import prefetch_convoy
from vcenv.envs.kernels.reward import Terms, Totals, penalise


class Order(IntEnum):
    """What the next call does with a convoy."""

    STEP = 0
    RESTART = 1
    REST = 2


class Feedback(Record):
    """What a step tells of one agent. All are floats, so that a batch of them is also a plain matrix."""

    reward: float
    outcome: float
    cost: float
    gap_m: float
    margin_m: float
    speed_mps: float
    position_m: float
    requested_mps2: float
    applied_mps2: float
    permitted_speed_mps: float
    override: float
    override_reason: float
    coupling_state: float
    mode: float
    supervision_status: float
    terms: Terms


class Exchange(NamedTuple):
    """What passes between Python and the kernel."""

    agents: np.ndarray  # the index of each agent's train
    skips_idle: bool  # run on by itself while no agent's train is in service
    tick_by_tick: bool  # return after every tick, and not only for decisions
    weights: Array[Terms]  # of one
    orders: np.ndarray  # Order[convoy]
    actions: np.ndarray  # [convoy, agent]
    seen: Array[Array[Observation]]  # [convoy, agent]
    observations: np.ndarray  # the same memory, [convoy, agent, element]
    feedback: Array[Array[Feedback]]
    totals: Array[Array[Totals]]
    metrics: Array[Metrics]  # of the last episode that ended


def _step_convoys(
    plan: Plan, template: Template, convoys: Convoys, ledgers: Ledgers, exchange: Exchange, first: int, end: int
) -> None:
    for number in range(first, end):
        slot = as_index(number)
        if exchange.orders[slot] == Order.REST:
            continue
        if slot + 1 < end:
            prefetch_convoy(plan, convoys, ledgers, slot + 1, PREVIEWS_M)
        convoy, ledger = convoy_in(convoys, slot), ledger_in(ledgers, slot)
        restarted = exchange.orders[slot] == Order.RESTART
        if restarted:
            start_episode(plan, template, convoy, ledger)
        _run_on(plan, convoy, ledger, exchange, slot, restarted)
        for agent in range(len(exchange.agents)):
            _report(plan, convoy, ledger, exchange, slot, agent, restarted)
        if convoy.episode.outcome != Outcome.UNDER_WAY:
            summarise(plan.rules[0], plan.timing_points, convoy, ledger, exchange.metrics[slot])
    for number in range(first, end):  # apart, as reading what was only just written would stall the processor
        if exchange.orders[as_index(number)] != Order.REST:
            for agent in range(len(exchange.agents)):
                scale(exchange.observations[as_index(number), agent])


step_convoys = Kernel(_step_convoys, "Compiling the engine. This takes about half a minute, and is done only once.")


@compiled
def _run_on(plan: Plan, convoy: Convoy, ledger: Ledger, exchange: Exchange, slot: int, restarted: bool) -> None:
    """A restart leaves the outcome open, so that every episode has at least one step."""
    episode, trains, asked = convoy.episode, convoy.trains, not restarted
    while episode.outcome == Outcome.UNDER_WAY:
        if at_decision(episode):
            agent = 0
            for index in range(len(trains)):
                controlled = trains[index].controlled
                if asked or not controlled:
                    action = exchange.actions[slot, as_index(agent)] if controlled else 0.0
                    decide(plan, trains[index], ledger.tallies[index], action)
                agent += controlled
            asked = False
        tick(plan, convoy, ledger)
        if exchange.tick_by_tick:
            return
        if at_decision(episode) and not (exchange.skips_idle and _idle(trains, exchange.agents)):
            return


@compiled
def _idle(trains: Array[TrainState], agents: np.ndarray) -> bool:
    for agent in range(len(agents)):  # noqa: SIM110 (Numba has no `any` over a generator)
        if in_service(trains[agents[agent]]):
            return False
    return True


@compiled
def _report(
    plan: Plan, convoy: Convoy, ledger: Ledger, exchange: Exchange, slot: int, agent: int, restarted: bool
) -> None:
    rules, index, feedback = plan.rules[0], exchange.agents[agent], exchange.feedback[slot][agent]
    train, tally = convoy.trains[index], ledger.tallies[index]
    track, terms, totals = track_for(plan, train.stock), feedback.terms, exchange.totals[slot][agent]
    headroom = headroom_of(rules, train.onboard)
    observe(rules, train.onboard, track, convoy.episode.tick, headroom, exchange.seen[slot][agent])
    if restarted or train.phase == Phase.WAITING:
        totals.violations = totals.collisions = 0
        totals.energy = totals.jerk_squares = feedback.cost = 0.0
        terms.headroom = terms.pace = terms.override = terms.jerk = 0.0
        terms.energy = terms.violation = terms.collision = 0.0
    else:
        feedback.cost = 1.0 if penalise(train, tally, headroom.least, totals, exchange.weights[0], terms) else 0.0
    feedback.reward = (
        terms.headroom + terms.pace + terms.override + terms.jerk + terms.energy + terms.violation + terms.collision
    )
    feedback.outcome = Outcome.UNDER_WAY.value if restarted else convoy.episode.outcome
    _read_train(train, tally, feedback)
    display = speed_display(rules, train.onboard, plan.stock[train.stock], track)
    feedback.permitted_speed_mps, feedback.supervision_status = display


@compiled
def _read_train(train: TrainState, tally: Tally, feedback: Feedback) -> None:
    overridden = was_overridden(tally)
    feedback.gap_m, feedback.margin_m = tally.gap, tally.margin
    feedback.speed_mps, feedback.position_m = train.speed, train.position
    feedback.requested_mps2, feedback.applied_mps2 = tally.cut_requested, tally.cut_applied
    feedback.override = 1.0 if overridden else 0.0
    feedback.override_reason = tally.cut_reason if overridden else OverrideReason.NONE.value
    feedback.coupling_state, feedback.mode = train.onboard.coupling, train.onboard.mode
