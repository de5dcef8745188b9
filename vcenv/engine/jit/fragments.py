"""Compiling the engine's small functions only once, as part of the kernel that calls them.

Numba optimises each function and makes machine code of it, and does both again in every caller up the chain. Only a
kernel is ever run, so for the others both steps are left out. This changes how long compiling takes, and nothing else.
It leans on Numba's internals, so a version that it was not tried on compiles in the ordinary way.
"""

from copy import copy
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEWEST_TRIED = (0, 68)


class _Fragment(JITCodeLibrary):
    def __init__(self, codegen: Any) -> None:
        super().__init__(copy(codegen), "fragment")
        self.codegen.set_env = lambda name, environment: None  # there is no machine code to hand it to

    def _optimize_final_module(self) -> None:
        """The kernel is optimised as a whole."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _FragmentCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or _Fragment(target.codegen()), *others)


AS_FRAGMENT = {"pipeline_class": _FragmentCompiler} if numba.version_info.short <= _NEWEST_TRIED else {}
