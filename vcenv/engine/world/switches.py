"""Diverging junctions: which train is ahead of which, and for whom a switch is set."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.records.codes import NOBODY, Phase
from vcenv.engine.records.plan import Rules
from vcenv.engine.records.state import Switch, TrainState


@compiled
def has_cleared(train: TrainState, position: float) -> bool:
    return train.phase == Phase.GONE or (
        train.phase != Phase.WAITING and train.position - train.onboard.train_data.length >= position
    )


@compiled
def parting_point(train: TrainState, other: TrainState, switches: Array[Switch]) -> float:
    return math.inf if train.branch == other.branch else switches[min(train.branch, other.branch)].position


@out_of_line
def find_train_ahead(trains: Array[TrainState], switches: Array[Switch], index: int, now: int) -> None:
    """The nearest earlier train that is still on this one's route."""
    train = trains[index]
    train.ahead, train.ahead_since, train.parts_at = NOBODY, now, math.inf
    for earlier in range(index - 1, -1, -1):
        parts_at = parting_point(train, trains[earlier], switches)
        if not has_cleared(trains[earlier], parts_at):
            train.ahead, train.parts_at = earlier, parts_at
            return


@out_of_line
def set_for_group(switch: Switch, junction: int, trains: Array[TrainState], first: int) -> None:
    """Hold the route for the trains from `first` on that go the same way."""
    switch.holder = len(trains)  # nobody, so that it never has to move again
    last = NOBODY
    for index in range(first, len(trains)):
        if trains[index].branch < junction:
            continue
        if last != NOBODY and (trains[index].branch == junction) != (trains[last].branch == junction):
            switch.holder = last
            break
        last = index


@compiled
def work_switches(rules: Rules, trains: Array[TrainState], switches: Array[Switch], now: int) -> None:
    """Move each switch once the last train that held it has cleared it."""
    for junction in range(len(switches)):
        switch = switches[junction]
        if switch.holder < len(trains) and has_cleared(trains[switch.holder], switch.position):
            set_for_group(switch, junction, trains, switch.holder + 1)
            switch.locks_at = now + rules.switching_ticks + switch.failure_ticks
            switch.failure_ticks = 0


@compiled
def locked_for(switch: Switch, index: int, tick: int) -> bool:
    return index <= switch.holder and switch.locks_at <= tick


@out_of_line
def learn_locked_switches(train: TrainState, index: int, switches: Array[Switch], sent: int) -> None:
    """Move the train's authority past every switch that was locked for it when a message left at `sent`."""
    onboard = train.onboard
    onboard.authority.switch = math.inf
    while onboard.authority.switches_locked <= min(train.branch, len(switches) - 1):
        switch = switches[onboard.authority.switches_locked]
        if not locked_for(switch, index, sent):
            onboard.authority.switch = switch.position
            return
        onboard.authority.switches_locked += 1
