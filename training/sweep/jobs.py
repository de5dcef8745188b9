"""What a worker runs. A job takes its whole input with it, and returns its whole output."""

import hashlib
import io
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from evaluation.rollout import run_episodes
from evaluation.statistics import score_figures, summarise
from policies.interface import Policy
from policies.learned.network import RUN_POLICY, read_network, read_provenance
from policies.load import load_policy
from training.cases import Case, in_split, repeat_command
from training.settings import Settings
from training.sweep.objective import TASK_FIGURES
from vcenv.engine import METRICS
from vcenv.errors import InputError
from vcenv.tasks import TaskCase

# Above the seeds that a user evaluates on, and below those that choose a run's best policy and those that train it
FIRST_EPISODE_SEED = 2**31


class JobResult(NamedTuple):
    figures: dict[str, Any]
    run_folder: bytes | None = None  # zipped


def try_policy(policy: str, case: Case, episodes: int) -> JobResult:
    return JobResult(_figures(load_policy(policy), case, episodes))


def try_training(settings: Settings, case: Case, episodes: int) -> JobResult:
    from training.run import train

    with tempfile.TemporaryDirectory(prefix="vcenv-sweep-") as scratch:
        folder = train(scratch, in_split(case, "train"), settings, command=repeat_command(case))
        network, best_step = read_network(folder / RUN_POLICY), read_provenance(folder / RUN_POLICY)["steps"]
        weights = hashlib.sha256(b"".join(array.tobytes() for layer in network.layers for array in layer))
        figures = _figures(network, case, episodes) | {
            "best_step": best_step,
            "weights_sha256": weights.hexdigest(),
        }
        return JobResult(figures, _pack(folder))


def unpack(run_folder: bytes, target: Path) -> None:
    """The folder appears whole or not at all. It replaces one that a killed sweep unpacked, and did not record."""
    scratch = target.with_name(f".{target.name}.partial")
    try:
        for stale in (scratch, target):
            if stale.exists():
                shutil.rmtree(stale)
        with zipfile.ZipFile(io.BytesIO(run_folder)) as archive:
            archive.extractall(scratch)
        scratch.rename(target)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from error


def _pack(folder: Path) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder))
    return packed.getvalue()


def _figures(policy: Policy, case: Case, episodes: int) -> dict[str, Any]:
    """A task's episodes are those that `evaluate` runs in that split."""
    first = 0 if isinstance(case, TaskCase) else FIRST_EPISODE_SEED
    seeds = range(first, first + episodes)
    run = run_episodes(case, policy, seeds)
    summary = summarise(run.metrics, run.metrics)
    figures = {name: summary[name] for name in METRICS} | {"cost_rate": run.cost_rate}
    if not isinstance(case, TaskCase):
        return figures
    scored = score_figures(case, seeds, run, run)
    return {name: scored[name] for name in TASK_FIGURES} | figures
