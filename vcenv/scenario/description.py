"""The base of every description: frozen, finite, and strict about the names of its fields."""

import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from vcenv.errors import InputError, unknown
from vcenv.scenario.limits import MAX_DELAY_S, MAX_ENTRIES, MAX_EPISODE_S

LINE_AND_STOCK_VERSION = 1  # of their own files; a scenario carries its version as a field

_Model = TypeVar("_Model", bound=BaseModel)

_PLAIN_WORDS = {
    **dict.fromkeys(("float_type", "float_parsing"), "should be a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "should be a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "should be true or false"),
    **dict.fromkeys(("list_type", "tuple_type"), "should be a list"),
    **dict.fromkeys(("dict_type", "model_type"), "should be a mapping of names to values"),
    "string_type": "should be text",
}
_MOST_SHOWN = 8  # entries of a list, in a repr
_SHAPES = {type(None): "empty", dict: "a mapping", list: "a list"}


class FieldError(InputError):
    """A fault whose message starts with the place of a field, which an enclosing description extends."""


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("give the lower bound first")
    return bounds


Number = Annotated[float, BeforeValidator(_not_a_truth_value)]
Whole = Annotated[int, BeforeValidator(_not_a_truth_value)]
Share = Annotated[Number, Field(ge=0, le=1)]
Delay = Annotated[Number, Field(ge=0, le=MAX_DELAY_S)]
Duration = Annotated[Number, Field(ge=0, le=MAX_EPISODE_S)]
LOWER_FIRST = AfterValidator(_ordered)


def beside_the_file(resolve: Callable[[Any, Path | None], Any]) -> BeforeValidator:
    """For a field that may name a file: `resolve` is also given the folder of the file that holds the field."""
    return BeforeValidator(lambda given, info: resolve(given, (info.context or {}).get("folder")))


def only_format(kind: str, known: int) -> AfterValidator:
    def check(version: int) -> int:
        if version != known:
            raise ValueError(f"this release reads {kind} format {known}, not {version}")
        return version

    return AfterValidator(check)


class Description(BaseModel):
    """A frozen set of validated fields. `replace` gives a changed copy."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _screen(cls, given: Any) -> Any:
        """Refuse unknown settings, and overlong lists before their entries are looked at."""
        if not isinstance(given, Mapping):
            return given
        fields = cls.model_fields
        for key, value in given.items():
            if key not in fields:
                raise ValueError(unknown("setting", key, fields))
            if isinstance(value, list | tuple):
                rules = fields[key].metadata
                limit = next((rule.max_length for rule in rules if hasattr(rule, "max_length")), MAX_ENTRIES)
                if len(value) > limit:
                    raise FieldError(f"{key}: {_too_many(limit)}")
        # In YAML, a list whose entries are all commented out becomes null.
        return {key: value for key, value in given.items() if value is not None or fields[key].default not in ((), "")}

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed.

        A mapping for a group of settings, such as `v2v`, changes only those that it names; an object replaces all.
        A name with dots reaches inside a field: `v2v.loss`, `trains.1.dwell_s`, or for every train `trains.dwell_s`.
        """
        return validated(type(self), changed(self, changes))

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        for name, field in type(self).model_fields.items():
            if (value := getattr(self, name)) != field.get_default(call_default_factory=True):
                yield name, _abridged(value)


class _Abridged(str):
    __repr__ = str.__str__


def _abridged(value: Any) -> Any:
    """A line has thousands of sections, and each train its table of traction."""
    if isinstance(value, tuple):
        return _Abridged(f"<{len(value):,} entries>") if len(value) > _MOST_SHOWN else tuple(map(_abridged, value))
    if isinstance(value, Description) and "assumptions" in (fields := dict(value)):
        return _Abridged(f"{type(value).__name__}(name={fields['name']!r}, ...)")
    return value


def changed(described: Any, changes: Mapping[str, Any], place: str = "") -> dict[str, Any]:
    """The fields of a description, or a mapping of them, after the `changes` of `replace`. Nothing is validated."""
    own = isinstance(described, Description)
    fields = {name: getattr(described, name) for name in described.model_fields_set} if own else dict(described)
    for key, value in sorted(changes.items(), key=lambda change: str(change[0]).count(".")):
        name, _, inner = key.partition(".") if isinstance(key, str) else (key, "", "")
        if inner and own and name not in type(described).model_fields:
            raise InputError(place + unknown("setting", name, type(described).model_fields))
        current = fields.get(name, getattr(described, name, None) if own and isinstance(name, str) else None)
        if inner:
            value = _changed_within(current, inner, value, f"{place}{name}")
        elif isinstance(value, Mapping) and _is_a_group(current):
            value = changed(current, value, f"{place}{name}.")
        fields[name] = value
    return fields


def _changed_within(current: Any, key: str, value: Any, place: str) -> Any:
    if current is None or isinstance(current, Description | Mapping):
        return changed(current or {}, {key: value}, f"{place}.")
    if not isinstance(current, list | tuple):
        raise InputError(f"{place}: has no setting {key!r} inside it")
    first, _, inner = key.partition(".")
    if not first.isdecimal():
        return [_changed_within(entry, key, value, place) for entry in current]
    entries, index = list(current), int(first)
    if index >= len(entries):
        raise InputError(f"{place}: has no entry {index}; it has {len(entries)}, which count from 0")
    entries[index] = _changed_within(entries[index], inner, value, f"{place}[{index}]") if inner else value
    return entries


def _is_a_group(value: Any) -> bool:
    """Settings that all have defaults, so that a mapping of some would be taken for the whole without an error."""
    return isinstance(value, Description) and not any(each.is_required() for each in type(value).model_fields.values())


def validated(model: type[_Model], given: Any, folder: Path | None = None) -> _Model:
    """`given` as a `model`, or an `InputError` for its first fault. Files that it names are looked for in `folder`."""
    try:
        return model.model_validate(given, context={"folder": folder})
    except ValidationError as error:
        raise _first_fault(error) from None


def _first_fault(error: ValidationError) -> InputError:
    fault = error.errors(include_url=False)[0]
    place, inner = place_of(fault["loc"]), fault.get("ctx", {}).get("error")
    if isinstance(inner, FieldError):
        return FieldError(f"{place}.{inner}" if place else str(inner))
    cause = str(inner) if inner else _cause(fault)
    return FieldError(f"{place}: {cause}") if place else InputError(cause)


def _cause(fault: Mapping[str, Any]) -> str:
    kind, given, context = fault["type"], fault["input"], fault.get("ctx", {})
    if kind == "missing":
        return "is missing"
    if kind == "too_long":
        return _too_many(context["max_length"])
    if kind == "too_short":
        return f"has too few entries; it needs {context['min_length']}"
    wanted = _PLAIN_WORDS.get(kind, fault["msg"].removeprefix("Input "))
    return f"{wanted}, not {_SHAPES.get(type(given)) or reprlib.repr(given)}"


def _too_many(limit: int) -> str:
    return f"has more than the limit of {limit:,} entries"


def place_of(steps: Iterable[object]) -> str:
    """Keys and indexes as `trains[1].stock`."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")


def require_ascending(name: str, values: Sequence[float]) -> None:
    for index, (before, value) in enumerate(pairwise(values), start=1):
        if value <= before:
            raise FieldError(f"{name}[{index}]: {value:.10g} does not lie after {before:.10g}")
