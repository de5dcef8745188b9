"""The state of training as one file, written atomically. It holds tensors and numbers only."""

import io
import logging
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm

from policies.learned.training_wrappers import ALTERED_BY
from training.vec_env import ConvoyVecEnv
from vcenv.errors import InputError
from vcenv.files import atomic

FORMAT_VERSION = 1

_KEPT = 2
_MULTIPLIERS = ("override", "violation")  # the reward's weights that training may change
_MOMENTS = ("mean", "var", "count")
_BUFFER_ARRAYS = ("observations", "next_observations", "actions", "rewards", "dones", "timeouts")


def save_checkpoint(folder: Path, model: BaseAlgorithm, convoys: ConvoyVecEnv) -> None:
    state: dict[str, Any] = {
        "version": FORMAT_VERSION,
        "steps": model.num_timesteps,
        "updates": model._n_updates,
        "parameters": model.get_parameters(),
        "totals": convoys.totals(),
        **{f"{term}_weight": float(convoys.weights[term]) for term in _MULTIPLIERS},
    }
    if buffer := getattr(model, "replay_buffer", None):
        state["buffer"] = {name: torch.from_numpy(getattr(buffer, name)[: buffer.size()]) for name in _BUFFER_ARRAYS}
        state["buffer_position"] = buffer.pos
    state["altered_by"] = getattr(model, ALTERED_BY, None)
    state["moments"] = {
        name: [torch.as_tensor(getattr(moments, part), dtype=torch.float64) for part in _MOMENTS]
        for name, moments in _running_moments(model).items()
    }
    content = io.BytesIO()
    torch.save(state, content)  # not to the file, as torch's own error for a full disk names no cause
    with atomic(folder / f"step-{model.num_timesteps:012d}.pt") as scratch:
        scratch.write_bytes(content.getbuffer())
    for old in _newest_first(folder)[_KEPT:]:
        old.unlink()


def restore_checkpoint(folder: Path, model: BaseAlgorithm, convoys: ConvoyVecEnv) -> None:
    """Load the newest readable checkpoint, if the run got as far as one, into the model and its `convoys`."""
    paths = _newest_first(folder)
    for path in paths:
        try:
            state = torch.load(path, weights_only=True)  # safe from torch 2.10 (CVE-2025-32434, CVE-2026-24747)
        except Exception as error:  # a damaged file can raise anything
            logging.getLogger("vcenv").warning("%s cannot be read, and is passed over (%s)", path, type(error).__name__)
            continue
        if state["version"] != FORMAT_VERSION:
            raise InputError(f"{path}: this release reads checkpoint format {FORMAT_VERSION}, not {state['version']}")
        _restore(state, model)
        for term in _MULTIPLIERS:
            convoys.weights[term] = state.get(f"{term}_weight", convoys.weights[term])
        convoys.earlier_totals |= state.get("totals", {})
        return
    if paths:
        raise InputError(f"{folder}: none of the checkpoints can be read")


def _restore(state: dict[str, Any], model: BaseAlgorithm) -> None:
    model.set_parameters(state["parameters"])
    model.num_timesteps, model._n_updates = state["steps"], state["updates"]
    if state.get("altered_by"):
        setattr(model, ALTERED_BY, state["altered_by"])
    for name, moments in _running_moments(model).items():
        for part, tensor in zip(_MOMENTS, state.get("moments", {}).get(name, ()), strict=False):
            setattr(moments, part, tensor.numpy()[()])
    if buffer := getattr(model, "replay_buffer", None):
        for name, tensor in state["buffer"].items():
            getattr(buffer, name)[: len(tensor)] = np.asarray(tensor)
        buffer.pos, buffer.full = state["buffer_position"], len(state["buffer"]["dones"]) == buffer.buffer_size


def _running_moments(model: BaseAlgorithm) -> dict[str, Any]:
    """Those of a user's `VecNormalize`."""
    normaliser = model.get_vec_normalize_env()
    return {name: found for name, found in vars(normaliser).items() if name.endswith("_rms")} if normaliser else {}


def _newest_first(folder: Path) -> list[Path]:
    return sorted(folder.glob("step-*.pt"), reverse=True)
