"""Turning a built-in name, a file or a mapping into a line, stock or a scenario."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

from vcenv.errors import InputError, unknown
from vcenv.scenario.builtin.lines import LINES, builtin_line
from vcenv.scenario.builtin.scenarios import SCENARIOS
from vcenv.scenario.builtin.stock import STOCK
from vcenv.scenario.description import Description, FieldError, validated
from vcenv.scenario.limits import MAX_RATE_MPS2, MAX_SOURCE_CHAIN
from vcenv.scenario.line import Line
from vcenv.scenario.sources.plausibility import implausible_values
from vcenv.scenario.sources.reading import Draft, Kind, one_reading, warn, within
from vcenv.scenario.sources.reversal import reversed_line
from vcenv.scenario.stock import Stock

_Described = TypeVar("_Described", bound=Description)
_Settings = Mapping[str, Any] | None

_NAMES: dict[Kind, Iterable[str]] = {"scenario": SCENARIOS, "line": LINES, "stock": STOCK}
_IN_WORDS = {"scenario": "a scenario", "line": "a line", "stock": "rolling stock"}

_USUAL_EMERGENCY_RATE_MPS2 = 1.2  # Quaglietta 2022, Table 1
_LEAST_EMERGENCY_OVER_SERVICE = 1.3  # leaves room for the EVC's warning braking


def resolve_line(given: Any, folder: Path | None = None) -> Line:
    return resolve(Line, given, folder)


def resolve_stock(given: Any, folder: Path | None = None) -> Stock:
    return resolve(Stock, given, folder)


def resolve(model: type[_Described], given: Any, folder: Path | None = None) -> _Described:
    """A `Line`, `Stock` or `Scenario` from one itself, a built-in name, a file, `file#id`, or a mapping of its fields.

    A mapping with a `source` overrides the fields of that name or file, and may say how to read it. A line
    may be several files, and its mapping may `reverse` it. Relative paths start from `folder`.
    """
    kind = cast(Kind, model.__name__.lower())
    if isinstance(given, str):
        given = _builtin(kind, given) or given
    if isinstance(given, model):
        return given
    with one_reading():
        return _finish(model, _draft(given, folder, [kind]), folder)


def resolve_any(given: str | Mapping[str, Any], models: Mapping[Kind, type[Description]]) -> Description:
    """Whichever of `models` the name or file holds. A built-in name of several kinds means the first of them."""
    with one_reading():
        draft = _draft(given, None, list(models))
        return _finish(models[draft.kind], draft, None)


def _builtin(kind: Kind, name: str) -> Line | Stock | dict[str, Any] | None:
    if kind == "scenario":
        return {"name": name, **SCENARIOS[name]} if name in SCENARIOS else None
    return builtin_line(name) if kind == "line" else STOCK.get(name)


def _draft(given: Any, folder: Path | None, kinds: list[Kind], depth: int = 0, settings: _Settings = None) -> Draft:
    """`settings` say how to read a file."""
    if isinstance(given, Mapping):
        return _mapping_draft(given, folder, kinds, depth)
    if _is_several_files(given) and "line" in kinds:
        return _file_draft([os.fspath(each) for each in given], folder, kinds, depth, settings)
    if not isinstance(given, str | os.PathLike):
        found = "empty" if given is None else f"of type {type(given).__name__}"
        raise InputError(f"should be a built-in name, a file, or the fields of {_IN_WORDS[kinds[0]]}, but is {found}")
    for kind in kinds:
        if isinstance(given, str) and (builtin := _builtin(kind, given)):
            if settings:
                raise FieldError(f"{min(settings)}: is a setting for files, and {given!r} is built in")
            return Draft(kind, dict(builtin))
    return _file_draft([os.fspath(given)], folder, kinds, depth, settings)


def _is_several_files(given: Any) -> bool:
    return isinstance(given, list | tuple) and bool(given) and all(isinstance(at, str | os.PathLike) for at in given)


def _mapping_draft(given: Mapping[str, Any], folder: Path | None, kinds: list[Kind], depth: int) -> Draft:
    if kinds == ["scenario"]:
        return Draft("scenario", given)
    fields, kinds = dict(given), [kind for kind in kinds if kind != "scenario"]
    reverse = fields.pop("reverse", False) if "line" in kinds else False
    if not isinstance(reverse, bool):
        raise FieldError(f"reverse: should be true or false, not {reverse!r}")
    if "source" not in fields:
        draft = Draft(kinds[0], fields)
    elif isinstance(source := fields.pop("source"), Line) and "line" in kinds:
        draft = Draft("line", dict(source)).overridden(fields)
    elif isinstance(source, str | os.PathLike) or (_is_several_files(source) and "line" in kinds):
        from vcenv.scenario.readers import SourceSettings

        settings = {name: fields.pop(name) for name in SourceSettings.model_fields if name in fields}
        draft = _draft(source, folder, kinds, depth + 1, settings).overridden(fields)
    else:
        raise FieldError("source: should be a built-in name or a file" + ", or a list of files" * ("line" in kinds))
    return _reversed(draft) if reverse else draft


def _reversed(draft: Draft) -> Draft:
    with within(draft.file):
        if draft.kind != "line":
            raise InputError(f"holds {_IN_WORDS[draft.kind]}, and only a line can be reversed")
        return replace(draft, fields=dict(reversed_line(validated(Line, draft.fields))))


def _file_draft(given: list[str], folder: Path | None, kinds: list[Kind], depth: int, settings: _Settings) -> Draft:
    from vcenv.scenario.readers import read_source  # most runs read no file, and need not wait for the readers

    files, choices = zip(*(locate(each, folder, kinds) for each in given), strict=True)
    file, choice = files[0], next((each for each in choices if each is not None), None)
    named = file if len(files) == 1 else file.parent
    with one_reading() as reading, within(named):
        if file.is_dir() and "line" not in kinds:
            raise InputError("cannot be read: it is a folder")
        key = (files, choice, repr(settings or {}))
        if key not in reading.drafts:
            reading.drafts[key] = read_source(files, choice, settings or {})
        draft = reading.drafts[key]
        if draft.fields.keys() & {"source", "reverse"} and draft.kind != "scenario" and kinds != ["scenario"]:
            if depth >= MAX_SOURCE_CHAIN:
                raise InputError(f"source: leads through more than {MAX_SOURCE_CHAIN} files, or in a circle")
            draft = _draft(draft.fields, file.parent, kinds, depth)
        if draft.kind not in kinds:
            wanted = " or ".join(_IN_WORDS[kind] for kind in kinds)
            raise InputError(f"holds {_IN_WORDS[draft.kind]}, not {wanted}")
    return replace(draft, file=named)


def locate(given: str, folder: Path | None, kinds: Sequence[Kind] = ()) -> tuple[Path, str | None]:
    """The file and the id after its `#`. A scenario written on Windows may have backslashes in its paths."""
    readings = [(given, None), *((given[:at], given[at + 1 :]) for at in (given.rfind("#"), given.find("#")) if at > 0)]
    for name, choice in readings:
        for spelling in (name, name.replace("\\", "/")):
            file = (folder or Path()) / os.path.expanduser(spelling)  # noqa: PTH111 (Path's raises on an unknown user)
            if name and os.path.exists(file):  # noqa: PTH110 (Path's raises on a name that is too long)
                return file, choice
    if Path(given).suffix or "/" in given or not kinds:
        raise InputError(f"{(folder or Path()) / given}: there is no such file")
    names = dict.fromkeys(name for kind in kinds for name in _NAMES[kind])
    raise InputError(unknown(kinds[0] if len(kinds) == 1 else "name", given, names))


def _finish(model: type[_Described], draft: Draft, folder: Path | None) -> _Described:
    if draft.file:
        folder = draft.file.parent
    with within(draft.file):
        if draft.kind == "stock" and "emergency_rate_mps2" not in draft.fields:
            draft = _with_emergency_rate(draft)
        described = validated(model, draft.fields, folder)
        if isinstance(described, Line | Stock):
            for notice in (*draft.assumed.values(), *(implausible_values(described) if folder else ())):
                warn(notice)
            if draft.assumed:
                assumptions = (*described.assumptions, *draft.assumed.values())
                return cast(_Described, described.model_copy(update={"assumptions": assumptions}))
    return described


def _with_emergency_rate(draft: Draft) -> Draft:
    """This default comes last, as it follows the service rate, which may have been overridden."""
    name = "emergency_rate_mps2"
    service = validated(Stock, {**draft.fields, name: MAX_RATE_MPS2}).service_rate_mps2
    rate = max(_USUAL_EMERGENCY_RATE_MPS2, round(_LEAST_EMERGENCY_OVER_SERVICE * service, 3))
    note = f"No emergency braking rate is given; {rate:g} m/s² is assumed ({name})."
    return replace(draft, fields={**draft.fields, name: rate}, assumed={**draft.assumed, name: note})
