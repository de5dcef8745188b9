"""The settings that a search varies, and the values that each may take."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from evaluation.varying import parse_range, parse_varied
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

    def read(name: str, values: str) -> Range | Choice:
        if not values:
            raise InputError(_FORMS)
        if name not in current:
            raise InputError(unknown("setting", name, current))
        return _choice(values) if values.startswith("[") else _range(values, type(current[name]) is int)

    return parse_varied(texts, read)


def _choice(text: str) -> Choice:
    options = parse_yaml(text)
    if not isinstance(options, list) or not options or None in options:
        raise InputError("should list at least one value, and no empty one")
    return Choice(tuple(options))


def _range(text: str, whole: bool) -> Range:
    if (bounds := parse_range(text)) is None:
        raise InputError(_FORMS)
    low, high, log = bounds
    if whole and not (low.is_integer() and high.is_integer()):
        raise InputError("the bounds should be whole numbers")
    return Range(low, high, log, whole)
