"""How the engine is compiled, and where the result is kept.

Numba's own cache looks at the file of the cached function alone, and would keep a stale EVC after an edit elsewhere.
So the cache lives in a folder named after every source that can reach compiled code.
"""

import hashlib
import logging
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable
from platformdirs import user_cache_path

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_COMPILED_FOLDERS = ("engine", "envs")
_UNUSED_CACHE_LIFE_S = 30 * 24 * 3600

# The engine allocates nothing, so Numba's reference counting (its runtime, `_nrt`) would be pure cost.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """Inline `function` into the compiled code that calls it. Called from Python, it stays plain Python."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def seldom(function: _Function) -> _Function:
    """Like `compiled`, for what runs a few times an episode and need not be inlined."""
    return register_jitable(**_OPTIONS)(function)


@compiled
def as_index(number: float) -> int:
    """`int(number)` for one that is not negative. Knowing that, the compiler drops Python's counting from the end."""
    return int(number) & 0x7FFFFFFF


def source_digest(package: Path = _PACKAGE) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for folder in _COMPILED_FOLDERS:
        for source in sorted((package / folder).glob("*.py")):
            digest.update(source.name.encode() + source.read_bytes())
    return digest.hexdigest()[:20]


@cache
def _cache_folder() -> Path | None:
    """None where nothing can be written: the engine then compiles in every process."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path()) / "vcenv"
    folder = root / source_digest()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        folder.touch()
    except OSError:
        return None
    for other in root.glob("[0-9a-f]" * len(folder.name)):
        if other.exists() and time.time() - other.stat().st_mtime > _UNUSED_CACHE_LIFE_S:
            shutil.rmtree(other, ignore_errors=True)
    return folder


class Kernel:
    """A function that Python calls into compiled code. It runs without the GIL."""

    def __init__(self, function: Callable[..., None], notice: str | None = None) -> None:
        self._function = function
        self._notice = notice
        self._dispatcher: Any = None
        self._lock = threading.Lock()

    def bind(self, *arguments: Any) -> Callable[[], None]:
        """The call with these arguments, made ready: their types are looked up here, once, and not in every step."""
        if numba.config.DISABLE_JIT:
            return np.errstate(over="ignore")(partial(self._function, *arguments))
        with self._lock:
            if self._dispatcher is None:
                self._dispatcher = self._declare()
            return partial(self._dispatcher.compile(tuple(map(numba.typeof, arguments))), *arguments)

    def _declare(self) -> Any:
        folder = _cache_folder()
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(self._function)
        finally:
            numba.config.CACHE_DIR = usual
        cached = folder and any(Path(dispatcher.stats.cache_path).glob(f"*.{self._function.__name__}-*.nbi"))
        if self._notice and not cached:
            logging.getLogger("vcenv").info(self._notice)
        return dispatcher
