"""What TensorBoard shows beside SB3's own curves."""

import math
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.logger import Logger, TensorBoardOutputFormat
from torch.utils.tensorboard import SummaryWriter
from torch.utils.tensorboard.summary import hparams

from training.defaults import DEFAULTS, TASK_DEFAULTS
from training.settings import Settings
from vcenv.scenario import Scenario

REFERENCES = ("multi-state", "full-throttle")
TASK_REFERENCES = ("multi-state", "tuned")

_COMPARED = dict.fromkeys(("eval/headway_s", "eval/override_rate", "eval/return", "eval/score"), 0.0)


class _ResumedOutput(TensorBoardOutputFormat):
    def __init__(self, folder: Path, first_step: int) -> None:
        """TensorBoard drops what a killed run logged from `first_step` on, so the curves go on without a break."""
        newest = max((path.stat().st_mtime for path in folder.glob("events.*")), default=0)
        time.sleep(min(max(math.floor(newest) + 1 - time.time(), 0), 1))  # files are read in the order of their seconds
        self.writer = SummaryWriter(str(folder), purge_step=first_step or None)
        self._is_closed = False


def open_logger(folder: Path, first_step: int) -> Logger:
    return Logger(str(folder), [_ResumedOutput(folder, first_step)])


def record_settings(logger: Logger, settings: Settings, scenario: Scenario) -> None:
    """TensorBoard takes the HParams columns from one run alone, so every run declares those of every algorithm."""
    own = {"algo": settings.algo, "steps": settings.steps, "seed": settings.seed, **settings.chosen()}
    own |= {"scenario": scenario.name, "evc": scenario.evc, "signalling": scenario.signalling}
    own |= {"all_followers": settings.all_followers, "imitate": settings.imitate or "none"}
    own |= {"reward": settings.reward or "built-in", "wrapper": settings.wrapper or "none"}
    own |= {name: getattr(settings, name) or "none" for name in ("task", "observation", "on_top_of")}
    own |= {f"reward_{term}": weight for term, weight in settings.reward_weights.items()}
    tables = (*DEFAULTS.values(), *TASK_DEFAULTS.values())
    every = {name: value for defaults in tables for name, value in defaults.items()} | own
    columns, _, _ = hparams(_plain(every), _COMPARED)
    _, start, end = hparams(_plain(own), _COMPARED)
    for output in logger.output_formats:
        if isinstance(output, TensorBoardOutputFormat):
            for summary in (columns, start, end):
                output.writer._get_file_writer().add_summary(summary, global_step=0)


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value if isinstance(value, int | float) else str(value) for name, value in values.items()}


def record_episodes(logger: Logger, infos: Sequence[Mapping[str, Any]]) -> None:
    """Means over training episodes, which carry the exploration noise. Reward terms are per step."""
    infos = [info for info in infos if "episode_terms" in info]  # a wrapper may end episodes of its own
    if not infos:
        return
    metrics = {name: [info["metrics"][name] for info in infos] for name in infos[0]["metrics"]}
    for tag, value in means("episode", metrics).items():
        logger.record(tag, value)
    steps = sum(info["episode"]["l"] for info in infos)
    for term in infos[0]["episode_terms"]:
        logger.record(f"reward/{term}", sum(info["episode_terms"][term] for info in infos) / steps)


def record_totals(logger: Logger, totals: Mapping[str, int]) -> None:
    """What the learner has run up over all of its training."""
    for name, count in totals.items():
        logger.record(f"total/{name}", count)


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
