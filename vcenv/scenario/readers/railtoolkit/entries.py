"""What railtoolkit's running paths and rolling stock share: a schema version, and entries chosen by id."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from vcenv.errors import InputError, unknown
from vcenv.scenario.readers.foreign import Foreign
from vcenv.scenario.sources.reading import warn

_VERSIONS = ("2022.05", "2024.07")
_IDS_SHOWN = 10


class NamedEntry(Foreign):
    """The schema demands an id, and mostly a name. Neither changes a run, so a file may do without."""

    id: str | None = None
    name: str | None = None


_Entry = TypeVar("_Entry", bound=NamedEntry)


def check_version(document: Mapping[str, Any]) -> None:
    version = document.get("schema_version")
    if str(version) not in _VERSIONS:
        found = "is missing" if version is None else f"{version!r} is not known"
        raise InputError(f"schema_version: {found}; this release reads {' and '.join(_VERSIONS)}")


def by_id(place: str, entries: Sequence[_Entry]) -> dict[str, _Entry]:
    """The entries by their id, or failing that by their number from 1."""
    found: dict[str, _Entry] = {}
    for index, entry in enumerate(entries):
        key = entry.id or str(index + 1)
        if key in found:
            raise InputError(f"{place}[{index}].id: duplicate id {key!r}")
        found[key] = entry
    return found


def choose(what: str, ids: Sequence[str], choice: str | None) -> str:
    if choice is None:
        if len(ids) > 1:
            shown = ", ".join(ids[:_IDS_SHOWN]) + ", ..." * (len(ids) > _IDS_SHOWN)
            warn(f"It holds {len(ids)} {what}s ({shown}), and the first is taken. Choose one with FILE#ID.")
        return ids[0]
    if choice not in ids:
        raise InputError(unknown(what, choice, ids))
    return choice
