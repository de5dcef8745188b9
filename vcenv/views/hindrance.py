"""What held a train up, and what else went otherwise than planned, in words."""

import numpy as np

from vcenv.engine.records.codes import NEVER, NOBODY, Mode, Outcome, OverrideReason, Phase
from vcenv.engine.records.state import TrainState, has_ended
from vcenv.engine.setup.layout import kilometre
from vcenv.engine.setup.template import stations_of_all
from vcenv.scenario.units import KMH
from vcenv.simulator import Simulator
from vcenv.simulator.batch import Batch

_STANDS_BELOW_MPS = 0.3
_NEAR_M = 60.0  # of whatever ends its authority


def what_held(simulator: Simulator, slot: int) -> str:
    """For an episode that was not completed: the train at fault, where it is, and what held it."""
    batch, outcome = simulator._batch, simulator.outcome[slot]
    trains, tallies = batch.convoys.trains[slot], batch.ledgers.tallies[slot]
    if outcome == Outcome.STALLED:
        return simulator.stall_message(slot)
    for index, (train, tally) in enumerate(zip(trains, tallies, strict=True)):
        place = kilometre(batch.scenario.route_of(batch.scenario.trains[index]), train.position)
        if outcome == Outcome.COLLISION and tally.collisions:
            return f"train {index} ran into train {tally.followed} at {place}"
        if outcome in (Outcome.OVERRUN, Outcome.FINISHED) and tally.overruns and not train.completed:
            return f"train {index} passed {place} at {train.speed / KMH:.0f} km/h"
        if outcome == Outcome.TIME_LIMIT and not has_ended(train):
            moving = train.phase == Phase.RUNNING and train.speed >= _STANDS_BELOW_MPS
            doing = f"is still running, at {train.speed / KMH:.0f} km/h," if moving else "stands"
            doing = "waits to enter" if train.phase == Phase.WAITING else doing
            if not (batch.scenario.duration_s and train.phase != Phase.WAITING):
                return f"train {index} {doing} at {place}" + ("" if moving else f", {_cause(batch, slot, train)}")
    return ""


def _cause(batch: Batch, slot: int, train: TrainState) -> str:
    onboard, rules = train.onboard, batch.plan.rules[0]
    command, authority, front = onboard.command, onboard.authority, onboard.sensed.position + onboard.sensed.error
    if train.phase == Phase.WAITING and train.departure_tick >= batch.convoys.episode[slot].tick:
        return "as it is not due yet"
    if train.phase == Phase.DWELLING:
        return "in its dwell"
    if command.emergency:
        return "held by an emergency stop"
    before_switch = authority.end < authority.stop and authority.end - front < _NEAR_M
    behind_leader = (train.phase == Phase.WAITING and not before_switch) or authority.leader_limit - front < _NEAR_M
    if onboard.mode == Mode.PS and (behind_leader or before_switch):
        return f"and has had no new authority since its radio failed at {onboard.leader.rbc.heard * rules.tick:g} s"
    if behind_leader:
        way = "at a signal that protects" if onboard.signalling.fixed_block else "behind"
        return "with no authority" if train.ahead == NOBODY else f"{way} train {train.ahead}"
    if before_switch:
        return "before a switch that is not locked for it"
    if command.applied < command.requested:
        return f"held by its EVC ({OverrideReason(command.reason).word})"
    if command.requested > max(onboard.sensed.resistance, 0):
        return "with too little traction left"
    return f"where its {'policy' if train.controlled else 'driver'} asks for too little traction to move"


def departures_from_plan(simulator: Simulator) -> list[list[str]]:
    """For each slot: the stops that a train ran through, and the trains that could not start where they were put."""
    batch, scenario = simulator._batch, simulator.scenario
    remarks: list[list[str]] = [[] for _ in range(batch.size)]
    missed_by, names = (
        np.asarray(batch.ledgers.arrivals)["missed_by"],
        [stop.name for stop in stations_of_all(scenario)],
    )
    for slot in np.flatnonzero((missed_by != NOBODY).any(axis=1)).tolist():
        ahead = [*names, "the line's end"][batch.convoys.episode[slot].first_station :]
        for index in np.unique(missed_by[slot][missed_by[slot] != NOBODY]):
            stops = [ahead[station] for station in np.flatnonzero(missed_by[slot] == index)]
            remarks[slot].append(f"train {index} did not make its stop at {', '.join(stops)}")

    starts = [scenario.start_of(train) for train in scenario.trains]
    after = np.asarray(batch.convoys.trains)["enters_after"]
    placed = (after != NOBODY) & (np.take(starts, after) != starts)  # trains that enter at one place are meant to queue
    entered = np.asarray(batch.ledgers.tallies)["entered_at"]
    late = entered - np.asarray(batch.convoys.trains)["departure_tick"]
    for slot, index in np.argwhere(placed & (entered != NEVER) & (late > batch.plan.rules[0].decision_ticks)):
        remarks[slot].append(
            f"train {index} could not stand at {starts[index]:g} m until the train ahead had moved clear, "
            f"and entered {late[slot, index] * scenario.tick_s:g} s late"
        )
    return remarks
