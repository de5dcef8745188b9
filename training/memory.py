"""Refusing a run that could not fit into this machine's memory, before it has taken any."""

from itertools import pairwise

import psutil

from training.cases import Case
from training.settings import Settings
from vcenv import ELEMENTS
from vcenv.errors import InputError
from vcenv.tasks import scenario_of

_FLOAT_BYTES = 4
_TRAIN_BYTES = 2_000  # of the engine's state, at the least
_COPIES_OF_A_WEIGHT = 8  # in an actor and a critic: itself, its gradient and the optimiser's two moments
_GIGABYTE = 1e9


def refuse_oversized(case: Case, settings: Settings) -> None:
    """The estimate is a low one, so that no run is refused that would have fitted."""
    needs, available = _bytes_needed(case, settings), psutil.virtual_memory().total
    if sum(needs.values()) > available:
        raise InputError(
            f"the run needs at least {sum(needs.values()) / _GIGABYTE:,.0f} GB of memory, and this machine has "
            f"{available / _GIGABYTE:,.0f} GB: lower {max(needs, key=needs.__getitem__)}"
        )


def _bytes_needed(case: Case, settings: Settings) -> dict[str, int]:
    """By the settings that cause each need."""
    chosen, inputs = settings.chosen(), len(ELEMENTS)
    n_envs, widths, steps = (
        chosen["n_envs"],
        max(chosen["net_arch"], chosen.get("critic_arch", ()), key=sum),
        settings.steps or 0,
    )
    weights = sum(before * after for before, after in pairwise([inputs, *widths, 1]))
    kept = n_envs * chosen.get("n_steps", 1)
    replayed = min(chosen.get("buffer_size", 0), steps)  # its memory is taken only as it fills
    batch = chosen.get("batch_size", 0) if replayed else min(chosen.get("batch_size", 0), kept)
    return {
        "n_envs": n_envs * _TRAIN_BYTES * (1 if settings.all_followers else len(scenario_of(case).trains)),
        "n_envs or n_steps": 2 * kept * inputs * _FLOAT_BYTES,
        "buffer_size": 2 * replayed * inputs * _FLOAT_BYTES,
        "net_arch": weights * _COPIES_OF_A_WEIGHT * _FLOAT_BYTES,
        "net_arch, n_envs or batch_size": 2 * max(n_envs * max(widths, default=0), batch * sum(widths)) * _FLOAT_BYTES,
    }
