"""The mutants' switches. They lie in a mapped file, which Python, compiled code and every child process share."""

import mmap
import os
from pathlib import Path

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

with Path(os.environ["MUTANT_SWITCHES"]).open("r+b") as file:
    _memory = mmap.mmap(file.fileno(), 0)
ON, REACHED = np.frombuffer(_memory, np.uint8).reshape(-1, 2).T
binding.add_symbol("mutant_switches", ON.ctypes.data)  # by name, so that cached machine code finds them again


def is_on(number):
    _memory[2 * number + 1] = True
    return _memory[2 * number]


def divided(left, right):
    """Division that keeps the type of the product, so that the code around it still compiles."""
    return left // right if all(isinstance(each, int | np.integer) for each in (left, right)) else left / right


@type_callable(is_on)
def _type_is_on(_):
    return lambda number: types.boolean


@lower_builtin(is_on, types.Integer)
def _emit_is_on(context, builder, call, arguments):
    byte, name = ir.IntType(8), "mutant_switches"
    memory = builder.module.globals.get(name) or ir.GlobalVariable(builder.module, ir.ArrayType(byte, 0), name)
    switch = builder.gep(builder.bitcast(memory, cgutils.voidptr_t), [builder.add(arguments[0], arguments[0])])
    builder.store(byte(1), builder.gep(switch, [cgutils.intp_t(1)]))
    return cgutils.is_not_null(builder, builder.load(switch))


@type_callable(divided)
def _type_divided(typing):
    return lambda left, right: typing.unify_types(types.int64, left, right)


@lower_builtin(divided, types.Any, types.Any)
def _emit_divided(context, builder, call, arguments):
    numbers = [context.cast(builder, *each, types.float64) for each in zip(arguments, call.args, strict=True)]
    return context.cast(builder, builder.fdiv(*numbers), types.float64, call.return_type)
