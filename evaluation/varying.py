"""The option `--vary`, which `evaluate` takes as a grid of values and `sweep` as a space to search."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, TypeVar

import numpy as np

from vcenv.errors import InputError
from vcenv.scenario import parse_yaml

_Values = TypeVar("_Values")

_MOST_COMBINATIONS = 1_000
_RANGE_POINTS = 8
_FORMS = "should have the form NAME=A,B,C, NAME=[A, B, C], NAME=LOW:HIGH or NAME=LOW:HIGH:log"


def parse_varied(texts: Sequence[str], read: Callable[[str, str], _Values]) -> dict[str, _Values]:
    """By name, what `read` makes of the name and the values in each `NAME=VALUES`."""
    varied: dict[str, _Values] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        try:
            if name in varied:
                raise InputError(f"{name} is varied twice")
            varied[name] = read(name, values)
        except InputError as error:
            raise InputError(f"--vary {text}: {error}") from None
    return varied


def parse_range(text: str) -> tuple[float, float, bool] | None:
    """The bounds of `LOW:HIGH` or `LOW:HIGH:log`, and whether it is the latter. None for any other form."""
    log = text.endswith(":log")
    try:
        low, high = map(float, text.removesuffix(":log").split(":"))
    except ValueError:
        return None
    if not 0 < high - low < math.inf:
        raise InputError("the bounds should be finite, with the lower one first")
    if log and low <= 0:
        raise InputError("a log range should start above 0")
    return low, high, log


def parse_grid(texts: Sequence[str]) -> dict[str, list[Any]]:
    """A range stands for eight values, evenly spaced."""
    return parse_varied(texts, _grid_values)


def _grid_values(name: str, text: str) -> list[Any]:
    if bounds := parse_range(text):
        low, high, log = bounds
        values = [float(f"{value:.4g}") for value in (np.geomspace if log else np.linspace)(low, high, _RANGE_POINTS)]
    else:
        values = parse_yaml(f"[{text}]")
        if text.startswith("[") and len(values) == 1:  # as `[1, 2]`, and not `[1, 1], [1, 2]`
            values = values[0]
    if not name or not values or None in values:
        raise InputError(_FORMS)
    return values


def combinations(vary: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    if not isinstance(vary, Mapping):
        raise InputError(f"vary: should map each setting's name to a list of its values, not {vary!r}")
    for name, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Sequence | np.ndarray) or not len(values):
            raise InputError(f"vary: {name} should have a list of at least one value, not {values!r}")
        if name in ("task", "split", "policy", "seed", "episodes"):
            raise InputError(f"vary: {name} is no setting of a scenario; give it by its own option")
    if (count := math.prod(map(len, vary.values()))) > _MOST_COMBINATIONS:
        raise InputError(f"vary: makes {count:,} combinations, and the limit is {_MOST_COMBINATIONS:,}")
    lists = [values.tolist() if isinstance(values, np.ndarray) else values for values in vary.values()]
    return [dict(zip(vary, values, strict=True)) for values in product(*lists)]
