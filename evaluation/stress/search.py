"""The search. Each job first tries fresh railways, then varies the trial that came closest, keeping what is closer."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from evaluation.executor import open_executor
from evaluation.stress.choices import Choices
from evaluation.stress.faults import AIM, AMBUSHES, draw_ambush
from evaluation.stress.findings import Findings
from evaluation.stress.hostile import POLICIES
from evaluation.stress.railways import draw_railway
from evaluation.stress.trial import Trial, TrialResult, run_trial
from vcenv.errors import InputError
from vcenv.scenario import Scenario, load_scenario
from vcenv.views import time_limit_s

_DECISIONS_PER_JOB = 2_000_000
_EPISODES_PER_TRIAL = 64
_FRESH_SHARE = 0.6  # of a job's decisions
_PARENTS = 8
_JITTER_S = 3.0
_BUSY_SHARE = 0.3  # of the time limit, which is generous: the span in which ambushes are first laid
_MOST_IDLE_TRIALS = 20


def stress(
    scenario: Scenario | None,
    decisions: int,
    seed: int = 0,
    *,
    settings: Mapping[str, Any] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> Findings:
    """Run at least `decisions` on `scenario`, or else on made-up railways. `settings` override those of either.

    `progress` hears the share of the work that is done.
    """
    count = math.ceil(decisions / _DECISIONS_PER_JOB)
    quota = math.ceil(decisions / count)
    jobs = [partial(_search, scenario, settings or {}, quota, (seed, job)) for job in range(count)]
    findings = Findings()
    with open_executor(workers, scheduler) as executor:
        for done, found in enumerate(executor.run(jobs), start=1):
            findings.add(found)
            progress(done / count)
    return findings


def _search(scenario: Scenario | None, settings: Mapping[str, Any], quota: int, seed: tuple[int, int]) -> Findings:
    rng, findings = np.random.default_rng(seed), Findings()
    best: tuple[Choices, TrialResult] | None = None
    while (done := findings.exposure["decisions"]) < quota:
        parent = best if done >= _FRESH_SHARE * quota else None
        choices = parent[0].varied() if parent else Choices(rng)
        railway = load_scenario(scenario or draw_railway(choices), **settings)
        if not done and findings.exposure["trials"] >= _MOST_IDLE_TRIALS:
            raise InputError(f"{railway.name}: no policy ever gets to drive a train, so there is nothing to stress")
        seeds, aims = _offspring(rng, railway, parent[1]) if parent else _fresh_episodes(rng, railway)
        ambushes = tuple(draw_ambush(choices, f"ambush {index}") for index in range(AMBUSHES))
        policy, leader_too = choices.pick("policy", POLICIES), choices.chance("hostile leader", 0.5)
        result = run_trial(Trial(railway, policy, leader_too, ambushes, seeds, aims))
        findings.add(Findings.of(result))
        if best is None or result.clearances_m.min() <= best[1].clearances_m.min():
            best = choices, result
    return findings


def _fresh_episodes(rng: np.random.Generator, railway: Scenario) -> tuple[np.ndarray, np.ndarray]:
    span_s = _BUSY_SHARE * time_limit_s(railway)
    last = len(railway.trains) - 1
    aims = np.zeros((_EPISODES_PER_TRIAL, AMBUSHES), AIM)
    aims["time_s"] = rng.uniform(0, span_s, aims.shape).round(2)
    aims["leader"] = rng.integers(max(last, 1), size=aims.shape)
    aims["follower"] = np.minimum(aims["leader"] + 1, last)
    return rng.integers(2**31, size=_EPISODES_PER_TRIAL), aims


def _offspring(rng: np.random.Generator, railway: Scenario, result: TrialResult) -> tuple[np.ndarray, np.ndarray]:
    """Copies of the closest episodes, in each of which one ambush moves: to the worst moment, a little, or anywhere."""
    parents = rng.choice(np.argsort(result.clearances_m, kind="stable")[:_PARENTS], _EPISODES_PER_TRIAL)
    aims, anywhere = result.trial.aims[parents], _fresh_episodes(rng, railway)[1]
    for episode, parent in enumerate(parents):
        moved, worst = rng.integers(AMBUSHES), result.worst_moments[parent]
        aims[episode, moved] = (worst, worst, aims[episode, moved], anywhere[episode, moved])[rng.integers(4)]
        aims["time_s"][episode, moved] += rng.normal(0, _JITTER_S)
    aims["time_s"] = aims["time_s"].clip(0).round(2)
    for train in ("leader", "follower"):
        aims[train] = aims[train].clip(0, len(railway.trains) - 1)
    return result.trial.seeds[parents], aims
