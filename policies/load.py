"""Finding a policy from whatever names it."""

import importlib
import importlib.util
import inspect
import os
import re
import sys
import zipfile
from collections.abc import Mapping, Sequence
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any
from urllib.parse import parse_qsl, urlencode

import numpy as np

from policies.interface import Policy
from policies.learned.network import RUN_POLICY, read_network
from policies.learned.onnx_file import SUFFIX, read_onnx
from policies.learned.stable_baselines import from_model, read_zip
from policies.learned.training_wrappers import SETTINGS
from policies.simple import FunctionPolicy
from vcenv.errors import InputError, unknown
from vcenv.scenario import Scenario
from vcenv.tasks import Task, TaskCase, load_task

_BY_TASK = ("tuned", "pretrained")
REFERENCE = re.compile(r"([A-Za-z_][\w.]*):([A-Za-z_][\w.]*)")


def load_policy(
    policy: Any,
    *,
    task: Any = None,
    statistics: Any = None,
    levels: Sequence[float] | np.ndarray | None = None,
    padding: str | None = None,
    inputs: Sequence[str] | None = None,
) -> Policy:
    """A policy from any of these:

    - a built-in name, with any settings as in `cacc?gap_gain=0.2&speed_gain=0.5`;
    - a run folder, a policy file, an ONNX file or an SB3 zip;
    - `module:name`, looked for in the working folder first;
    - a `Policy` or its class, an SB3 model, or a function from a batch of observations to a batch of actions.

    With a `task`, `tuned` is its best rule-based controller and `pretrained` its learned one.

    The other keywords say how an SB3 model was trained. They may also follow its name, as in `model.zip?levels=-1,0,1`.

    - `statistics`: its `VecNormalize`, the file that this saved, or "none".
    - `levels`: the throttle, from -1 to 1, of each discrete action, or of the lowest and the highest continuous one.
    - `padding`: what filled its stack of frames at the start of an episode, "zero" or "reset".
    - `inputs`: the names of the elements that it observed, in order. Another tool's ONNX file takes this too.
    """
    keywords = {"statistics": statistics, "levels": levels, "padding": padding, "inputs": inputs}
    declared = {setting: value for setting, value in keywords.items() if value is not None}
    if not isinstance(policy, str | Path):
        return _from_object(policy, declared)
    name, _, query = str(policy).partition("?")
    builtin = entry_points(group="vcenv.policies")
    if isinstance(policy, str) and name in builtin.names:
        return _from_object(_with_settings(name, *maker_of(policy, task)), declared)
    if os.path.exists(policy):  # noqa: PTH110 (`Path.exists` raises on a long list of settings)
        name, query = str(policy), ""
    path, declared = Path(name), dict(parse_qsl(query.replace("+", "%2B"), keep_blank_values=True)) | declared
    for setting in declared:
        if setting not in SETTINGS:
            raise InputError(f"{name}: {unknown('setting', setting, SETTINGS)}")
    if path.is_dir():
        if not (path / RUN_POLICY).is_file() and (path / "model.zip").is_file():
            raise InputError(f"{path}: holds no {RUN_POLICY}; name its model.zip instead")
        if not (path / RUN_POLICY).is_file():
            raise InputError(f"{path}: is not a run folder, as it holds no {RUN_POLICY}")
        return _from_object(read_network(path / RUN_POLICY), declared)
    if path.is_file() and path.suffix.lower() == SUFFIX:
        return read_onnx(path, declared)
    if path.is_file():
        return read_zip(path, declared) if zipfile.is_zipfile(path) else _from_object(read_network(path), declared)
    if REFERENCE.fullmatch(name):
        return _from_object(import_reference(name), declared)
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: no such file or folder")
    raise InputError(unknown("policy", name, sorted(builtin.names)))


def policy_for(policy: Any, case: Scenario | TaskCase | None) -> Policy:
    """`load_policy` with the task of `case`, if that is a task's."""
    return load_policy(policy, task=case.task if isinstance(case, TaskCase) else None)


def rule_names() -> list[str]:
    """The built-in policies that have learned nothing."""
    return sorted(entry_points(group="vcenv.policies").names - {"pretrained"})


def load_rule(rule: str) -> Policy:
    """For a name that comes from a file, which must not make any code of its own choice run."""
    if rule.partition("?")[0] not in rule_names():
        raise InputError(unknown("built-in rule", rule, rule_names()))
    return load_policy(rule)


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
    if task.leader_too or task.prices.lateness:
        return "metro"
    return "unshielded" if task.scenario.evc == "off" else "eco" if task.prices.net_energy else "follow"


def _from_object(given: Any, declared: Mapping[str, Any]) -> Policy:
    if inspect.isclass(given) and issubclass(given, Policy):
        given = given()
    if hasattr(given, "predict") and not isinstance(given, Policy):
        return from_model(given, declared)
    if not callable(given):
        raise InputError(f"{given!r} is not a policy: it is neither a Policy, an SB3 model nor a function")
    if declared:
        raise InputError(f"{' and '.join(declared)} can be given only for an SB3 model or its zip")
    return given if isinstance(given, Policy) else FunctionPolicy(given)


def maker_of(policy: str, task: Any = None) -> tuple[Any, str]:
    """What makes that built-in policy, and the settings that follow its name."""
    name, _, query = policy.partition("?")
    make = entry_points(group="vcenv.policies")[name].load()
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


def import_reference(reference: str) -> Any:
    """What `module:name` names."""
    module_name, _, attribute = reference.partition(":")
    try:
        found: Any = _import(module_name)
    except (ImportError, SyntaxError) as error:
        raise InputError(f"{reference}: cannot be imported: {error}") from None
    for part in attribute.split("."):
        if not hasattr(found, part):
            names = [name for name in dir(found) if not name.startswith("_")]
            raise InputError(f"{reference}: {unknown('name', part, names)}")
        found = getattr(found, part)
    return found


def _import(name: str) -> ModuleType:
    """A file in the working folder wins, even one called `training.py`, but hides none of the installed packages."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    source = Path(*name.split(".")).with_suffix(".py").resolve()
    spec = importlib.util.spec_from_file_location(f"_vcenv_user_{name.replace('.', '_')}", source)
    if not source.is_file() or spec is None or spec.loader is None:
        return importlib.import_module(name)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    finally:
        del sys.modules[spec.name]  # so that its contents are pickled whole, for workers that lack the file
    return module
