"""Junctions: which train is ahead of which, and for whom a switch is set.

Junctions are numbered along the main line. A train passes those from its `joins` to its `branch`, on the branch's side
of those two and on the main line's of the rest. It passes each after every earlier train that does.
"""

import math

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.physics.track import count_up_to
from vcenv.engine.records.codes import NOBODY, Phase
from vcenv.engine.records.plan import Rules
from vcenv.engine.records.state import Switch, TrainState


@compiled
def tail_of(train: TrainState) -> float:
    return train.position - train.onboard.train_data.length


@compiled
def has_cleared(train: TrainState, position: float) -> bool:
    return train.phase == Phase.GONE or (train.phase != Phase.WAITING and tail_of(train) >= position)


@compiled
def meeting_point(train: TrainState, other: TrainState, switches: Array[Switch]) -> float:
    """Two trains share the track from here to their `parting_point`, if that comes later."""
    return -math.inf if train.joins == other.joins else switches[max(train.joins, other.joins)].position


@compiled
def parting_point(train: TrainState, other: TrainState, switches: Array[Switch]) -> float:
    return math.inf if train.branch == other.branch else switches[min(train.branch, other.branch)].position


@compiled
def passes(train: TrainState, junction: int) -> bool:
    return train.joins <= junction <= train.branch


@compiled
def takes_branch(train: TrainState, junction: int) -> bool:
    return junction in (train.joins, train.branch)


@compiled
def first_switch(train: TrainState, switches: Array[Switch]) -> int:
    """The first of its route that its front has not passed."""
    junction = max(train.joins, 0)
    while junction < len(switches) and switches[junction].position < train.position:
        junction += 1
    return junction


@out_of_line
def nearest_ahead(trains: Array[TrainState], switches: Array[Switch], index: int) -> int:
    """The nearest earlier train whose tail is on the track that the two share."""
    train, nearest = trains[index], NOBODY
    for earlier in range(index - 1, -1, -1):
        other = trains[earlier]
        joined = other.joins == train.joins or (
            has_cleared(other, meeting_point(train, other, switches)) and other.position > train.position
        )
        if not joined or has_cleared(other, parting_point(train, other, switches)):
            continue
        if nearest == NOBODY or (other.joins != trains[nearest].joins and tail_of(other) < tail_of(trains[nearest])):
            nearest = earlier
        if other.joins == train.joins and other.branch == train.branch:  # it hides all before it
            break
    return nearest


@out_of_line
def find_train_ahead(trains: Array[TrainState], switches: Array[Switch], index: int, since: int) -> None:
    """Messages that leave from `since` on will tell of it."""
    train, ahead = trains[index], nearest_ahead(trains, switches, index)
    train.ahead, train.ahead_since = ahead, since
    train.parts_at = math.inf if ahead == NOBODY else parting_point(train, trains[ahead], switches)


@out_of_line
def set_for_group(switch: Switch, junction: int, trains: Array[TrainState], first: int) -> None:
    """Hold the route for the trains from `first` on that go the same way."""
    switch.holder = len(trains)  # nobody, so that it never has to move again
    last = NOBODY
    for index in range(first, len(trains)):
        if not passes(trains[index], junction):
            continue
        if last != NOBODY and takes_branch(trains[index], junction) != takes_branch(trains[last], junction):
            switch.holder = last
            break
        last = index


@compiled
def work_switches(rules: Rules, trains: Array[TrainState], switches: Array[Switch], now: int) -> None:
    """Move each switch once every train that held it has cleared it."""
    for junction in range(len(switches)):
        switch = switches[junction]
        if switch.holder < len(trains) and has_cleared(trains[switch.holder], switch.position):
            _move_switch(rules, trains, switches, junction, now)


@out_of_line
def _move_switch(rules: Rules, trains: Array[TrainState], switches: Array[Switch], junction: int, now: int) -> None:
    """The train that has joined is now ahead of some. They hear of it with the message that frees the switch."""
    switch, first = switches[junction], switches[junction].holder + 1
    for earlier in range(first):  # the holder may have left the line from behind a train that stands on the switch
        if passes(trains[earlier], junction) and not has_cleared(trains[earlier], switch.position):
            return
    set_for_group(switch, junction, trains, first)
    switch.locks_at, switch.failure_ticks = now + rules.switching_ticks + switch.failure_ticks, 0
    for index in range(first, len(trains) if switch.converging else 0):
        train = trains[index]
        if train.parts_at > -math.inf and nearest_ahead(trains, switches, index) != train.ahead:
            find_train_ahead(trains, switches, index, switch.locks_at)


@compiled
def locked_for(switch: Switch, index: int, tick: int) -> bool:
    return index <= switch.holder and switch.locks_at <= tick


@compiled
def junction_signal(rules: Rules, signals: np.ndarray, position: float) -> float:
    """The one that protects a converging switch: the last with its overlap before it."""
    return signals[count_up_to(signals, position - rules.sm0) - 1]


@out_of_line
def learn_locked_switches(
    rules: Rules, signals: np.ndarray, train: TrainState, index: int, switches: Array[Switch], sent: int
) -> int:
    """Move the train's authority past every switch that was locked for it when a message left at `sent`.

    Returns the first converging one that is left, or NOBODY.
    """
    authority, signalling, end = train.onboard.authority, train.onboard.signalling, min(train.branch + 1, len(switches))
    authority.switch = math.inf
    while authority.switches_locked < end:
        switch = switches[authority.switches_locked]
        if not locked_for(switch, index, sent) or (switch.converging and sent < train.ahead_since):
            authority.switch = switch.position
            break
        if switch.converging and signalling.lineside_signals:  # what the driver saw before says nothing of that signal
            authority.leader_limit = min(authority.leader_limit, junction_signal(rules, signals, switch.position))
        authority.switches_locked += 1
    for junction in range(authority.switches_locked, end):
        if switches[junction].converging:
            if signalling.fixed_block:
                signal = junction_signal(rules, signals, switches[junction].position)
                authority.switch = min(authority.switch, signal + rules.sm0)
            return junction
    return NOBODY


@compiled
def last_from_other_leg(trains: Array[TrainState], index: int, junction: int) -> int:
    """The train that must clear the switch before it can be set for this one, or NOBODY."""
    for earlier in range(index - 1, -1, -1):
        other = trains[earlier]
        if passes(other, junction) and takes_branch(other, junction) != takes_branch(trains[index], junction):
            return earlier
    return NOBODY
