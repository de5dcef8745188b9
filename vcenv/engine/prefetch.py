"""Asking the processor for a convoy's memory while it works on the one before. This changes speed, and nothing else.

A large batch outgrows the processor's near caches, and each train reads the line's tables at a place of its own.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.extending import intrinsic, overload

from vcenv.engine.codes import GONE
from vcenv.engine.compilation import compiled
from vcenv.engine.plan import Plan
from vcenv.engine.sensors import entry_at
from vcenv.engine.signalling import in_convoy
from vcenv.engine.state import Convoy
from vcenv.engine.track import Track, locate, track_for


def _prefetch(record: Any) -> None:
    """Plain Python has nothing to gain."""


@intrinsic
def _llvm_prefetch(_: Any, record: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        read, keep_near, data = int32_t(0), int32_t(3), int32_t(1)
        address = builder.bitcast(arguments[0], voidptr_t)
        builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, read, keep_near, data])

    return types.void(record), emit


overload(_prefetch, strict=False, inline="always")(lambda record: lambda record: _llvm_prefetch(record))


@compiled
def prefetch_track(track: Track, position: float) -> None:
    cell = locate(track, position)[0]
    _prefetch(track.cells[cell])
    _prefetch(track.cells[cell + 2 - (cell + 2 >= len(track.cells))])


@compiled
def prefetch_convoy(plan: Plan, batch: Convoy, slot: int) -> None:
    now = batch.run[slot].tick
    for index in range(batch.trains.shape[1]):
        train, log = batch.trains[slot, index], batch.log[slot, index]
        if train.phase == GONE:
            continue
        _prefetch(entry_at(log, now - 2))
        _prefetch(entry_at(log, now))
        _prefetch(entry_at(log, now + 2))
        track = track_for(plan, train.stock)
        prefetch_track(track, train.position)
        if index > 0 and in_convoy(train.onboard):
            prefetch_track(track, train.onboard.leader_rest - train.onboard.length)
            prefetch_track(track_for(plan, batch.trains[slot, index - 1].stock), train.onboard.leader_rest)
