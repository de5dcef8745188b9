"""Asking the processor for memory before it is needed. This changes speed, and nothing else."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.extending import lower_builtin, type_callable

from vcenv.engine.jit.pointers import RecordPointer

CACHE_LINE_BYTES = 64


def prefetch(record: Any, offset: int) -> None:
    """Fetch what lies `offset` bytes after a record's start. Any address is harmless. Python has nothing to gain."""


@type_callable(prefetch)
def _typing(_: Any) -> Any:
    return lambda record, offset: types.none


@lower_builtin(prefetch, RecordPointer, types.Integer)
def _emit(context: Any, builder: Any, _call: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
    read, keep_near, data = int32_t(0), int32_t(3), int32_t(1)
    address = builder.gep(arguments[0], [arguments[1]])
    builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, read, keep_near, data])
    return context.get_dummy_value()
