"""The settings that a search varies, and the values that each may take."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vcenv.errors import InputError, unknown
from vcenv.scenario import parse_yaml

_DIGITS = 3  # a drawn value is rounded, so that the best can be typed again
_FORMS = "should have the form NAME=LOW:HIGH, NAME=LOW:HIGH:log or NAME=[A, B, ...]"


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    log: bool = False
    whole: bool = False

    def draw(self, trial: Any, name: str) -> float:
        if self.whole:
            return trial.suggest_int(name, int(self.low), int(self.high), log=self.log)
        value = trial.suggest_float(name, self.low, self.high, log=self.log)
        scale = min(value, self.high - self.low) if self.log else self.high - self.low
        return min(max(round(value, _DIGITS - 1 - math.floor(math.log10(scale))), self.low), self.high)

    def extremes(self) -> Sequence[Any]:
        return (int(self.low), int(self.high)) if self.whole else (self.low, self.high)

    def __str__(self) -> str:
        return ":".join(map(str, self.extremes())) + ":log" * self.log


@dataclass(frozen=True)
class Choice:
    options: tuple[Any, ...]

    def draw(self, trial: Any, name: str) -> Any:
        return self.options[trial.suggest_categorical(name, range(len(self.options)))]  # Optuna stores no lists

    def extremes(self) -> Sequence[Any]:
        return self.options

    def __str__(self) -> str:
        return json.dumps(self.options)


Space = dict[str, Range | Choice]


def parse_space(texts: Sequence[str], current: Mapping[str, Any]) -> Space:
    """The space that `--vary` options describe. `current` has the value of each setting that can be varied."""
    space: Space = {}
    for text in texts:
        name, equals, values = (part.strip() for part in text.partition("="))
        try:
            if not equals:
                raise InputError(_FORMS)
            if name not in current:
                raise InputError(unknown("setting", name, current))
            if name in space:
                raise InputError(f"{name} is varied twice")
            space[name] = _choice(values) if values.startswith("[") else _range(values, type(current[name]) is int)
        except InputError as error:
            raise InputError(f"--vary {text}: {error}") from None
    return space


def _choice(text: str) -> Choice:
    options = parse_yaml(text)
    if not isinstance(options, list) or not options or None in options:
        raise InputError("should list at least one value, and no empty one")
    return Choice(tuple(options))


def _range(text: str, whole: bool) -> Range:
    log = text.endswith(":log")
    try:
        low, high = map(float, text.removesuffix(":log").split(":"))
    except ValueError:
        raise InputError(_FORMS) from None
    if not 0 < high - low < math.inf:
        raise InputError("the bounds should be finite, with the lower one first")
    if log and low <= 0:
        raise InputError("a log range should start above 0")
    if whole and not (low.is_integer() and high.is_integer()):
        raise InputError("the bounds should be whole numbers")
    return Range(low, high, log, whole)
