"""Asking the processor for memory before it is needed. This changes speed, and nothing else."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.extending import intrinsic, overload

CACHE_LINE_BYTES = 64


def prefetch(record: Any, offset: int) -> None:
    """Fetch what lies `offset` bytes after a record's start. Any address is harmless. Python has nothing to gain."""


@intrinsic
def _llvm_prefetch(_: Any, record: Any, offset: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        read, keep_near, data = int32_t(0), int32_t(3), int32_t(1)
        address = builder.gep(builder.bitcast(arguments[0], voidptr_t), [arguments[1]])
        builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, read, keep_near, data])

    return types.void(record, offset), emit


@overload(prefetch, strict=False, inline="always")
def _compiled_prefetch(record: Any, offset: Any) -> Any:
    return lambda record, offset: _llvm_prefetch(record, offset)
