"""Marking functions as part of the compiled engine. Called from Python, they stay plain Python."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable

from vcenv.engine.jit.fragments import INLINED, OUT_OF_LINE

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The engine allocates nothing, so Numba's reference counting (its runtime, `_nrt`) would be pure cost.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """Inline `function` into the compiled code that calls it."""
    return register_jitable(**INLINED, **OPTIONS)(function)


def out_of_line(function: _Function) -> _Function:
    """Like `compiled`, for what most ticks of most scenarios do not run. It is kept small, and not inlined."""
    return register_jitable(**OUT_OF_LINE, **OPTIONS)(function)
