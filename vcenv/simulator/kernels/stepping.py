"""One step of a batch of convoys: act, run the engine to the next decision, observe and score."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.metrics.counts import Ledger, Ledgers, count_intervention, ledger_in
from vcenv.engine.physics.forces import effort_of
from vcenv.engine.records.codes import Outcome
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoy, Convoys, TrainState, convoy_in, in_service
from vcenv.engine.setup.start import start_episode
from vcenv.engine.setup.template import Template
from vcenv.engine.step import at_decision, decide, tick
from vcenv.simulator.kernels.observing import Observing, observe_train, scale_slot
from vcenv.simulator.kernels.prefetching import prefetch_results, prefetch_track, prefetch_trains
from vcenv.simulator.kernels.reporting import Reading, read_slot
from vcenv.simulator.kernels.scoring import Scoring, score_nothing, score_step
from vcenv.simulator.kernels.service_terms import has_overrun


class Order(IntEnum):
    STEP = 0  # the slots that are running
    STEP_OR_START = 1  # and start the next episode in the others
    START = 2  # in the chosen slots, like the next
    OBSERVE = 3
    READ = 4  # every slot that it is given


class Progress(Record):
    """How far a slot's episode has got. One that ends as it starts is still running, so that it has a step."""

    steps: int
    running: bool
    terminated: bool
    truncated: bool
    outcome: Outcome


class Stepping(NamedTuple):
    agents: np.ndarray  # the index of each agent's train
    skips_idle: bool  # run on by itself while no agent's train is in service
    tick_by_tick: bool  # return after every tick, and not only for decisions
    reads: bool  # at every order, and not only at READ
    overrun_ends: bool
    most_steps: int
    chosen: np.ndarray  # bool [slot]
    actions: np.ndarray  # [slot, agent]
    unfiltered: np.ndarray  # what each was before a user's filter lowered it; -1 if none did
    progress: Array[Progress]


def _carry_out(
    plan: Plan,
    template: Template,
    convoys: Convoys,
    ledgers: Ledgers,
    stepping: Stepping,
    observing: Observing,
    scoring: Scoring,
    readings: Array[Array[Reading]],
    order: int,
    first: int,
    end: int,
) -> None:
    unscaled = -1  # a slot is scaled after the next, as reading what was only just written would stall the processor
    for slot in range(first, end):
        progress, convoy, ledger = stepping.progress[slot], convoy_in(convoys, slot), ledger_in(ledgers, slot)
        if order in (Order.START, Order.OBSERVE) and not stepping.chosen[slot]:
            continue
        if order == Order.STEP and not progress.running:
            score_nothing(scoring, slot, False)
        elif order != Order.READ:
            following = min(slot + 1, end - 1)
            prefetch_trains(convoys, ledgers, following)
            prefetch_results(scoring, readings, stepping.reads, slot)
            starts = order == Order.START or (order == Order.STEP_OR_START and not progress.running)
            if starts:
                start_episode(plan, template, convoy, ledger)
                score_nothing(scoring, slot, True)
            if order != Order.OBSERVE:
                _run_on(plan, convoy, ledger, stepping, slot, not starts)
                _note_progress(progress, convoy.episode.outcome, starts, stepping)
            prefetch_track(plan, convoys, following)
            for agent in range(len(stepping.agents)):
                index, seen = stepping.agents[agent], observing.seen[slot][agent]
                scoring.accounts[slot][agent].headroom = observe_train(
                    plan, convoy, ledger, index, observing.elements_read[0], seen
                )
            if order != Order.OBSERVE and not starts:
                score_step(plan, convoy, ledger, stepping.agents, scoring, slot)
            if unscaled >= 0:
                scale_slot(observing, unscaled)
            unscaled = slot
        if stepping.reads or order == Order.READ:
            read_slot(plan, convoy, ledger, stepping.agents, scoring, slot, readings[slot])
    if unscaled >= 0:
        scale_slot(observing, unscaled)


carry_out = Kernel(_carry_out, "Compiling the engine. This takes some 20 s, and is done only once.")


@compiled
def _run_on(plan: Plan, convoy: Convoy, ledger: Ledger, stepping: Stepping, slot: int, asked: bool) -> None:
    episode, trains = convoy.episode, convoy.trains
    while episode.outcome == Outcome.UNDER_WAY:
        if at_decision(episode):
            _decide(plan, trains, ledger, stepping.actions[slot], stepping.unfiltered[slot], asked)
            asked = False
        tick(plan, convoy, ledger)
        if stepping.overrun_ends and episode.outcome != Outcome.COLLISION and has_overrun(ledger):
            episode.outcome = Outcome.OVERRUN
        if stepping.tick_by_tick or (at_decision(episode) and not (stepping.skips_idle and _idle(trains))):
            return


@compiled
def _decide(
    plan: Plan, trains: Array[TrainState], ledger: Ledger, actions: np.ndarray, unfiltered: np.ndarray, asked: bool
) -> None:
    """The agents' trains take their actions only if they were `asked`."""
    agent = 0
    for index in range(len(trains)):
        train, tally = trains[index], ledger.tallies[index]
        if asked or not train.controlled:
            decide(plan, train, tally, actions[agent] if train.controlled else 0.0)
        if train.controlled:
            if unfiltered[agent] > -1:
                onboard, wanted, unfiltered[agent] = train.onboard, unfiltered[agent], -1.0
                if asked and tally.policy_decided:
                    count_intervention(tally, effort_of(onboard, wanted), effort_of(onboard, onboard.command.action))
            agent += 1


@compiled
def _idle(trains: Array[TrainState]) -> bool:
    for index in range(len(trains) - 1, -1, -1):  # noqa: SIM110 (Numba has no `any` over a generator)
        if trains[index].controlled and in_service(trains[index]):
            return False
    return True


@compiled
def _note_progress(progress: Progress, outcome: Outcome, starts: bool, stepping: Stepping) -> None:
    progress.steps, progress.outcome = 0 if starts else progress.steps + 1, outcome
    if starts:
        progress.outcome = Outcome.UNDER_WAY
    cut_short = progress.outcome in (Outcome.TIME_LIMIT, Outcome.STALLED)
    progress.terminated = progress.outcome != Outcome.UNDER_WAY and not cut_short
    progress.truncated = cut_short or progress.steps >= stepping.most_steps
    progress.running = not (progress.terminated or progress.truncated)
