"""The policies that have a name, and the settings that may follow it."""

import inspect
from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import Any
from urllib.parse import parse_qsl, urlencode

from policies.interface import Policy
from vcenv.errors import InputError, unknown
from vcenv.tasks import Task, load_task

_GROUP = "vcenv.policies"
_LEARNED = ("pretrained", "from-scratch")
_BY_TASK = ("tuned", *_LEARNED)


def builtin_names() -> list[str]:
    return sorted(entry_points(group=_GROUP).names)


def rule_names() -> list[str]:
    """The built-in policies that have learned nothing."""
    return [name for name in builtin_names() if name not in _LEARNED]


def load_rule(rule: str, settings: Mapping[str, float] | None = None) -> Policy:
    """For a name that comes from a file, which must not make any code of its own choice run."""
    if rule.partition("?")[0] not in rule_names():
        raise InputError(unknown("built-in rule", rule, rule_names()))
    name, _, query = rule.partition("?")
    # Without the ".0", as a setting whose default is a whole number takes no other.
    pinned = {setting: str(value).removesuffix(".0") for setting, value in dict(settings or {}).items()}
    return load_builtin(f"{name}?{urlencode(dict(parse_qsl(query, keep_blank_values=True)) | pinned)}")


def named_with_task(policy: str, task: Task | None) -> str:
    """A name that gives the same policy wherever it is used."""
    name, _, query = policy.partition("?")
    if task is None or not depends_on_task(policy):
        return policy
    return f"{name}?{urlencode({'task': _likest(task)} | dict(parse_qsl(query)))}"


def depends_on_task(policy: Any) -> bool:
    return isinstance(policy, str) and policy.partition("?")[0] in _BY_TASK


def _likest(task: Task) -> str:
    """The built-in task whose controllers suit this one."""
    if task.hears_merging:
        return "merge"
    if task.leader_too or task.prices.lateness:
        return "metro"
    if task.prices.amplification:
        return "convoy"
    return "unshielded" if task.scenario.evc == "off" else "eco" if task.prices.net_energy else "follow"


def load_builtin(policy: str, task: Any = None) -> Policy:
    """From a built-in name, with any settings."""
    return _with_settings(policy.partition("?")[0], *maker_of(policy, task))


def maker_of(policy: str, task: Any = None) -> tuple[Any, str]:
    """What makes that built-in policy, and the settings that follow its name."""
    name, _, query = policy.partition("?")
    make = entry_points(group=_GROUP)[name].load()
    if name not in _BY_TASK:
        return make, query
    given = dict(parse_qsl(query))
    task = given.pop("task", task)
    return make(None if task is None else _likest(load_task(task))), urlencode(given)


def _with_settings(name: str, make: Any, query: str) -> Policy:
    known = inspect.signature(make).parameters
    settings: dict[str, Any] = {}
    for setting, text in parse_qsl(query, keep_blank_values=True):
        if setting not in known:
            raise InputError(f"{name}: {unknown('setting', setting, known)}")
        kind = type(known[setting].default)
        try:
            settings[setting] = text if kind is str else int(text) if kind is int else float(text)
        except ValueError:
            raise InputError(f"{name}: {setting} should be a number, not {text!r}") from None
    return make(**settings)
