"""Marking functions as part of the compiled engine. Called from Python, they stay plain Python."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

INLINED: dict[str, Any] = {"forceinline": True}
OUT_OF_LINE: dict[str, Any] = {"forceinline": False}
AS_KERNEL: dict[str, Any] = {}
if numba.version_info.short == (0, 68):
    with suppress(ImportError):  # any other Numba compiles in the ordinary way, which is slower
        from vcenv.engine.jit.fragments import AS_KERNEL, INLINED, OUT_OF_LINE  # noqa: F401

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The engine allocates nothing, so Numba's reference counting (its runtime, `_nrt`) would be pure cost.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """Inline `function` into the compiled code that calls it."""
    return register_jitable(**INLINED, **OPTIONS)(function)


def out_of_line(function: _Function) -> _Function:
    """Like `compiled`, for what most ticks of most scenarios do not run. It is kept small, and not inlined."""
    return register_jitable(**OUT_OF_LINE, **OPTIONS)(function)
