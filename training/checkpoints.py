"""The state of training as one file, written atomically. It holds tensors and numbers only, so loading runs no code."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm

from vcenv.errors import InputError
from vcenv.files import atomic

FORMAT_VERSION = 1

_KEPT = 2
_BUFFER_ARRAYS = ("observations", "next_observations", "actions", "rewards", "dones", "timeouts")


def save_checkpoint(folder: Path, model: BaseAlgorithm, override_weight: float) -> None:
    state: dict[str, Any] = {
        "version": FORMAT_VERSION,
        "steps": model.num_timesteps,
        "updates": model._n_updates,
        "parameters": model.get_parameters(),
        "override_weight": override_weight,
    }
    if buffer := getattr(model, "replay_buffer", None):
        state["buffer"] = {name: torch.from_numpy(getattr(buffer, name)[: buffer.size()]) for name in _BUFFER_ARRAYS}
        state["buffer_position"] = buffer.pos
    with atomic(folder / f"step-{model.num_timesteps:012d}.pt") as scratch:
        torch.save(state, scratch)
    for old in _newest_first(folder)[_KEPT:]:
        old.unlink()


def restore_checkpoint(folder: Path, model: BaseAlgorithm) -> float | None:
    """Load the newest readable checkpoint and return its override weight; None if the run never got as far as one."""
    paths = _newest_first(folder)
    for path in paths:
        try:
            state = torch.load(path, weights_only=True)
        except Exception as error:  # a damaged file can raise anything
            logging.getLogger("vcenv").warning("%s cannot be read, and is passed over (%s)", path, type(error).__name__)
            continue
        if state["version"] != FORMAT_VERSION:
            raise InputError(f"{path}: this release reads checkpoint format {FORMAT_VERSION}, not {state['version']}")
        _restore(state, model)
        return state["override_weight"]
    if paths:
        raise InputError(f"{folder}: none of the checkpoints can be read")
    return None


def _restore(state: dict[str, Any], model: BaseAlgorithm) -> None:
    model.set_parameters(state["parameters"])
    model.num_timesteps, model._n_updates = state["steps"], state["updates"]
    if buffer := getattr(model, "replay_buffer", None):
        for name, tensor in state["buffer"].items():
            getattr(buffer, name)[: len(tensor)] = np.asarray(tensor)
        buffer.pos, buffer.full = state["buffer_position"], len(state["buffer"]["dones"]) == buffer.buffer_size


def _newest_first(folder: Path) -> list[Path]:
    return sorted(folder.glob("step-*.pt"), reverse=True)
