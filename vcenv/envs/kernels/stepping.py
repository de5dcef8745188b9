"""One step for a batch of convoys: act, run the engine to the next decision, observe and reward."""

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array
from vcenv.engine.metrics.counts import Ledger, Ledgers, Tally, ledger_in, was_overridden
from vcenv.engine.metrics.summaries import summarise
from vcenv.engine.onboard.look_ahead import headroom_of
from vcenv.engine.protection.display import speed_display
from vcenv.engine.records.codes import Outcome, OverrideReason, Phase
from vcenv.engine.records.log import entry_at
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoy, Convoys, TrainState, convoy_in, in_service
from vcenv.engine.setup.start import start_episode
from vcenv.engine.setup.template import Template
from vcenv.engine.step import at_decision, decide, tick
from vcenv.envs.kernels.exchange import FIRST_TERM, Exchange, Feedback, Order
from vcenv.envs.kernels.further_observation import ELEMENTS, observe_follower, observe_further, scale
from vcenv.envs.kernels.observation import OBSERVATION, observe
from vcenv.envs.kernels.pilot import Pilot, steer
from vcenv.envs.kernels.prefetching import prefetch_track, prefetch_trains
from vcenv.envs.kernels.reward import penalise, settle
from vcenv.envs.kernels.score import Charges, charge, has_overrun

_RELEASED_ELEMENTS = len(OBSERVATION)
_ALL_ELEMENTS = len(ELEMENTS)
_CHARGES = len(Charges.names)


def _carry_out_orders(
    plan: Plan,
    template: Template,
    convoys: Convoys,
    ledgers: Ledgers,
    exchange: Exchange,
    pilot: Pilot,
    sums: np.ndarray,
    scratch: np.ndarray,
    first: int,
    end: int,
) -> None:
    """Carry out the orders of those slots. With a pilot, drive each to its end, and add its readings to `sums`."""
    piloted = len(pilot.elements) > 0
    while first < end:
        if piloted and (
            convoys.episode[first].outcome != Outcome.UNDER_WAY
            or not steer(pilot, exchange.observations[first], scratch, exchange.actions[first])
        ):
            first += 1
            continue
        _step_convoys(plan, template, convoys, ledgers, exchange, first, first + 1 if piloted else end)
        if not piloted:
            return
        for agent in range(len(exchange.agents)):
            for column in range(len(sums[first, agent])):
                sums[first, agent, column] += exchange.readings[first, agent, column]


carry_out_orders = Kernel(_carry_out_orders, "Compiling the engine. This takes some 20 s, and is done only once.")


@compiled
def _step_convoys(
    plan: Plan, template: Template, convoys: Convoys, ledgers: Ledgers, exchange: Exchange, first: int, end: int
) -> None:
    for slot in range(first, end):
        order = exchange.orders[slot]
        if order == Order.REST:
            continue
        following = min(slot + 1, end - 1)
        prefetch_trains(convoys, ledgers, following)
        convoy, ledger, restarted = convoy_in(convoys, slot), ledger_in(ledgers, slot), order == Order.RESTART
        if restarted:
            start_episode(plan, template, convoy, ledger)
        if order != Order.OBSERVE:
            _run_on(plan, convoy, ledger, exchange, slot, restarted)
        prefetch_track(plan, convoys, following)
        for agent in range(len(exchange.agents)):
            headroom = _observe(plan, convoy, exchange, slot, agent)
            if order != Order.OBSERVE:
                _report(plan, convoy, ledger, exchange, slot, agent, restarted, headroom)
        if exchange.scored and order != Order.OBSERVE:
            _score(plan, convoy, ledger, exchange, slot, restarted)
        if convoy.episode.outcome != Outcome.UNDER_WAY:
            summarise(plan, convoy, ledger, exchange.summaries[slot].metrics)
    for slot in range(first, end):  # apart, as reading what was only just written would stall the processor
        if exchange.orders[slot] != Order.REST:
            for agent in range(len(exchange.agents)):
                scale(exchange.observations[slot, agent], 0, _RELEASED_ELEMENTS)
                if exchange.sees_further[0]:
                    scale(exchange.observations[slot, agent], _RELEASED_ELEMENTS, _ALL_ELEMENTS)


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
                    action = exchange.actions[slot, agent] if controlled else 0.0
                    decide(plan, trains[index], ledger.tallies[index], action)
                agent += controlled
            asked = False
        tick(plan, convoy, ledger)
        if exchange.scored and episode.outcome != Outcome.COLLISION and has_overrun(ledger):
            episode.outcome = Outcome.OVERRUN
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
def _observe(plan: Plan, convoy: Convoy, exchange: Exchange, slot: int, agent: int) -> float:
    """Fill the agent's observation, and give its least headroom."""
    rules, index, seen, now = plan.rules[0], exchange.agents[agent], exchange.seen[slot][agent], convoy.episode.tick
    onboard, track = convoy.trains[index].onboard, plan.tracks[convoy.trains[index].stock]
    headroom = headroom_of(rules, onboard)
    observe(rules, onboard, track, now, headroom, seen)
    if exchange.sees_further[0]:
        observe_further(rules, onboard, track, now, seen)
        behind, sent = min(index + 1, len(convoy.trains) - 1), onboard.leader.rbc.sent
        follower, log = convoy.trains[behind], convoy.log[behind]
        heard = follower.ahead == index and in_service(follower) and now - sent < len(log)
        observe_follower(onboard, heard, entry_at(log, sent), (now - sent) * rules.tick, seen)
    return headroom.least


