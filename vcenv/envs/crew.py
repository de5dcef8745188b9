"""Threads that share out the parts of a batch.

Waking a thread takes as long as stepping hundreds of convoys. So a helper stays in compiled code for a moment after its
part, watching for the next step. The caller takes any part that is unclaimed, so it never waits for a helper to wake.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from vcenv.engine.compilation import compiled, seldom

CALLER, NO_PART = 0, -1

_DONE, _DUE, _CLAIMED = range(3)
_LOOKS = 2_000_000  # before a helper goes to sleep: some milliseconds, to outlast the stalls of a virtual machine
_APART = 16  # words from one part's state to the next, so that no two share a cache line


class Crew:
    """`bind(edges, states, member)` gives the call with which a member works. Part i runs from edge i to edge i + 1."""

    def __init__(self, size: int, threads: int, bind: Callable[..., Callable[[], None]]) -> None:
        threads = 1 if numba.config.DISABLE_JIT else threads  # Python's `_change` is not atomic
        edges, states = size * np.arange(threads + 1) // threads, np.full((threads, _APART), _DONE)
        self._own, *self._helpers = (bind(edges, states, member) for member in range(threads))
        self._pool: ThreadPoolExecutor | None = None
        self._awake: list[Future[None] | None] = [None] * len(self._helpers)
        self.work = self._work_together if self._helpers else self._own

    def _work_together(self) -> None:
        self._pool = self._pool or ThreadPoolExecutor(len(self._helpers), thread_name_prefix="vcenv")
        for index, awake in enumerate(self._awake):
            if awake is None or awake.done():
                self._awake[index] = self._pool.submit(self._helpers[index])
        self._own()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None


@compiled
def announce(states: Any) -> None:
    for part in range(len(states)):
        _change(states[part], _DONE, _DUE)


@seldom
def claim(states: Any, member: int) -> int:
    """The member's next part. The caller gets `NO_PART` once all are done, and a helper once it has waited enough."""
    if member != CALLER:
        for _ in range(_LOOKS):
            if _change(states[member], _DUE, _CLAIMED):
                return member
        return NO_PART
    for part in range(len(states)):
        if _change(states[part], _DUE, _CLAIMED):
            return part
    for part in range(len(states)):
        while not _change(states[part], _DONE, _DONE):
            pass
    return NO_PART


@compiled
def hand_in(states: Any, part: int) -> None:
    _change(states[part], _CLAIMED, _DONE)


def _change(state: Any, old: int, new: int) -> bool:
    """Compare and swap `state[0]`. A thread that sees the new value also sees all that was written before it."""
    found = state[0] == old
    if found:
        state[0] = new
    return found


@intrinsic
def _llvm_change(_: Any, state: Any, old: Any, new: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = context.make_array(state)(context, builder, arguments[0]).data
        return builder.extract_value(builder.cmpxchg(address, arguments[1], arguments[2], "seq_cst"), 1)

    return types.boolean(state, state.dtype, state.dtype), emit


@overload(_change, strict=False, jit_options={"_nrt": False})
def _compiled_change(state: Any, old: Any, new: Any) -> Any:
    return lambda state, old, new: _llvm_change(state, old, new)
