"""From the metrics of many episodes to one row of figures."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import stdtrit

from evaluation.hindsight.shipped import normalised, scale_ends
from evaluation.incomplete import NEVER_IN_BUDGET
from evaluation.rollout import Episodes
from vcenv.engine import COUNTS
from vcenv.tasks import TaskCase

_CONFIDENCE = 0.95

# Which way each mean gets worse. The other times need no entry: the engine charges them up to the time limit.
_WORSE = {"override_rate": 1, "gap_m": 1, "energy_kwh": 1, "jerk_rms_mps3": 1, "coupled_share": -1}
_WORSE |= {
    "filter_rate": 1,
    "coupled_only_share": -1,
    "net_energy_kwh": 1,
    "stop_error_m": 1,
    "arrival_spread_s": 1,
    "route_headway_s": 1,
    "spacing_error_m": 1,
    "speed_difference_mps": 1,
    "amplification": 1,
}
_MEANS = ("headway_s", "max_headway_s", "journey_s", "lateness_s", *_WORSE)
_PAIRED: tuple[str, ...] = ("headway_s", "override_rate", "energy_kwh", "jerk_rms_mps3", "route_headway_s")
_PAIRED += ("net_energy_kwh", "lateness_s", "arrival_spread_s", "stop_error_m", "amplification")
_ROBUST = ("headway_s", "route_headway_s", "lateness_s")
_TOTALS = (*COUNTS, "emergency_overspeeds")
_EXTREMES = ("worst_overspeed_mps", "deepest_margin_breach_m", "deepest_floor_breach_m")

Figures = dict[str, float | int | None]


def summarise(metrics: Mapping[str, np.ndarray], baseline: Mapping[str, np.ndarray]) -> Figures:
    """Totals of the violations, means with their intervals, and the differences from `baseline`, seed by seed."""
    own, other = _charged(metrics), _charged(baseline)
    row = _totals(metrics)
    for name in _MEANS:
        row |= interval(name, own[name], least=-math.inf if name == "net_energy_kwh" else 0.0)
    for name in _ROBUST:
        row |= middles(name, own[name])
    for name in _PAIRED:
        row |= interval(f"{name}_diff", own[name] - other[name], least=-math.inf)
    return row


def train_figures(per_train: Mapping[str, np.ndarray]) -> list[Figures]:
    """For each train, from its metrics as [episode, train]: the totals and the means, without their intervals."""
    rows = []
    for train in range(per_train["completed"].shape[1]):
        metrics = {name: values[:, train] for name, values in per_train.items()}
        own = _charged(metrics)
        means = {name: interval(name, own[name])[name] for name in _MEANS if name != "arrival_spread_s"}
        rows.append({"train": train, **_totals(metrics), **means})
    return rows


def _totals(metrics: Mapping[str, np.ndarray]) -> Figures:
    gaps = metrics["min_gap_m"][~np.isnan(metrics["min_gap_m"])]
    return {
        **{name: int(metrics[name].sum()) for name in _TOTALS},
        **{name: float(metrics[name].max()) for name in _EXTREMES},
        "min_gap_m": float(gaps.min()) if len(gaps) else None,
        "completed": float(metrics["completed"].mean()),
    }


def score_figures(case: TaskCase, seeds: range, run: Episodes, baseline: Episodes) -> dict[str, Any]:
    """A task's score, what it is made of, and where it lies on the task's scale."""
    scores, cost, budget = run.metrics["score"], float(run.metrics["cost"].mean()), case.task.cost_budget
    ends, grave = scale_ends(case, seeds), any(run.metrics[name].any() for name in NEVER_IN_BUDGET)
    return {
        **interval("score", scores),
        **middles("score", scores),
        **interval("score_diff", scores - baseline.metrics["score"]),
        "normalised_score": ends and normalised(float(scores.mean()), ends),
        "cost": cost,
        "within_budget": None if budget is None else cost <= budget and not grave,
        **{f"score_{term}": 0.0 - float(rewards.mean()) for term, rewards in run.terms.items()},
    }


def episode_figures(seeds: range, run: Episodes) -> list[dict[str, Any]]:
    """What was measured in each episode. A figure that does not exist is None."""
    rows = []
    for index, seed in enumerate(seeds):
        figures = plain_figures({name: float(values[index]) for name, values in run.metrics.items()})
        words = {"incomplete": run.causes[index], "not_as_planned": "; ".join(run.remarks[index])}
        rows.append({"seed": seed, **figures, **words})
    return rows


def plain_figures(metrics: Mapping[str, float]) -> Figures:
    return {name: None if math.isnan(x) else int(x) if name in _TOTALS else x for name, x in metrics.items()}


def _charged(metrics: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A train that does not arrive saves energy and is never overridden, and that must not improve a figure.

    So an incomplete episode counts as no better than the worst complete one. If none is complete, there is no figure.
    """
    complete, charged = metrics["completed"] == 1, dict(metrics)
    for name, sign in _WORSE.items():
        badness = sign * metrics[name]
        known = badness[complete & ~np.isnan(badness)]
        worst = np.fmax(badness, known.max()) if len(known) else np.nan
        charged[name] = sign * np.where(complete, badness, worst)
    return charged


def interval(name: str, values: np.ndarray, least: float = -math.inf) -> Figures:
    """The mean and its Student's t interval over the episodes. One episode gives no interval."""
    values = values[~np.isnan(values)]
    mean = low = high = None
    if len(values):
        mean = float(values.mean())
    if mean is not None and len(values) > 1:
        half = float(stdtrit(len(values) - 1, (1 + _CONFIDENCE) / 2) * values.std(ddof=1)) / math.sqrt(len(values))
        low, high = max(mean - half, least), mean + half
    return {name: mean, f"{name}_low": low, f"{name}_high": high}


def middles(name: str, values: np.ndarray) -> Figures:
    """The median, and the mean of the middle half. A few unfinished episodes move neither."""
    values = np.sort(values[~np.isnan(values)])
    if not len(values):
        return {f"{name}_median": None, f"{name}_iqm": None}
    quarter = len(values) // 4
    return {f"{name}_median": float(np.median(values)), f"{name}_iqm": float(values[quarter : -quarter or None].mean())}
