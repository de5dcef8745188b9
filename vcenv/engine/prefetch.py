"""Asking the processor for a convoy's memory while it works on those before. This changes speed, and nothing else.

A large batch outgrows the processor's near caches, and each train reads the line's tables at a place of its own.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.extending import intrinsic, overload

from vcenv.engine.codes import GONE, NOBODY
from vcenv.engine.compilation import as_index, compiled
from vcenv.engine.plan import Cell, Plan
from vcenv.engine.sensors import entry_at
from vcenv.engine.signalling import in_convoy
from vcenv.engine.state import Convoy, Train
from vcenv.engine.track import CELL_M, Track, locate, track_for

_LINE_BYTES = 64
_TRAIN_BYTES = Train.dtype.itemsize
_BYTES_PER_M = Cell.dtype.itemsize / CELL_M
_NEARBY_M = (0.0, 100.0)  # a train moves on, and its EVC looks a reaction time ahead


def _prefetch(record: Any, offset: int) -> None:
    """Fetch what lies `offset` bytes after a record's start. Any address is harmless. Python has nothing to gain."""


@intrinsic
def _llvm_prefetch(_: Any, record: Any, offset: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        read, keep_near, data = int32_t(0), int32_t(3), int32_t(1)
        address = builder.gep(builder.bitcast(arguments[0], voidptr_t), [arguments[1]])
        builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, read, keep_near, data])

    return types.void(record, offset), emit


@overload(_prefetch, strict=False, inline="always")
def _compiled_prefetch(record: Any, offset: Any) -> Any:
    return lambda record, offset: _llvm_prefetch(record, offset)


@compiled
def _prefetch_track(track: Track, position: float, distances: tuple[float, ...]) -> None:
    cell = track.cells[locate(track, position)[0]]
    for ahead in distances:
        _prefetch(cell, int(ahead * _BYTES_PER_M))
        _prefetch(cell, int(ahead * _BYTES_PER_M) + _LINE_BYTES)


@compiled
def prefetch_convoy(plan: Plan, batch: Convoy, slot: int, previews: tuple[float, ...]) -> None:
    """`previews` are the distances ahead at which a controlled train looks at the line."""
    now, trains = batch.run[slot].tick, batch.trains[slot]
    to_next_convoy = len(trains) * _TRAIN_BYTES  # the next call reads both ends of its trains, to know what to fetch
    for index in range(len(trains)):
        train, log = trains[index], batch.log[slot, index]
        _prefetch(train, to_next_convoy + _TRAIN_BYTES - 1)
        if train.phase == GONE:
            continue
        _prefetch(train, to_next_convoy)
        for offset in range(_LINE_BYTES, _TRAIN_BYTES, _LINE_BYTES):
            _prefetch(train, offset)
        for ticks in (-2, 0, 2):
            _prefetch(entry_at(log, now + ticks), 0)
        track, onboard = track_for(plan, train.stock), train.onboard
        _prefetch_track(track, train.position, _NEARBY_M)
        if train.controlled:
            _prefetch_track(track, train.position, previews)
        if train.ahead == NOBODY:
            continue
        if in_convoy(onboard):
            _prefetch_track(track, onboard.leader_rest - onboard.length - plan.rules[0].sm0, (0.0,))
            _prefetch_track(track_for(plan, trains[as_index(train.ahead)].stock), onboard.leader_rest, (0.0,))
        else:
            _prefetch_track(track, onboard.leader_limit, (0.0,))
