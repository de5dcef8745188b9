"""Diverging junctions: which train is ahead of which, and for whom a switch is set."""

import math
from typing import Any

from vcenv.engine.codes import GONE, NOBODY, WAITING
from vcenv.engine.compilation import compiled, seldom
from vcenv.engine.plan import Rules
from vcenv.engine.state import Switch, Train


@compiled
def has_cleared(train: Train, position: float) -> bool:
    return train.phase == GONE or (train.phase != WAITING and train.position - train.onboard.length >= position)


@compiled
def parting_point(train: Train, other: Train, switches: Any) -> float:
    return math.inf if train.branch == other.branch else switches[min(train.branch, other.branch)].position


@seldom
def find_train_ahead(trains: Any, switches: Any, index: int, now: int) -> None:
    """The nearest earlier train that is still on this one's route."""
    train = trains[index]
    train.ahead, train.ahead_since, train.parts_at = NOBODY, now, math.inf
    for earlier in range(index - 1, -1, -1):
        parts_at = parting_point(train, trains[earlier], switches)
        if not has_cleared(trains[earlier], parts_at):
            train.ahead, train.parts_at = earlier, parts_at
            return


@seldom
def set_for_group(switch: Switch, junction: int, trains: Any, first: int) -> None:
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
def work_switches(rules: Rules, trains: Any, switches: Any, now: int) -> None:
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


@seldom
def learn_locked_switches(train: Train, index: int, switches: Any, sent: int) -> None:
    """Move the train's authority past every switch that was locked for it when a message left at `sent`."""
    onboard = train.onboard
    onboard.switch = math.inf
    while onboard.switches_locked <= min(train.branch, len(switches) - 1):
        switch = switches[onboard.switches_locked]
        if not locked_for(switch, index, sent):
            onboard.switch = switch.position
            return
        onboard.switches_locked += 1
