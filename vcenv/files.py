"""Writing files so that nothing is lost."""

import csv
import json
import os
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from vcenv.errors import InputError

_LOCK = ".lock"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, with the same suffix, and move it into place once it is whole."""
    target = Path(path)
    scratch = target.with_name(f".{target.stem}.{uuid.uuid4().hex[:8]}.partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from error
    finally:
        if scratch.exists():
            scratch.unlink()


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_csv(path: str | Path, rows: Iterable[Mapping[str, Any]]) -> None:
    """Write rows that share their keys. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with atomic(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        columns: list[str] = []
        for row in rows:
            if not columns:
                columns = list(row)
                writer.writerow(map(_inert, columns))
            writer.writerow(_inert(row[column]) for column in columns)


def _inert(cell: Any) -> Any:
    if isinstance(cell, list | dict):
        return json.dumps(cell, ensure_ascii=False)
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


@contextmanager
def held(path: str | Path, *, new: bool = False) -> Iterator[Path]:
    """Keep other runs out of a folder. A `new` one is made, and refused if it already holds something.

    The operating system lifts the lock of a process that is killed.
    """
    from filelock import FileLock, Timeout  # here, as it brings asyncio, which most commands never need

    folder = Path(path)
    with ExitStack() as stack:
        try:
            if new:
                folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / _LOCK, timeout=0))
            stack.callback(_remove, folder / _LOCK)
            occupied = new and any(entry.name != _LOCK for entry in folder.iterdir())
        except Timeout:
            raise InputError(f"{folder}: another run is writing there; wait for it, or choose another folder") from None
        except OSError as error:
            raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from error
        if occupied:
            raise InputError(f"{folder}: is not empty; choose another folder, or delete this one first")
        yield folder


def _remove(lock: Path) -> None:
    with suppress(OSError):  # on Windows only the library can, as it lets go
        lock.unlink()


def new_folder(path: str | Path) -> Path:
    """Make an empty folder for results. It is held until the command that is running ends."""
    with ExitStack() as stack:
        folder = stack.enter_context(held(path, new=True))
        if command := click.get_current_context(silent=True):
            command.with_resource(stack.pop_all())
    return folder


def check_writable(path: Path) -> None:
    """Refuse a file that could not be written, before the work that it is to hold. Nothing is left behind."""
    try:
        tempfile.TemporaryFile(dir=next(filter(os.path.lexists, path.absolute().parents))).close()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def unused_path(path: str | Path) -> Path:
    """`path`, or the first of `path-2`, `path-3`, ... that does not exist yet."""
    wanted = candidate = Path(path)
    count = 1
    while candidate.exists():
        count += 1
        candidate = wanted.with_name(f"{wanted.stem}-{count}{wanted.suffix}")
    return candidate
