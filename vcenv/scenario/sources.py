"""Turning a built-in name, a file or a mapping into a line or stock."""

from pathlib import Path
from typing import Any

from vcenv.errors import InputError, unknown
from vcenv.scenario.builtin_lines import LINES, builtin_line
from vcenv.scenario.builtin_stock import STOCK
from vcenv.scenario.line import Line
from vcenv.scenario.stock import Stock


def resolve_line(given: Any, folder: Path | None = None) -> Line:
    if not isinstance(given, str):
        return Line.model_validate(given)
    if line := builtin_line(given):
        return line
    raise InputError(unknown("line", given, LINES))


def resolve_stock(given: Any, folder: Path | None = None) -> Stock:
    if not isinstance(given, str):
        return Stock.model_validate(given)
    if given in STOCK:
        return STOCK[given]
    raise InputError(unknown("stock", given, STOCK))
