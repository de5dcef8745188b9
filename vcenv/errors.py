"""What the project raises, or warns of, when its input is at fault."""

import difflib
from collections.abc import Iterable
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the place and the cause."""


class UnknownKeywordError(InputError, TypeError):
    """Also a `TypeError`, as Python's own would be: libraries try a keyword to see whether an environment takes it."""


class InputWarning(UserWarning):
    """Input was accepted, but a value had to be assumed or looks unintended."""


def whole_number(name: str, value: Any, *, least: int, most: int = 2**63 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"of at least {least}" if most == 2**63 - 1 else f"from {least} to {most}"
        raise InputError(f"{name} should be a whole number {bounds}, not {value!r}")
    return int(value)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not one of `known`, with the likeliest intention."""
    choices = list(known)
    text = str(name)
    close = [choice for choice in choices if choice.startswith(f"{text}_")] or difflib.get_close_matches(text, choices)
    if close:
        return f"unknown {kind} {name!r}; did you mean {close[0]!r}?"
    if not choices:
        return f"unknown {kind} {name!r}; there are none"
    shown = 40
    return f"unknown {kind} {name!r}; choose from {', '.join(choices[:shown])}{', ...' * (len(choices) > shown)}"