@compiled
def _report(
    plan: Plan,
    convoy: Convoy,
    ledger: Ledger,
    exchange: Exchange,
    slot: int,
    agent: int,
    restarted: bool,
    headroom: float,
) -> None:
    rules, index, feedback = plan.rules[0], exchange.agents[agent], exchange.feedback[slot][agent]
    train, tally = convoy.trains[index], ledger.tallies[index]
    terms, totals = feedback.terms, exchange.totals[slot][agent]
    if restarted or train.phase == Phase.WAITING:
        totals.violations = totals.collisions = totals.cost = 0
        totals.energy = totals.jerk_squares = feedback.cost = feedback.reward = 0.0
        terms.headroom = terms.pace = terms.override = terms.jerk = 0.0
        terms.energy = terms.violation = terms.collision = 0.0
    else:
        if not exchange.scored:
            feedback.reward = penalise(train, tally, headroom, totals, exchange.weights[0], terms)
        feedback.cost = 1.0 if settle(tally, totals) else 0.0
    feedback.outcome = Outcome.UNDER_WAY.value if restarted else convoy.episode.outcome
    _read_train(train, tally, feedback)
    display = speed_display(rules, train.onboard, plan.stock[train.stock], plan.tracks[train.stock])
    feedback.permitted_speed_mps, feedback.supervision_status = display


@compiled
def _score(plan: Plan, convoy: Convoy, ledger: Ledger, exchange: Exchange, slot: int, restarted: bool) -> None:
    """Every agent gets the whole convoy's reward. What a restart has run up falls to the first step."""
    charge(plan, convoy, ledger, exchange.first_scored, exchange.prices[0], exchange.owed[slot][0])
    owed, paid, summary = exchange.owed_terms[slot, 0], exchange.owed_terms[slot, 1], exchange.summaries[slot]
    reward = summary.score = summary.cost = 0.0
    for term in range(_CHARGES):
        part = 0.0 if restarted else paid[term] - owed[term]
        paid[term] = 0.0 if restarted else owed[term]
        reward, summary.score = reward + part, summary.score + owed[term]
        for agent in range(len(exchange.agents)):
            exchange.readings[slot, agent, FIRST_TERM + term] = part
    for agent in range(len(exchange.agents)):
        exchange.feedback[slot][agent].reward = reward
        summary.cost += exchange.totals[slot][agent].cost


@compiled
def _read_train(train: TrainState, tally: Tally, feedback: Feedback) -> None:
    overridden = was_overridden(tally)
    feedback.gap_m, feedback.margin_m = tally.gap, tally.margin
    feedback.speed_mps, feedback.position_m = train.speed, train.position
    feedback.requested_mps2, feedback.applied_mps2 = tally.cut_requested, tally.cut_applied
    feedback.override = 1.0 if overridden else 0.0
    feedback.override_reason = tally.cut_reason if overridden else OverrideReason.NONE.value
    feedback.coupling_state, feedback.mode = train.onboard.coupling, train.onboard.mode
