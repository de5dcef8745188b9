"""A train's recent past, kept in a ring. Everything that is delayed is an older entry: a message, or a command."""

from typing import Annotated

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array, Record
from vcenv.engine.records.units import Metres, Mps, Mps2, SmallRatio


class LogEntry(Record):
    """What the train measured and commanded in one tick."""

    position: Metres
    error: Annotated[Metres, np.float32]
    speed: Annotated[Mps, np.float32]
    acceleration: Annotated[Mps2, np.float32]
    action: SmallRatio
    command: Annotated[Mps2, np.float32]
    true_offset: Annotated[Metres, np.float32]  # of the true front from `position`; only track circuits read it


@compiled
def place_of(log: Array[LogEntry], tick: int) -> int:
    """Where the ring keeps a tick. A loop over places is also one that the compiler does not unroll in vain."""
    return tick & (len(log) - 1)


@compiled
def entry_at(log: Array[LogEntry], tick: int) -> LogEntry:
    return log[place_of(log, tick)]
