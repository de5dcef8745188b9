"""Collisions between trains from different legs of a converging junction. It reads true state only.

While each keeps its turn, its gap to the train ahead tells all. Once one has not, any two may meet.
"""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.metrics.counts import Tally
from vcenv.engine.records.codes import Phase
from vcenv.engine.records.state import Convoy, in_service
from vcenv.engine.world.switches import has_cleared, meeting_point, parting_point, tail_of


@compiled
def note_turn(convoy: Convoy, tallies: Array[Tally], index: int, position: float) -> None:
    """For a front that has just passed the converging switch at `position`."""
    train = convoy.trains[index]
    for earlier in range(index):
        other = convoy.trains[earlier]
        meets = meeting_point(train, other, convoy.switches)
        if meets == position and meets < parting_point(train, other, convoy.switches) and not has_cleared(other, meets):
            for each in (index, earlier):
                tallies[each].out_of_turn, tallies[each].next_mark = True, -math.inf


@out_of_line
def count_fouling(convoy: Convoy, tallies: Array[Tally], index: int) -> None:
    """Of two trains that move, the later one counts it: both have then moved in this tick."""
    train, tally = convoy.trains[index], tallies[index]
    for number in range(len(convoy.trains)):
        other = convoy.trains[number]
        standing = other.phase == Phase.ARRIVED
        if other.joins == train.joins or not (standing or (number < index and in_service(other))):
            continue
        first = max(tail_of(train), tail_of(other), meeting_point(train, other, convoy.switches))
        last = min(train.position, other.position, parting_point(train, other, convoy.switches))
        if first <= last and tally.gap > 0:
            tally.gap, tally.followed = first - last, number
            tally.min_gap = min(tally.min_gap, tally.gap)
            tally.gap_ticks += 1
            tally.collisions += 1
