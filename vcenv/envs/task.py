"""One step of the task for a batch of convoys: act, run the engine to the next decision, observe and reward."""

from typing import Any, NamedTuple

from vcenv.engine.codes import UNDER_WAY, WAITING
from vcenv.engine.compilation import Kernel, as_index, compiled
from vcenv.engine.etcs import speed_display
from vcenv.engine.foresight import headroom_of
from vcenv.engine.metrics import summarise
from vcenv.engine.plan import Plan
from vcenv.engine.prefetch import prefetch_convoy
from vcenv.engine.record import Record
from vcenv.engine.start import start_episode
from vcenv.engine.state import Convoy, Train
from vcenv.engine.step import at_decision, decide, in_service, tick
from vcenv.engine.tally import was_overridden
from vcenv.engine.track import track_for
from vcenv.envs.crew import CALLER, NO_PART, announce, claim, hand_in
from vcenv.envs.observation import PREVIEWS_M, observe, scale
from vcenv.envs.reward import Terms, penalise

STEP, RESTART, REST = range(3)


class Reading(Record):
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


class Task(NamedTuple):
    agents: Any  # the index of each agent's train
    skips_idle: bool  # run on by itself while no agent's train is in service
    tick_by_tick: bool  # return after every tick, and not only for decisions
    weights: Any  # Terms[1]
    orders: Any  # STEP, RESTART or REST, [convoy]
    actions: Any  # [convoy, agent]
    views: Any  # View[convoy, agent]
    observations: Any  # the same memory, [convoy, agent, element]
    readings: Any  # Reading[convoy, agent]
    totals: Any  # Totals[convoy, agent]
    metrics: Any  # Metrics[convoy], of the last episode that ended


def _step_convoys(
    plan: Plan, template: Convoy, batch: Convoy, task: Task, edges: Any, states: Any, member: int
) -> None:
    if member == CALLER:
        announce(states)
    while True:
        part = claim(states, member)
        if part == NO_PART:
            return
        _step_part(plan, template, batch, task, edges[part], edges[part + 1])
        hand_in(states, part)


step_convoys = Kernel(_step_convoys, "Compiling the engine. This takes about half a minute, and is done only once.")


@compiled
def _step_part(plan: Plan, template: Convoy, batch: Convoy, task: Task, first: int, end: int) -> None:
    for number in range(first, end):
        slot = as_index(number)
        if task.orders[slot] == REST:
            continue
        if slot + 1 < end:
            prefetch_convoy(plan, batch, slot + 1, PREVIEWS_M)
        convoy = Convoy(
            batch.run[slot],
            batch.trains[slot],
            batch.log[slot],
            batch.events[slot],
            batch.switches[slot],
            batch.passings[slot],
        )
        restarted = task.orders[slot] == RESTART
        if restarted:
            start_episode(plan, template, convoy)
        _run_on(plan, convoy, task, slot, restarted)
        for agent in range(len(task.agents)):
            _report(plan, convoy, task, slot, agent, restarted)
        if convoy.run.outcome != UNDER_WAY:
            summarise(plan.rules[0], plan.timing_points, convoy, task.metrics[slot])
    for number in range(first, end):  # apart, as reading what was only just written would stall the processor
        if task.orders[as_index(number)] != REST:
            for agent in range(len(task.agents)):
                scale(task.observations[as_index(number), agent])


@compiled
def _run_on(plan: Plan, convoy: Convoy, task: Task, slot: int, restarted: bool) -> None:
    """A restart leaves the outcome open, so that every episode has at least one step."""
    trains, asked = convoy.trains, not restarted
    while convoy.run.outcome == UNDER_WAY:
        if at_decision(convoy):
            agent = 0
            for index in range(len(trains)):
                if not trains[index].controlled:
                    decide(plan, trains[index], 0.0)
                    continue
                if asked:
                    decide(plan, trains[index], task.actions[slot, as_index(agent)])
                agent += 1
            asked = False
        tick(plan, convoy)
        if task.tick_by_tick or (at_decision(convoy) and not (task.skips_idle and _idle(trains, task.agents))):
            return


@compiled
def _idle(trains: Any, agents: Any) -> bool:
    for agent in range(len(agents)):  # noqa: SIM110 (Numba has no `any` over a generator)
        if in_service(trains[agents[agent]]):
            return False
    return True


@compiled
def _report(plan: Plan, convoy: Convoy, task: Task, slot: int, agent: int, restarted: bool) -> None:
    rules, train, reading = plan.rules[0], convoy.trains[task.agents[agent]], task.readings[slot, agent]
    track, terms, totals = track_for(plan, train.stock), reading.terms, task.totals[slot, agent]
    headroom = headroom_of(rules, train.onboard)
    observe(rules, train.onboard, track, convoy.run.tick, headroom, task.views[slot, agent])
    if restarted or train.phase == WAITING:
        totals.violations = totals.collisions = 0
        totals.energy = totals.jerk_squares = reading.cost = 0.0
        terms.headroom = terms.pace = terms.override = terms.jerk = 0.0
        terms.energy = terms.violation = terms.collision = 0.0
    else:
        reading.cost = 1.0 if penalise(train, headroom.least, totals, task.weights[0], terms) else 0.0
    reading.reward = (
        terms.headroom + terms.pace + terms.override + terms.jerk + terms.energy + terms.violation + terms.collision
    )
    reading.outcome = UNDER_WAY if restarted else convoy.run.outcome
    _read_train(train, reading)
    reading.permitted_speed_mps, reading.supervision_status = speed_display(
        rules, train.onboard, plan.stock[train.stock], track
    )


@compiled
def _read_train(train: Train, reading: Reading) -> None:
    overridden = was_overridden(train)
    reading.gap_m, reading.margin_m = train.gap, train.margin
    reading.speed_mps, reading.position_m = train.speed, train.position
    reading.requested_mps2, reading.applied_mps2 = train.cut_requested, train.cut_applied
    reading.override = 1.0 if overridden else 0.0
    reading.override_reason = train.cut_reason if overridden else 0
    reading.coupling_state, reading.mode = train.onboard.state, train.onboard.mode
