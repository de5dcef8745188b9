"""Formulas as a list of operations, which compiled code runs and an exporter translates.

A formula is written once, in NumPy's notation, and recorded by calling it on `Symbol`s.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.decorators import compiled
from vcenv.engine.records.codes import Code

_F32 = np.float32
_ROWS_AT_ONCE = 32  # so that the registers stay in the nearest cache


class Operation(Code):
    """Named as NumPy's functions are."""

    CONSTANT = 0
    ADD = 1
    SUBTRACT = 2
    MULTIPLY = 3
    DIVIDE = 4
    MINIMUM = 5
    MAXIMUM = 6
    ABSOLUTE = 7
    SQRT = 8


class Formulas(NamedTuple):
    """The first registers hold the inputs, and each step fills the next one."""

    steps: np.ndarray  # [step, 3]: an `Operation`, and the registers of its operands
    constants: np.ndarray  # float32 [step]
    results: np.ndarray  # the register of each formula


class Symbol(NDArrayOperatorsMixin):
    """A register. Arithmetic on it adds steps to the `tape`, which holds each distinct one once."""

    def __init__(self, tape: dict[tuple[Any, ...], int], *step: Any) -> None:
        self._tape, self.register = tape, tape.setdefault(step, len(tape))

    def __array_ufunc__(self, function: np.ufunc, method: str, *operands: Any) -> "Symbol":
        known = [x if isinstance(x, Symbol) else Symbol(self._tape, Operation.CONSTANT, 0, 0, x) for x in operands]
        return Symbol(self._tape, Operation.named(function.__name__), known[0].register, known[-1].register, 0)


def record_formulas(inputs: int, formulas: Callable[[list[Symbol]], Sequence[Symbol]]) -> Formulas:
    tape: dict[tuple[Any, ...], int] = {}
    results = [symbol.register for symbol in formulas([Symbol(tape, number) for number in range(inputs)])]
    steps = np.array(list(tape)[inputs:], np.float64).reshape(-1, 4)
    return Formulas(steps[:, :3].astype(np.int64), steps[:, 3].astype(_F32), np.array(results, np.int64))


@compiled
def work_out(formulas: Formulas, inputs: int, registers: np.ndarray) -> None:
    """`registers` are [register, row], so that each step is one vectorised loop."""
    for step in range(len(formulas.steps)):
        operation, out = formulas.steps[step, 0], registers[inputs + step]
        a, b = registers[formulas.steps[step, 1]], registers[formulas.steps[step, 2]]
        for row in range(len(out)):
            out[row] = _operate(operation, a[row], b[row], formulas.constants[step])


@compiled
def _operate(operation: int, a: float, b: float, constant: float) -> float:
    if operation == Operation.MULTIPLY:
        return a * b
    if operation == Operation.DIVIDE:
        return a / b
    if operation == Operation.ADD:
        return a + b
    if operation == Operation.SUBTRACT:
        return a - b
    if operation == Operation.MINIMUM:
        return min(a, b)
    if operation == Operation.MAXIMUM:
        return max(a, b)
    if operation == Operation.ABSOLUTE:
        return abs(a)
    return np.sqrt(a) if operation == Operation.SQRT else constant


def _extend_rows(
    steps: np.ndarray,
    constants: np.ndarray,
    results: np.ndarray,
    rows: np.ndarray,
    registers: np.ndarray,
    extended: np.ndarray,
) -> None:
    inputs = rows.shape[1]
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        count = min(_ROWS_AT_ONCE, len(rows) - first)
        for row in range(count):
            for n in range(inputs):
                extended[first + row, n] = registers[n, row] = rows[first + row, n]
        work_out(Formulas(steps, constants, results), inputs, registers)
        for row in range(count):
            for n in range(len(results)):
                extended[first + row, inputs + n] = registers[results[n], row]


@cache
def _kernel() -> Callable[..., None]:
    matrix = np.zeros((1, 1), _F32)
    return Kernel(_extend_rows).bind(later=(*record_formulas(1, list), matrix, matrix, matrix))


def extended(formulas: Formulas, inputs: np.ndarray) -> np.ndarray:
    """`inputs`, with the results of the formulas after them on the last axis. They must be of the recorded width."""
    if not len(formulas.results):
        return inputs
    rows = np.require(inputs.reshape(-1, inputs.shape[-1]), _F32, ("C", "W"))
    registers = np.ones((rows.shape[1] + len(formulas.steps), _ROWS_AT_ONCE), _F32)
    if formulas.results.max() >= len(registers):
        raise ValueError(f"these formulas were recorded for more than {rows.shape[1]} inputs")
    outputs = np.empty((len(rows), rows.shape[1] + len(formulas.results)), _F32)
    _kernel()(*formulas, rows, registers, outputs)
    return outputs.reshape(*inputs.shape[:-1], outputs.shape[1])
