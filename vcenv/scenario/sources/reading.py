"""What one load keeps track of: drafts on their way to becoming descriptions, and the warnings owed to the user."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from vcenv.errors import InputError, InputWarning

Kind = Literal["scenario", "line", "stock"]

_MOST_WARNINGS = 50
_LONGEST_LINE = 1_000
_MOST_LINES = 1_000


@dataclass(frozen=True)
class Draft:
    """The fields of a description before they are validated.

    `assumed` says, for each field that the file did not settle, what was taken instead. `origins` says which
    table and columns gave each quantity of a line.
    """

    kind: Kind
    fields: Mapping[str, Any]
    assumed: Mapping[str, str] = field(default_factory=dict)
    file: Path | None = None
    origins: tuple[tuple[str, str], ...] = ()

    def overridden(self, changes: Mapping[str, Any]) -> "Draft":
        assumed = {name: note for name, note in self.assumed.items() if name not in changes}
        return replace(self, fields={**self.fields, **changes}, assumed=assumed)


@dataclass
class ReadingLog:
    drafts: dict[tuple[object, ...], Draft] = field(default_factory=dict)
    notices: dict[str, None] = field(default_factory=dict)


_reading: ContextVar[ReadingLog | None] = ContextVar("reading", default=None)
_file: ContextVar[Path | None] = ContextVar("file", default=None)


@contextmanager
def one_reading() -> Iterator[ReadingLog]:
    """Within the outermost of these, a file is read once. Each warning is given once, at the end, if all went well."""
    if reading := _reading.get():
        yield reading
        return
    reading = ReadingLog()
    token = _reading.set(reading)
    try:
        yield reading
    finally:
        _reading.reset(token)
    for notice in reading.notices:
        warnings.warn(notice, InputWarning, stacklevel=1)  # from one place, so Python shows a repeat no more


@contextmanager
def within(file: Path | None) -> Iterator[None]:
    """Put the file's name before the errors and warnings that arise."""
    if file is None:
        yield
        return
    token = _file.set(file)
    try:
        yield
    except InputError as error:
        raise InputError(_shortened(f"{file}: {error}")) from None
    finally:
        _file.reset(token)


def warn(notice: str) -> None:
    file = _file.get()
    with one_reading() as reading:
        if len(reading.notices) < _MOST_WARNINGS:
            reading.notices[_shortened(f"{file}: {notice}" if file else notice)] = None


def _shortened(message: str) -> str:
    """Line by line, as a refusal may go on to print a mapping."""
    half, lines = _LONGEST_LINE // 2, message.split("\n", _MOST_LINES)
    return "\n".join(line if len(line) <= _LONGEST_LINE else f"{line[:half]} ... {line[-half:]}" for line in lines)
