"""Checking a control law's settings."""

import math
import sys
from numbers import Real
from typing import Any

from vcenv.errors import InputError


def number(
    owner: str,
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = sys.float_info.max,
) -> float:
    """`value` as a float. It must be finite unless `most` is not."""
    given = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (above < given and least <= given <= most):
        bounds = {"above": above, "of at least": least, "at most": most}
        words = " and ".join(f"{word} {bound:g}" for word, bound in bounds.items() if abs(bound) < sys.float_info.max)
        raise InputError(f"{owner}: {name} should be a number {words}, not {value!r}")
    return given
