"""`min`, `max` and `int` as single instructions. Numba compiles a function of its own for each mix of arguments."""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import intrinsic


def _extreme(beats: Callable[[Any, Any], bool]) -> Any:
    """Like Python's own, it keeps the first of equals, and passes over a NaN that is not the first."""

    @intrinsic
    def extreme(typing: Any, *kinds: Any) -> Any:
        def emit(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
            kind, numbers = call.return_type, zip(cgutils.unpack_tuple(builder, arguments[0]), kinds, strict=True)
            best, *others = (context.cast(builder, *number, kind) for number in numbers)
            for other in others:
                better = context.get_function(beats, types.boolean(kind, kind))(builder, (other, best))
                best = builder.select(better, other, best)
            return best

        return typing.unify_types(*kinds)(types.StarArgTuple.from_types(kinds)), emit

    return extreme


@intrinsic
def _whole(_: Any, kind: Any) -> Any:
    return types.int64(kind), lambda context, builder, call, arguments: context.cast(
        builder, *arguments, kind, types.int64
    )


_STAND_INS = {"min": _extreme(operator.lt), "max": _extreme(operator.gt), "int": _whole}


@register_pass(mutates_CFG=False, analysis_only=False)
class InlineBuiltins(FunctionPass):
    _name = "vcenv_inline_builtins"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                if isinstance(name := statement.value, ir.Global) and name.name in _STAND_INS:
                    name.value = _STAND_INS[name.name]
        return True
