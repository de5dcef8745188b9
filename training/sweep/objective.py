"""What makes one trial better than another."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

from training.sweep.statistics import interquartile_mean
from vcenv.scenario.limits import MAX_EPISODE_S

FIGURES = ("headway_s", "override_rate", "cost_rate", "jerk_rms_mps3", "energy_kwh", "completed")
TASK_FIGURES = ("score", "normalised_score", "cost")

_WORSE_THAN_ANY_SCORE = 1_000 * MAX_EPISODE_S


class _Judge(ABC):
    @abstractmethod
    def judge(self, jobs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """A trial's figures: means over its jobs, of which each must meet the constraints. A failed job leaves none."""

    @abstractmethod
    def _over_budget(self, job: Mapping[str, Any]) -> float:
        """From 0 to below 1."""

    def loss(self, jobs: Sequence[Mapping[str, Any]]) -> float:
        """Orders trials: the feasible by score, then the others by how far they miss, then those that failed."""
        trial = self.judge(jobs)
        if trial["feasible"] and trial["score"] is not None:
            return trial["score"]
        return _WORSE_THAN_ANY_SCORE * (1 + fmean(map(self._shortfall, jobs)))

    def _shortfall(self, job: Mapping[str, Any]) -> float:
        """Below 1 for a budget alone, up to 2 for incomplete episodes, and 3 for a job that failed."""
        if job["error"] is not None:
            return 3.0
        return 2 - job["completed"] if job["completed"] < 1 else self._over_budget(job)


@dataclass(frozen=True)
class TaskObjective(_Judge):
    """The lowest score of a task that completes every episode, with a mean `cost` within any `cost_budget`."""

    episodes: int
    cost_budget: float | None

    def judge(self, jobs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        values = {name: [job.get(name) for job in jobs] for name in (*TASK_FIGURES, "completed")}
        return {name: _over(series, fmean) for name, series in values.items()} | {
            **_over_seeds("score", values["score"]),
            **_over_seeds("normalised_score", values["normalised_score"]),
            "feasible": not any(map(self._shortfall, jobs)),
        }

    def _over_budget(self, job: Mapping[str, Any]) -> float:
        excess = 0.0 if self.cost_budget is None else max(job["cost"] - self.cost_budget, 0.0)
        return excess / (1 + excess)


@dataclass(frozen=True)
class Objective(_Judge):
    """The lowest `headway_s + jerk_weight × jerk_rms_mps3` that completes every episode within the budgets.

    With the EVC off nothing is overridden, and `cost_budget` limits the violations per decision instead.
    """

    episodes: int
    override_budget: float
    jerk_weight: float
    cost_budget: float | None = None

    def judge(self, jobs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        figures = {name: _over([job.get(name) for job in jobs], fmean) for name in FIGURES}
        headways, scores = [job.get("headway_s") for job in jobs], [self._score(job) for job in jobs]
        return figures | {
            "headway_s_sd": _over(headways, stdev) if len(jobs) > 1 else None,
            "score": _over(scores, fmean),
            **_over_seeds("headway_s", headways),
            **_over_seeds("score", scores),
            "feasible": not any(map(self._shortfall, jobs)),
        }

    def _score(self, job: Mapping[str, Any]) -> float | None:
        headway, jerk = job.get("headway_s"), job.get("jerk_rms_mps3")
        return None if headway is None or jerk is None else headway + self.jerk_weight * jerk

    def _over_budget(self, job: Mapping[str, Any]) -> float:
        cost = 0.0 if self.cost_budget is None else max(job["cost_rate"] - self.cost_budget, 0.0)
        return max(job["override_rate"] - self.override_budget, cost / (1 + cost))  # a decision may violate much


def _over_seeds(name: str, values: Sequence[Any]) -> dict[str, float | None]:
    estimate = (None, None, None) if None in values else interquartile_mean(values)
    return dict(zip((f"{name}_iqm", f"{name}_iqm_low", f"{name}_iqm_high"), estimate, strict=True))


def _over(values: Sequence[Any], statistic: Any) -> float | None:
    return None if None in values else statistic(values)
