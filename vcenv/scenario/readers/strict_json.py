"""JSON, with duplicate keys refused and the same limits as YAML."""

import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

from vcenv.errors import InputError
from vcenv.scenario.description import place_of
from vcenv.scenario.limits import MAX_NESTING, MAX_VALUES, TOO_DEEP

_LONGEST_WHOLE_NUMBER = 18  # digits; longer ones are read as floats, which cannot overflow on conversion


@dataclass
class _Duplicate:
    """Stands in for an object that repeats a key, until its place is known."""

    key: str


def parse_json(text: str) -> Any:
    if sum(map(text.count, ",:[{")) > MAX_VALUES:
        raise InputError(f"holds more than the limit of {MAX_VALUES:,} values")
    try:
        document = json.loads(text, object_pairs_hook=_object, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: is not valid JSON: {_cause(error)}") from None
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    _check(document, ())
    return document


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if not after.strip():
        return "the file ends too soon"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if after.startswith(","):  # Python 3.13 points at the comma, and earlier ones at the bracket
        before, after = before + ",", after[1:].lstrip()
    if before.endswith(",") and after.startswith(("]", "}")):
        return "remove the comma before the closing bracket"
    return error.msg


def _whole_number(digits: str) -> float:
    return int(digits) if len(digits) <= _LONGEST_WHOLE_NUMBER else float(digits)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any] | _Duplicate:
    found = dict(pairs)
    return found if len(found) == len(pairs) else _Duplicate(Counter(key for key, _ in pairs).most_common(1)[0][0])


def _check(value: Any, steps: tuple[str | int, ...]) -> None:
    if isinstance(value, _Duplicate):
        raise InputError(f"{place_of(steps) or 'top level'}: duplicate key {value.key!r}")
    if len(steps) >= MAX_NESTING:
        raise InputError(f"{steps[0]}: {TOO_DEEP}")
    for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(inner, dict | list | _Duplicate):
            _check(inner, (*steps, step))
