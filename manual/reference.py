"""Reference tables, from the docstring that follows each field of a class."""

import ast
import inspect
import pkgutil
import re
from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from itertools import groupby, pairwise
from typing import Any, Literal, get_args, get_origin

from manual.tables import table
from policies import load_policy
from vcenv.engine.metrics.summaries import METRICS, Metrics
from vcenv.envs.info import WORDS
from vcenv.scenario.description import Description
from vcenv.scenario.readers.tables.language.headings import ROLES, STANDARD_HEADINGS
from vcenv.simulator import DEFAULT_WEIGHTS
from vcenv.simulator.kernels.driving_terms import DrivingTerms
from vcenv.simulator.kernels.further_observation import SCALES, ConvoyObservation
from vcenv.tasks import TASKS, Prices, load_task


def settings(name: str, span: str = ":") -> str:
    """Of the description with that dotted name. A span `FIRST:END` is a slice of its fields, without the `END`."""
    kind = pkgutil.resolve_name(name)
    names = _within(kind.model_fields, span)
    rows = [
        (f"`{each}`", _default(kind.model_fields[each]), meaning(kind, each) + _choices(kind, each)) for each in names
    ]
    if any(default for _, default, _ in rows):
        return table(("Setting", "Default", "Meaning"), rows)
    return table(("Setting", "Meaning"), (row[::2] for row in rows))


def rules(*names: str) -> str:
    """The settings of built-in rules, side by side, with the range that a sweep searches."""
    made: list[Any] = [load_policy(name) for name in names]
    rows = []
    for setting, rule in {field.name: each for each in made for field in fields(each)}.items():
        values = (f"{getattr(each, setting):g}" if hasattr(each, setting) else "" for each in made)
        searched = ":".join(f"{end:g}" for end in rule.search_ranges().get(setting, ()))
        rows.append((f"`{setting}`", *values, searched, meaning(type(rule), setting)))
    return table(("Setting", *(f"`{name}`" for name in names), "Searched", "Meaning"), rows)


def elements(span: str = ":") -> str:
    """Of the observation. A `_fine` element shares the row of the one that it repeats."""
    rows = []
    for coarse, group in groupby(_within(SCALES, span), lambda name: name.replace("_fine", "")):
        names = list(group)
        scales = ", ".join(f"{SCALES[name]:g}" for name in names)
        rows.append((_listed(names), scales, meaning(ConvoyObservation, coarse)))
    return table(("Elements", "Scales", "Meaning"), rows)


def metrics() -> str:
    return table(("Metric", "Meaning"), ((f"`{name}`", meaning(Metrics, name)) for name in METRICS))


def reward() -> str:
    rows = ((f"`{term}`", f"{weight:g}", meaning(DrivingTerms, term)) for term, weight in DEFAULT_WEIGHTS.items())
    return table(("Term", "Weight", "Penalty for a step"), rows)


def codes() -> str:
    """The numbers that stand for the words of `info`."""
    return table(
        ("Key", "0, 1, 2, ..."), ((f"`{key}`", _listed(words)) for key, words in WORDS.items() if key != "override")
    )


def headings() -> str:
    """What a line table's columns may hold, and in which units."""
    roles_by_units: dict[str, list[str]] = {}
    for role in ROLES:
        units = (meaning.unit for meaning in STANDARD_HEADINGS.values() if meaning.role == role and meaning.unit)
        roles_by_units.setdefault(_listed(units), []).append(role)
    return table(("Holds", "Units"), ((_listed(roles), units) for units, roles in roles_by_units.items()))


def prices() -> str:
    """Of the built-in tasks, side by side."""
    of_tasks = [dict(load_task(task).prices) for task in TASKS]
    rows = (
        (f"`{term}`", meaning(Prices, term), *(f"{each[term]:g}" if each[term] else "" for each in of_tasks))
        for term in Prices.model_fields
    )
    return table(("Term", "Seconds of score", *(f"`{task}`" for task in TASKS)), rows)


def meaning(kind: type, field: str) -> str:
    """The field's docstring on one line, in which a page such as `docs/etcs.md` becomes a link."""
    for base in kind.__mro__:
        if field in inspect.get_annotations(base) and (text := _docstrings(base).get(field)):
            return re.sub(r"`docs/([\w-]+)\.md(#[\w-]+)?`", _link, " ".join(text.split()))
    raise ValueError(f"{kind.__name__}.{field} needs a docstring on the line below it")


@cache
def _docstrings(kind: type) -> dict[str, str]:
    definition: Any = ast.parse(inspect.getsource(kind)).body[0]
    found = {}
    for statements in pairwise(definition.body):
        match statements:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = text
    return found


def _choices(kind: Any, field: str) -> str:
    """The words that the field takes, unless its docstring names them all."""
    hint = kind.model_fields[field].annotation
    members = get_args(hint) if type(None) in get_args(hint) else (hint,)
    words = get_args(members[0]) if get_origin(members[0]) is Literal else ()
    named = all(re.search(f'`"?{re.escape(str(word))}"?`', meaning(kind, field)) for word in words)
    return "" if named else f" One of {_listed(words)}."


def _link(page: re.Match[str]) -> str:
    words = f"the section on {page[2][1:]}".replace("-", " ") if page[2] else f"{page[1]}.md"
    return f"[{words}]({page[1]}.md{page[2] or ''})"


def _within(names: Iterable[str], span: str) -> list[str]:
    listed = list(names)
    first, end = (listed.index(name) if name else None for name in span.split(":"))
    return listed[first:end]


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _default(field: Any) -> str:
    if field.is_required():
        return "Required"
    value = field.get_default(call_default_factory=True)
    return "" if isinstance(value, Description) or value in (None, "", (), {}) else f"`{_as_yaml(value)}`"


def _as_yaml(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_yaml, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
