"""What TensorBoard shows beside SB3's own curves."""

import math
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.logger import HParam, Logger, TensorBoardOutputFormat
from torch.utils.tensorboard import SummaryWriter

from training.settings import Settings
from vcenv.engine.metrics import METRICS
from vcenv.envs.reward import TERMS

REFERENCES = ("multi-state", "full-throttle")


class _ResumedOutput(TensorBoardOutputFormat):
    def __init__(self, folder: Path, first_step: int) -> None:
        """TensorBoard drops what a killed run logged from `first_step` on, so the curves go on without a break."""
        newest = max((path.stat().st_mtime for path in folder.glob("events.*")), default=0)
        time.sleep(min(max(math.floor(newest) + 1 - time.time(), 0), 1))  # files are read in the order of their seconds
        self.writer = SummaryWriter(str(folder), purge_step=first_step or None)
        self._is_closed = False


def open_logger(folder: Path, first_step: int) -> Logger:
    return Logger(str(folder), [_ResumedOutput(folder, first_step)])


def record_settings(logger: Logger, settings: Settings) -> None:
    flat = {"algo": settings.algo, "steps": settings.steps, "seed": settings.seed, **settings.chosen()}
    flat |= {f"reward_{term}": weight for term, weight in settings.reward_weights.items()}
    plain = {name: value if isinstance(value, int | float) else str(value) for name, value in flat.items()}
    logger.record("hparams", HParam(plain, {"eval/headway_s": 0.0, "eval/override_rate": 0.0, "eval/return": 0.0}))


def record_episodes(logger: Logger, infos: Sequence[Mapping[str, Any]]) -> None:
    """Means over training episodes, which carry the exploration noise. Reward terms are per step."""
    if not infos:
        return
    for tag, value in means("episode", {name: [info["metrics"][name] for info in infos] for name in METRICS}).items():
        logger.record(tag, value)
    steps = sum(info["episode"]["l"] for info in infos)
    for term in TERMS:
        logger.record(f"reward/{term}", sum(info["episode_terms"][term] for info in infos) / steps)


def means(group: str, values: Mapping[str, Any]) -> dict[str, float]:
    return {
        f"{group}/{name}": float(np.nanmean(series)) for name, series in values.items() if not np.isnan(series).all()
    }


def write_reference(folder: Path, figures: Mapping[str, float], steps: int) -> None:
    """A level line for each figure, as a run of its own, so that TensorBoard draws it on the same chart."""
    with SummaryWriter(str(folder), purge_step=0) as writer:
        for step in (0, steps):
            for tag, value in figures.items():
                writer.add_scalar(tag, value, step)
