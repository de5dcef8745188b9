"""Marking functions as part of the compiled engine. Called from Python, they stay plain Python."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable

from vcenv.engine.jit.fragments import AS_FRAGMENT

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The engine allocates nothing, so Numba's reference counting (its runtime, `_nrt`) would be pure cost.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """Inline `function` into the compiled code that calls it."""
    return register_jitable(forceinline=True, **AS_FRAGMENT, **OPTIONS)(function)


def out_of_line(function: _Function) -> _Function:
    """Like `compiled`, for what runs a few times an episode and need not be inlined."""
    return register_jitable(**AS_FRAGMENT, **OPTIONS)(function)


def spliced(function: _Function) -> _Function:
    """Like `compiled`, for one that returns a tuple with a record in it, which Numba cannot pass back from a call."""
    return register_jitable(inline="always", **OPTIONS)(function)


@compiled
def as_index(number: float) -> int:
    """`int(number)` for one that is not negative. Knowing that, the compiler drops Python's counting from the end."""
    return int(number) & 0x7FFFFFFF
