"""What makes one trial better than another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

from vcenv.scenario.limits import MAX_EPISODE_S

FIGURES = ("headway_s", "override_rate", "jerk_rms_mps3", "energy_kwh", "completed")

_WORSE_THAN_ANY_SCORE = 1_000 * MAX_EPISODE_S


@dataclass(frozen=True)
class Objective:
    """The lowest `headway_s + jerk_weight × jerk_rms_mps3` that completes every episode within the override budget."""

    episodes: int
    override_budget: float
    jerk_weight: float

    def judge(self, jobs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """A trial's figures: means over its jobs, of which each must meet the constraints. A failed job leaves none."""
        figures = {name: _over([job.get(name) for job in jobs], fmean) for name in FIGURES}
        headway, jerk = figures["headway_s"], figures["jerk_rms_mps3"]
        return figures | {
            "headway_s_sd": _over([job.get("headway_s") for job in jobs], stdev) if len(jobs) > 1 else None,
            "score": None if headway is None or jerk is None else headway + self.jerk_weight * jerk,
            "feasible": all(job["error"] is None and self._shortfall(job) == 0 for job in jobs),
        }

    def loss(self, jobs: Sequence[Mapping[str, Any]]) -> float:
        """Orders trials: the feasible by score, then the others by how far they miss, then those that failed."""
        trial = self.judge(jobs)
        if trial["feasible"] and trial["score"] is not None:
            return trial["score"]
        return _WORSE_THAN_ANY_SCORE * (1 + fmean(map(self._shortfall, jobs)))

    def _shortfall(self, job: Mapping[str, Any]) -> float:
        """Below 1 for overrides alone, up to 2 for incomplete episodes, and 3 for a job that failed."""
        if job["error"] is not None:
            return 3.0
        if job["completed"] < 1:
            return 2 - job["completed"]
        return max(job["override_rate"] - self.override_budget, 0.0)


def _over(values: Sequence[Any], statistic: Any) -> float | None:
    return None if None in values else statistic(values)
