"""Compiling the functions that Python calls, and keeping the result.

Numba's own cache looks at the file of the cached function alone, and would keep a stale EVC after an edit elsewhere.
So the cache lives in a folder named after every source that can reach compiled code, and after the compiler's settings.
Numba also trusts what it reads there, and damaged machine code ends the process. So each file has a checksum.
"""

import hashlib
import logging
import os
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from platformdirs import user_cache_path

from vcenv.engine.jit.arguments import Arguments
from vcenv.engine.jit.decorators import AS_KERNEL, OPTIONS
from vcenv.garbage import collector_paused

_PACKAGE = Path(__file__).parents[2]
_COMPILED_SOURCES = ("engine/**/*.py", "*/kernels/*.py", "network/*.py", "scenario/units.py")
_COMPILER_SETTINGS = ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "DEBUGINFO_DEFAULT")
_UNUSED_CACHE_LIFE_S = 30 * 24 * 3600


def compiled_sources(package: Path = _PACKAGE) -> list[Path]:
    return sorted(source for pattern in _COMPILED_SOURCES for source in package.glob(pattern))


def sources_digest(package: Path = _PACKAGE) -> str:
    digest = hashlib.sha256()
    for source in compiled_sources(package):
        digest.update(source.relative_to(package).as_posix().encode() + source.read_bytes())
    return digest.hexdigest()


def cache_key(package: Path = _PACKAGE) -> str:
    versions = sys.version, numba.__version__, list(AS_KERNEL), llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, name) for name in _COMPILER_SETTINGS]
    return hashlib.sha256(repr((versions, settings, _processor(), sources_digest(package))).encode()).hexdigest()[:20]


def _processor() -> tuple[str, str]:
    """Machines that share a home folder must not share machine code."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some systems
        features = ""
    return binding.get_host_cpu_name(), features


@cache
def _cache_folder() -> Path | None:
    """None where nothing can be written: the engine then compiles in every process."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path()) / "vcenv"
    folder = root / cache_key()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        folder.touch()
    except OSError:
        return None
    for other in root.glob("[0-9a-f]" * len(folder.name)):
        with suppress(OSError):  # another process may be clearing it too
            if time.time() - other.stat().st_mtime > _UNUSED_CACHE_LIFE_S:
                shutil.rmtree(other, ignore_errors=True)
    return folder


def _seal_of(file: Path) -> Path:
    """An empty file whose name holds the checksum of `file`. Making one is atomic, whatever other processes do."""
    return file.with_name(f"{file.name}.{hashlib.sha256(file.read_bytes()).hexdigest()[:20]}.intact")


class Kernel:
    """A function that Python calls into compiled code. It runs without the GIL."""

    def __init__(self, function: Callable[..., Any], notice: str | None = None) -> None:
        self._function = function
        self._notice = notice
        self._dispatcher: Any = None
        self._lock = threading.Lock()

    def bind(self, *arguments: Any, later: Sequence[Any] = ()) -> Callable[..., Any]:
        """The call with these arguments, made ready: their types are looked up here, once, and not in every step.

        `later` are examples of further arguments that each call is given. Nothing checks that they are of that type.
        """
        if numba.config.DISABLE_JIT:
            return np.errstate(over="ignore")(partial(self._function, *arguments))
        packed = Arguments(arguments)
        types = (*packed.types, *map(numba.typeof, later))
        with self._lock:
            if self._dispatcher is None:
                self._dispatcher = self._declare()
            if types not in self._dispatcher.overloads:
                self._compile(types)
            call = partial(self._dispatcher.overloads[types].entry_point, *packed.values)
        vars(call)["packed"] = packed  # whose memory the call points into
        return call

    def _declare(self) -> Any:
        folder = _cache_folder()
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.njit(cache=folder is not None, nogil=True, **AS_KERNEL, **OPTIONS)(self._function)
        finally:
            numba.config.CACHE_DIR = usual

    def _compile(self, types: tuple[Any, ...]) -> None:
        for file in self._cached_files():
            with suppress(FileNotFoundError):
                if not _seal_of(file).exists():
                    file.unlink()
        if self._notice and {file.suffix for file in self._cached_files()} != {".nbi", ".nbc"}:
            logging.getLogger("vcenv").info(self._notice)
        with collector_paused():
            self._dispatcher.compile(types)
        if types in self._dispatcher.stats.cache_misses:
            for file in self._cached_files():
                with suppress(OSError):
                    _seal_of(file).touch()

    def _cached_files(self) -> list[Path]:
        folder = self._dispatcher.stats.cache_path
        return list(Path(folder).glob(f"*.{self._function.__name__}-*.nb[ic]")) if folder else []
