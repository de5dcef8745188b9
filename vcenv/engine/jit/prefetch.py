"""Asking the processor for memory before it is needed. This changes speed, and nothing else."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, int32_t, intp_t, voidptr_t
from numba.extending import lower_builtin, type_callable

from vcenv.engine.jit.pointers import RecordPointer

_CACHE_LINE_BYTES = 64


def prefetch(record: Any, ahead: int) -> None:
    """Fetch the record that lies `ahead` places on in its array. Any place is harmless. Python has nothing to gain."""


@type_callable(prefetch)
def _typing(_: Any) -> Any:
    return lambda record, ahead: types.none


@lower_builtin(prefetch, RecordPointer, types.Integer)
def _emit(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    (start, ahead), size = arguments, call.args[0].size
    kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
    fetch = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    read, keep_near, data = int32_t(0), int32_t(3), int32_t(1)
    start = builder.gep(start, [builder.mul(ahead, intp_t(size))])
    for offset in range(0, size, _CACHE_LINE_BYTES):
        builder.call(fetch, [builder.gep(start, [intp_t(offset)]), read, keep_near, data])
    return context.get_dummy_value()
