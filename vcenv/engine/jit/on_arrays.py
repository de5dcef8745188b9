"""Running a formula of the engine on NumPy arrays, so that a solver need not restate it."""

import builtins
import dis
import inspect
from collections.abc import Callable
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

_FOR_ARRAYS = {
    "min": np.minimum,
    "max": np.maximum,
    "int": lambda values: np.asarray(values).astype(np.intp),
    "math": SimpleNamespace(sqrt=np.sqrt, isinf=lambda values: False),
    "__builtins__": builtins,
}


@cache
def on_arrays(function: Any) -> Callable[..., Any]:
    """The same code, and that of all it calls, for arrays of finite numbers. It must not branch on them."""
    read = {step.argval for step in dis.get_instructions(function) if step.opname == "LOAD_GLOBAL"}
    used = {name: value for name, value in function.__globals__.items() if name in read}
    names = {name: on_arrays(value) if inspect.isfunction(value) else value for name, value in used.items()}
    return FunctionType(function.__code__, names | _FOR_ARRAYS, function.__name__)
