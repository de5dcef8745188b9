"""Compiling the engine's small functions only once, as part of the kernel that calls them.

Numba optimises each function and makes machine code of it, and does both again in every caller up the chain. Only a
kernel is ever run, so for the others both steps are left out. So are the passes for language that the engine does not
use, such as closures and array expressions. This changes speed, and nothing else.
It leans on Numba's internals, so `decorators.py` imports it only under the version that it was tried on.
"""

from copy import copy
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.untyped_passes import IRProcessing

from vcenv.engine.jit.stand_ins import InlineBuiltins

_NEEDLESS_PASSES = (
    "with_lifting",
    "inline_closure_likes",
    "rewrite_semantic_constants",
    "dead_branch_prune",
    "inline_inlinables",
    "inline_overloads",
    "nopython_rewrites",
    "ir_legalization",  # which marks where to release references
)


class _Fragment(JITCodeLibrary):
    """One function, as it was written down. It notes the libraries that it calls, and leaves them to the kernel."""

    def __init__(self, codegen: Any) -> None:
        super().__init__(copy(codegen), "fragment")
        self.codegen.set_env = lambda name, environment: None  # there is no machine code to hand it to

    def add_ir_module(self, module: Any) -> None:
        self._final_module = binding.parse_assembly(str(module))

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _RareFragment(_Fragment):
    """One that is not inlined. Numba's own flag for that would have all that it calls compiled a second time."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.discard("alwaysinline")
                function.attributes.update(("noinline", "cold", "optsize"))
        super().add_ir_module(module)


class _Whole(JITCodeLibrary):
    """A kernel with all that it calls, optimised in one go."""

    def __init__(self, codegen: Any) -> None:
        super().__init__(codegen, "kernel")
        self.enable_object_caching()

    def finalize(self) -> None:
        called = list(dict.fromkeys(self._linking_libraries))
        for library in called:  # which grows, with callees after their callers
            if isinstance(library, _Fragment):
                called += dict.fromkeys(each for each in library._linking_libraries if each not in called)
        for library in called:
            self._final_module.link_in(library._final_module, preserve=True)
        self._linking_libraries.clear()
        super().finalize()

    def add_ir_module(self, module: Any) -> None:
        super().add_ir_module(module)
        self._entries = [function.name for function in self._final_module.functions if not function.is_declaration]

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in self._entries:
                function.linkage = binding.Linkage.internal
        tuning = binding.create_pipeline_tuning_options()
        tuning.loop_unrolling = tuning.loop_interleaving = False  # the engine's loops are short
        tuning.loop_vectorization = tuning.slp_vectorization = True
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _FragmentCompiler(Compiler):
    _library: Any = _Fragment

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or self._library(target.codegen()), *others)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in _NEEDLESS_PASSES]
        pipeline.add_pass_after(InlineBuiltins, IRProcessing)
        pipeline.finalize()
        return [pipeline]


class _RareCompiler(_FragmentCompiler):
    _library = _RareFragment


class _KernelCompiler(_FragmentCompiler):
    _library = _Whole


INLINED = {"forceinline": True, "pipeline_class": _FragmentCompiler}
OUT_OF_LINE = INLINED | {"pipeline_class": _RareCompiler}
AS_KERNEL = {"pipeline_class": _KernelCompiler}
