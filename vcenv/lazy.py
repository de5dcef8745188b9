"""Public names that load on first use, so that `vcenv --help` waits for neither Numba nor torch."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any

from vcenv.name_clash import refuse_hidden


def lazy_names(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A module-level `__getattr__` that takes each name from the module given for it."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        try:
            return getattr(importlib.import_module(homes[name]), name)
        except ImportError:
            refuse_hidden("policies", "evaluation")
            raise

    return find
