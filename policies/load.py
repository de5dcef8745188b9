"""Finding a policy from whatever names it."""

import importlib
import importlib.util
import inspect
import os
import re
import sys
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

from policies.builtin import builtin_names, load_builtin
from policies.interface import Policy
from policies.learned.network import RUN_POLICY, read_network
from policies.learned.onnx_file import SUFFIX, read_onnx
from policies.learned.stable_baselines import from_model, read_zip
from policies.learned.training_wrappers import SETTINGS
from policies.per_train import PerTrain, policies_of_trains
from policies.simple import FunctionPolicy
from vcenv.errors import InputError, unknown
from vcenv.scenario import Scenario
from vcenv.tasks import TaskCase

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
    - a `Policy` or its class, an SB3 model, or a function from a batch of observations to a batch of actions;
    - a list of these, or names joined as in `cacc+tuned`: one for each driven train, and the last for any further ones.

    With a `task`, `tuned` is its best rule-based controller and `pretrained` its learned one.

    The other keywords say how an SB3 model was trained. They may also follow its name, as in `model.zip?levels=-1,0,1`.

    - `statistics`: its `VecNormalize`, the file that this saved, or "none".
    - `levels`: the throttle, from -1 to 1, of each discrete action, or of the lowest and the highest continuous one.
    - `padding`: what filled its stack of frames at the start of an episode, "zero" or "reset".
    - `inputs`: the names of the elements that it observed, in order. Another tool's ONNX file takes this too.
    """
    keywords = {"statistics": statistics, "levels": levels, "padding": padding, "inputs": inputs}
    declared = {setting: value for setting, value in keywords.items() if value is not None}
    if (parts := policies_of_trains(policy)) is not None:
        return PerTrain([load_policy(part, task=task, **declared) for part in parts])
    if not isinstance(policy, str | Path):
        return _from_object(policy, declared)
    name, _, query = str(policy).partition("?")
    if isinstance(policy, str) and name in builtin_names():
        return _from_object(load_builtin(policy, task), declared)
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
    raise InputError(unknown("policy", name, builtin_names()))


def policy_for(policy: Any, case: Scenario | TaskCase | None) -> Policy:
    """`load_policy` with the task of `case`, if that is a task's."""
    return load_policy(policy, task=case.task if isinstance(case, TaskCase) else None)


def name_of(policy: Any) -> str:
    """What results call whatever was given to `load_policy`."""
    if isinstance(policy, list | tuple):
        return "+".join(map(name_of, policy))
    return str(policy) if isinstance(policy, str | Path) else getattr(policy, "__name__", type(policy).__name__)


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
