"""Python looks beside a script first, so a user's own `policies.py` hides our package of that name."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_hidden(*packages: str) -> None:
    """Raise an ImportError that names the file which Python would import in place of one of `packages`."""
    for package in packages:
        if package in sys.modules:
            origin = getattr(sys.modules[package], "__file__", None)
        else:
            origin = getattr(find_spec(package), "origin", None)
        ours = Path(__file__).parent.parent / package / "__init__.py"
        if origin is None or Path(origin).resolve() == ours.resolve():
            continue
        own = Path(origin).parent if Path(origin).stem == "__init__" else Path(origin)
        raise ImportError(
            f"{own} hides vcenv's package `{package}`, which has the same name. Rename it, say to my_{own.name}.",
            name=package,
            path=origin,
        )
