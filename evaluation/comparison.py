"""Comparing policies on the same seeds."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from evaluation.cases import Row, describe, labelled_cases, several
from evaluation.executor import open_executor
from evaluation.incomplete import count_causes, count_remarks, warn_of_incomplete
from evaluation.rollout import joined, run_episodes
from evaluation.statistics import episode_figures, score_figures, summarise, train_figures
from evaluation.string_stability import string_gain
from evaluation.suite import SUITE_EPISODES
from policies.builtin import depends_on_task
from policies.learned.network import Network
from policies.load import load_policy, name_of, policy_for
from policies.per_train import policies_of_trains
from vcenv.errors import InputError, whole_number
from vcenv.scenario import Scenario, warn_of_unequal_braking
from vcenv.tasks import TaskCase, scenario_of

_EPISODES_PER_JOB = 256
_MOST_EPISODES = 1_000_000


def evaluate(
    policies: Any,
    scenarios: str | Path | Scenario | Sequence[str | Path | Scenario] = "random",
    *,
    task: Any = None,
    split: str | None = None,
    leader_too: bool = False,
    per_episode: bool = False,
    episodes: int | None = None,
    seed: int = 0,
    signalling: str | Sequence[str] | None = None,
    evc: str | Sequence[str] | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    timing: bool = False,
    workers: int = 1,
    threads: int = 1,
    scheduler: str | None = None,
    **settings: Any,
) -> list[Row]:
    """A row for each scenario, signalling system, EVC mode and policy, on seeds `seed` to `seed + episodes - 1`.

    `policies` is anything that `load_policy` takes, a list of such, or a dict by name; a list within those has a
    policy for each train. The first is the baseline of the paired differences. The scenario `benchmark` stands for the
    whole suite. `timing` adds `decision_us`, the one figure that differs from run to run.

    `settings` override every scenario as in `load_scenario`, and a row keeps them as `overrides`. `vary` maps settings,
    such as `v2v.delay_s`, to lists of values. It gives a row for each combination, with those names as keys.

    `task` runs a task's test episodes in place of `scenarios`, or those of another `split`. It may be a list, or "all".
    `episodes` is 50, or the task's own number. With `leader_too` the policy drives the first train as well.
    `threads` share the episodes of a plain network, within each of the `workers`.
    With `per_episode` there is a row for each episode, in place of their means.

    A column's name ends in its unit, but for a task's `score` and its terms, which are in seconds. `docs/results.md`
    explains the columns. `workers` local processes share the episodes, or else the Dask cluster at `scheduler`.

    Where episodes are not completed, the row's `incomplete` says how many and why, and so does a warning.
    """
    cases, labels = zip(
        *labelled_cases(scenarios, signalling, evc, task=task, split=split, vary=vary, **settings), strict=True
    )
    episode_rows: list[Row] = []
    rows = compare(
        named(policies),
        cases,
        episodes,
        seed,
        labels=labels,
        leader_too=leader_too,
        timing=timing,
        workers=workers,
        threads=threads,
        scheduler=scheduler,
        on_episodes=episode_rows.extend if per_episode else None,
    )
    warn_of_incomplete(rows)
    return episode_rows if per_episode else rows


def named(policies: Any) -> dict[str, Any]:
    """Each is loaded, but for those that depend on the task."""
    if not isinstance(policies, Mapping):
        given, policies = several(policies), {}
        for policy in given:
            name = name_of(policy)
            policies[f"{name} ({len(policies) + 1})" if name in policies else name] = policy
    if not policies:
        raise InputError("give at least one policy")
    return {name: policy if _needs_task(policy) else load_policy(policy) for name, policy in policies.items()}


def _needs_task(policy: Any) -> bool:
    return any(map(depends_on_task, policies_of_trains(policy) or [policy]))


def compare(
    policies: Mapping[str, Any],
    cases: Sequence[Scenario | TaskCase],
    episodes: int | None,
    seed: int,
    *,
    labels: Sequence[Row] = (),
    leader_too: bool = False,
    on_episodes: Callable[[list[Row]], None] | None = None,
    timing: bool = False,
    workers: int = 1,
    threads: int = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> list[Row]:
    """The rows of means. `on_episodes` hears those of each episode, and `progress` the share that is done.

    `labels` has further columns for each case.
    """
    threads = whole_number("threads", threads, least=1)
    warn_of_unequal_braking(map(scenario_of, cases))
    entries = [
        (case, own, name, policy_for(given, case), _seeds(case, episodes, seed))
        for case, own in zip(cases, labels or [{}] * len(cases), strict=True)
        for name, given in policies.items()
    ]
    run_chunk = partial(run_episodes, leader_too=leader_too, threads=threads, timing=timing, per_train=True)
    jobs: list[Callable[[], Any]] = []
    for case, _, _, policy, seeds in entries:
        jobs += [partial(run_chunk, case, policy, chunk) for chunk in _chunks(seeds)]
        if isinstance(case, Scenario):
            jobs.append(partial(string_gain, case, policy))

    rows: list[Row] = []
    baseline_name = next(iter(policies))
    with open_executor(workers, scheduler) as executor:
        results = executor.run(jobs)
        for case, own, name, policy, seeds in entries:
            run = joined([next(results) for _ in _chunks(seeds)])
            if name == baseline_name:
                baseline = run
            head = describe(case, name) | own | ({"leader_too": True} if leader_too else {})
            row = head | {"episodes": len(seeds), "seed": seed, "baseline": baseline_name}
            if isinstance(case, TaskCase):
                row |= score_figures(case, seeds, run, baseline)
            row |= summarise(run.metrics, baseline.metrics)
            row["string_gain"] = next(results) if isinstance(case, Scenario) else None
            row["on_top_of"] = policy.rule if isinstance(policy, Network) else None
            row |= {"incomplete": count_causes(run.causes, seed), "not_as_planned": count_remarks(run.remarks, seed)}
            row["per_train"] = train_figures(run.per_train)
            rows.append(row | ({"decision_us": 1e6 * run.policy_s / max(run.decisions, 1)} if timing else {}))
            if on_episodes:
                on_episodes([head | figures for figures in episode_figures(seeds, run)])
            progress(len(rows) / len(entries))
    return rows


def _seeds(case: Scenario | TaskCase, episodes: int | None, seed: int) -> range:
    usual = case.task.episodes if isinstance(case, TaskCase) else SUITE_EPISODES
    count = whole_number("episodes", usual if episodes is None else episodes, least=1, most=_MOST_EPISODES)
    return range(whole_number("seed", seed, least=0, most=2**64 - count), seed + count)


def _chunks(seeds: range) -> list[range]:
    return [seeds[start : start + _EPISODES_PER_JOB] for start in range(0, len(seeds), _EPISODES_PER_JOB)]
