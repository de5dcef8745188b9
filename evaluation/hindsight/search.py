"""The search for one episode's best run: record it, improve a plan step by step, and drive the plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evaluation.hindsight.motion import RunColumns, StepSettings
from evaluation.hindsight.objective import add_score
from evaluation.hindsight.programme import Programme
from evaluation.hindsight.replay import DrivenRun, track
from evaluation.hindsight.separation import EvcBounds, TrueBounds
from evaluation.hindsight.trajectory import PlannedRun, as_recorded, leaving_together, on_ticks
from vcenv.tasks import TaskCase
from vcenv.views import EpisodeRecording

_REACHES_M = (120.0, 80.0, 50.0, 40.0, 40.0, 30.0, 30.0, 30.0)  # one for each step that may move the times
_SETTLED_TICKS = 3.0
_SHARE_OF_A_CALL, _LEAST_DAMPING = 0.15, 0.1
_ON_THE_TICKS = (StepSettings(None, 20.0, shift_m=2.0), StepSettings(None, 8.0, shift_m=1.0, boxed=True))

# The reserve at each bound, and the ticks added to each leg. The next is tried if the simulator does not bear a plan
# out, or if the first plan has paid much for its arrivals to fall on ticks.
_TRIES = ((1.0, 0), (1.5, 1), (4.0, 0), (10.0, 2))
_BORNE_OUT_S, _ROUNDING_S = 0.1, 0.25


@dataclass(frozen=True)
class HindsightRun:
    """The best run found for an episode, and the run of `multi-state` that the search began with."""

    best: DrivenRun
    start: DrivenRun
    planned_score: float  # what the last plan promised; NaN if there was none

    @property
    def improved(self) -> bool:
        """If not, `best` is only the run of `multi-state`."""
        return self.best is not self.start


def hindsight_run(case: TaskCase, seed: int) -> HindsightRun:
    episode = EpisodeRecording(case, seed)
    best = start = DrivenRun(episode.actions, episode.metrics)
    budget = math.inf if case.task.cost_budget is None else case.task.cost_budget
    runs, planned = [as_recorded(episode, train) for train in episode.trains], math.nan

    def rank(run: DrivenRun) -> tuple[float, float]:
        return max(run.metrics["cost"] - budget, 0.0), run.metrics["score"]

    for number, (reserve, spare_ticks) in enumerate(_TRIES if runs else ()):
        runs, hoped = _with_best_times(episode, runs, reserve, _REACHES_M[-1:] if number else _REACHES_M)
        runs = on_ticks(episode, runs, spare_ticks)
        for step in _ON_THE_TICKS:
            runs, planned = _stepped(episode, runs, replace(step, reserve=reserve))
        best = min([best, *track(case, seed, episode, runs)], key=rank)
        if rank(best) <= (0.0, planned + _BORNE_OUT_S) and (number or planned <= hoped + _ROUNDING_S):
            break
    return HindsightRun(best, start, planned)


def _with_best_times(
    episode: EpisodeRecording, runs: list[PlannedRun], reserve: float, reaches: Sequence[float]
) -> tuple[list[PlannedRun], float]:
    """Runs whose arrivals may fall between two ticks, and their score by the model."""
    prices = episode.prices
    # Running time is convex in speed, which a linear model misses. The damping stands for that, at the price of time.
    damping = max(prices.route_headway + _SHARE_OF_A_CALL * prices.lateness, _LEAST_DAMPING)
    for reach in reaches:
        before = on_ticks(episode, runs)
        runs, score = _stepped(episode, before, StepSettings(damping, reach, reserve=reserve))
        if 0 < max(np.abs(new.time - old.time).max() for new, old in zip(runs, before, strict=True)) < _SETTLED_TICKS:
            break
    return runs, score


def _stepped(episode: EpisodeRecording, runs: list[PlannedRun], step: StepSettings) -> tuple[list[PlannedRun], float]:
    """The runs after one step, which are the same if the solver finds none, and their score by the model."""
    programme = Programme()
    columns = [RunColumns(programme, episode, run, step) for run in runs]
    for leader, own in zip([None, *columns], columns, strict=False):
        if own.train.driven:
            own.obey_physics()
            (EvcBounds if own.train.supervised else TrueBounds)(programme, episode, own, step).add(leader)
    if step.stretch_damping is not None:
        _keep_dwells(programme, episode, columns)
    add_score(programme, episode, columns)
    values, score = programme.solved()
    return [own.solved(values) for own in columns], score


def _keep_dwells(programme: Programme, episode: EpisodeRecording, columns: Sequence[RunColumns]) -> None:
    """No train leaves before its time, or before each that it waits for has had its dwell."""
    rows = []
    for group in leaving_together(episode, [own.run for own in columns]):
        for index, leg in group:
            own = columns[index]
            leaves, due = own.time[own.run.departures[leg + 1]], own.train.calls[leg].due_departure
            rows += [(own.time[0], leaves, due)] if due < math.inf else []
            for other, call in ((columns[member], call) for member, call in group):
                rows.append((other.time[other.run.arrivals[call]], leaves, other.train.calls[call].least_dwell))
    if rows:
        since, until, ticks = np.array(rows, int).T
        programme.negative(lambda first, second: first + ticks * episode.rules.tick - second, [since, until])
