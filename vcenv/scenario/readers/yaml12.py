"""YAML 1.2's core schema, as plain data.

PyYAML does the parsing. Its own loaders follow YAML 1.1 (`no` is false, `010` is 8), keep the last of two equal keys
and recurse without bound, so the data is built here from the parser's events.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import yaml

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_NESTING, MAX_VALUES, TOO_DEEP

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

_SCALAR = re.compile(
    r"(?P<whole>[-+]?[0-9]{1,18})"
    r"|(?P<real>[-+]?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<based>0o[0-7]{1,20}|0x[0-9a-fA-F]{1,15})"
    r"|(?P<unbounded>[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))"
    r"|(?P<truth>true|True|TRUE|false|False|FALSE)"
    r"|(?P<nothing>null|Null|NULL|~|)"
)
_CONVERSIONS: dict[str | None, Callable[[str], Any]] = {
    "whole": int,
    "real": float,
    "based": lambda text: int(text, 0),
    "unbounded": lambda text: float(text.replace(".", "")),
    "truth": lambda text: text.lower() == "true",
    "nothing": lambda _: None,
}
_CORE = "tag:yaml.org,2002:"
_TEXT_TAGS = ("!", f"{_CORE}str")
_TAGS = {None, *_TEXT_TAGS, *(_CORE + name for name in ("int", "float", "bool", "null", "seq", "map"))}
_MERGE = "<<"
_MOST_DOCUMENTS = 3  # a stray `---` makes an empty one before or after
_NO_BREAK_SPACE = "\u00a0"
_MOST_KEYS_ON_A_LINE = 5
_CHARACTERS_PER_VALUE = 64  # a long text counts as several values, or aliases could multiply it freely


@dataclass(slots=True)
class _Node:
    value: Any
    size: int = 1
    height: int = 0


def parse_yaml(text: str) -> Any:
    parser = _Parser(text)
    try:
        return _Builder(parser.get_event).only_document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_fault(error, text)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, text.find(chr(error.character))) + 1
        raise InputError(f"line {line}: holds the control character {error.character:#04x}") from None
    except UnicodeDecodeError:
        raise InputError("is not valid YAML: a tag holds a broken %-escape") from None


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    cause = f"{error.problem}"
    if "nesting depth" in cause:  # libyaml reads ahead, and can meet its own limit first
        return f"line {line + 1}: {TOO_DEEP}"
    if re.match(r" *\t", "".join(text.split("\n", line + 1)[line : line + 1])):
        cause = "it is indented with a tab; use spaces"
    elif _NO_BREAK_SPACE in "".join(text.split("\n", line + 1)[max(line - 1, 0) : line + 1]):
        cause = "this line or the one before holds a no-break space; use plain spaces"
    elif error.context and error.context_mark:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    return f"line {line + 1}: is not valid YAML: {cause}"


def _fault(event: Any, cause: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {cause}")


class _Builder:
    def __init__(self, next_event: Callable[[], Any]) -> None:
        self._next = next_event
        self._anchors: dict[str, _Node] = {}
        self._values = 0
        self._deepest = 0

    def only_document(self) -> Any:
        found, documents = None, 0
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent):
                document, documents = self._value(event, 0), documents + 1
                if (found is not None and document is not None) or documents > _MOST_DOCUMENTS:
                    raise _fault(event, "a second YAML document starts here; a file holds one")
                found = found if document is None else document
        return found

    def _value(self, event: Any, depth: int) -> Any:
        if type(event) is yaml.AliasEvent:
            if event.anchor not in self._anchors:
                raise _fault(event, f"the alias *{event.anchor} names no anchor that is complete before it")
            node = self._anchors[event.anchor]
            self._count(event, node.size, depth + node.height)
            return node.value
        if event.anchor is None:
            return self._content(event, depth)
        values, deepest, self._deepest = self._values, self._deepest, depth
        value = self._content(event, depth)
        self._anchors[event.anchor] = _Node(value, self._values - values, self._deepest - depth)
        self._deepest = max(deepest, self._deepest)
        return value

    def _content(self, event: Any, depth: int) -> Any:
        if event.tag not in _TAGS:
            raise _fault(event, f"the tag {event.tag.replace(_CORE, '!!')!r} is not read; a file holds plain data only")
        if type(event) is yaml.ScalarEvent:
            text = event.value
            self._count(event, 1 + len(text) // _CHARACTERS_PER_VALUE, depth)
            is_text = event.tag in _TEXT_TAGS or (event.style and event.tag is None)
            match = None if is_text else _SCALAR.fullmatch(text)
            return _CONVERSIONS[match.lastgroup](text) if match else text
        self._count(event, 1, depth + 1)
        return self._mapping(depth + 1) if type(event) is yaml.MappingStartEvent else self._sequence(depth + 1)

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            aliases = "with its aliases written out, " * bool(self._anchors)
            raise _fault(event, f"{aliases}the file passes the limit of {MAX_VALUES:,} values")
        if depth > self._deepest:
            self._deepest = depth
            if depth > MAX_NESTING:
                raise _fault(event, TOO_DEEP)

    def _sequence(self, depth: int) -> list[Any]:
        items = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            items.append(self._value(event, depth))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._value(event, depth)
            if isinstance(key, list | dict):
                raise _fault(event, "a key should be a name, not a list or a mapping")
            value = self._value(self._next(), depth)
            if value is None and isinstance(key, int | float):  # {a: 2,5} is valid YAML for {a: 2, 5: null}
                raise _fault(event, f"{key} stands alone after a comma; write numbers with a decimal point, ungrouped")
            if (key := str(key)) in own:
                raise _fault(event, f"duplicate key {key!r}")
            if _NO_BREAK_SPACE in key:
                raise _fault(event, "holds a no-break space; use plain spaces")
            own[key] = value
            if key == _MERGE:
                for source in reversed(value) if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise _fault(event, f"{_MERGE} takes a mapping or a list of them")
                    merged |= source
        own.pop(_MERGE, None)
        return merged | own if merged else own


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes text that either YAML 1.1 or 1.2 would take for something else."""

    def represent_dict(self, data: dict[str, Any]) -> Any:
        return self.represent_mapping(
            f"{_CORE}map", data, flow_style=False if len(data) > _MOST_KEYS_ON_A_LINE else None
        )


_Dumper.add_representer(dict, _Dumper.represent_dict)
_Dumper.add_implicit_resolver(f"{_CORE}float", re.compile(rf"(?:{_SCALAR.pattern})\Z"), list("+-.0123456789"))


def dump_yaml(data: Any) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
