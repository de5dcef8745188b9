"""Comparing policies on the same seeds."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from evaluation.executor import open_executor
from evaluation.incomplete import count_causes, warn_of_incomplete
from evaluation.rollout import Episodes, joined, run_episodes
from evaluation.statistics import summarise
from evaluation.string_stability import string_gain
from evaluation.suite import SUITE, SUITE_EPISODES, benchmark_suite
from policies.interface import Policy
from policies.load import load_policy
from vcenv.envs.batch import whole_number
from vcenv.errors import InputError
from vcenv.scenario import Scenario, load_scenario

Row = dict[str, Any]

_EPISODES_PER_JOB = 256
_MOST_EPISODES = 1_000_000


def evaluate(
    policies: Any,
    scenarios: str | Path | Scenario | Sequence[str | Path | Scenario] = "random",
    *,
    episodes: int = SUITE_EPISODES,
    seed: int = 0,
    signalling: str | Sequence[str] | None = None,
    evc: str | Sequence[str] | None = None,
    timing: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    **settings: Any,
) -> list[Row]:
    """A flat row for each scenario, signalling system, EVC mode and policy, on seeds `seed` to `seed + episodes - 1`.

    `policies` is anything that `load_policy` takes, a list of such, or a dict by name. The first is the baseline
    of the paired differences. The scenario `benchmark` stands for the whole suite. `timing` adds `decision_us`, the one
    figure that differs from run to run. `settings` override every scenario as in `load_scenario`.

    Where episodes are not completed, the row's `incomplete` says how many and why, and so does a warning.
    """
    cases = cases_of(scenarios, signalling, evc, **settings)
    rows = compare(named(policies), cases, episodes, seed, timing=timing, workers=workers, scheduler=scheduler)
    warn_of_incomplete(rows)
    return rows


def named(policies: Any) -> dict[str, Policy]:
    if not isinstance(policies, Mapping):
        given, policies = _several(policies), {}
        for policy in given:
            name = str(policy) if isinstance(policy, str | Path) else getattr(policy, "__name__", type(policy).__name__)
            policies[f"{name} ({len(policies) + 1})" if name in policies else name] = policy
    if not policies:
        raise InputError("give at least one policy")
    return {name: load_policy(policy) for name, policy in policies.items()}


def cases_of(scenarios: Any, signalling: Any, evc: Any, **settings: Any) -> list[Scenario]:
    given = [one for name in _several(scenarios) for one in (benchmark_suite() if name == SUITE else [name])]
    loaded = [load_scenario(scenario, **settings) for scenario in given]
    choices = product(loaded, _several(signalling) or [None], _several(evc) or [None])
    return [load_scenario(scenario, signalling=system, evc=mode) for scenario, system, mode in choices]


def compare(
    policies: Mapping[str, Policy],
    cases: Sequence[Scenario],
    episodes: int,
    seed: int,
    *,
    timing: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> list[Row]:
    """`progress` hears the share of the work that is done."""
    episodes = whole_number("episodes", episodes, least=1, most=_MOST_EPISODES)
    seeds = range(whole_number("seed", seed, least=0, most=2**62), seed + episodes)
    chunks = [seeds[start : start + _EPISODES_PER_JOB] for start in range(0, episodes, _EPISODES_PER_JOB)]
    jobs: list[Callable[[], Any]] = []
    for case, policy in product(cases, policies.values()):
        jobs += [partial(run_episodes, case, policy, chunk) for chunk in chunks] + [partial(string_gain, case, policy)]

    rows: list[Row] = []
    with open_executor(workers, scheduler) as executor:
        results = executor.run(jobs)
        for case in cases:
            baseline: Episodes | None = None
            for name in policies:
                run, gain = joined([next(results) for _ in chunks]), next(results)
                baseline = baseline or run
                row = describe(case, name) | {"episodes": episodes, "seed": seed, "baseline": next(iter(policies))}
                row |= summarise(run.metrics, baseline.metrics) | {"string_gain": gain}
                row["incomplete"] = count_causes(run.causes)
                rows.append(row | ({"decision_us": 1e6 * run.policy_s / max(run.decisions, 1)} if timing else {}))
                progress(len(rows) / (len(cases) * len(policies)))
    return rows


def describe(scenario: Scenario, policy: str) -> Row:
    """The columns that say what was run. `outside_proof` names whatever voids the EVC's guarantee in it."""
    return {
        "scenario": scenario.name,
        "line": scenario.line.name,
        "policy": policy,
        "signalling": scenario.signalling,
        "evc": scenario.evc,
        "outside_proof": ", ".join(scenario.broken_assumptions()),
    }


def _several(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
