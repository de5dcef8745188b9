"""Running a policy through whole episodes."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from evaluation.incomplete import cause_of
from policies.interface import Policy, View, actions_of
from policies.learned.network import pilot_of
from vcenv.engine import COUNTS, Outcome
from vcenv.envs.batch import Batch
from vcenv.envs.interface import REWARD, every_train
from vcenv.envs.kernels.exchange import FIRST_TERM
from vcenv.envs.views.truth import Truth
from vcenv.scenario import Scenario
from vcenv.tasks.load import TaskCase


@dataclass(frozen=True)
class Episodes:
    metrics: dict[str, np.ndarray]  # a value for each episode
    returns: np.ndarray  # the mean over the episode's agents
    decisions: int
    policy_s: float  # spent in the policy
    terms: dict[str, np.ndarray]  # of the returns
    causes: list[str]  # why each episode was not completed; empty for one that was

    @property
    def cost_rate(self) -> float:
        """Violations per decision, which are never fewer than the decisions with a `cost`."""
        return sum(float(self.metrics[name].sum()) for name in COUNTS) / max(self.decisions, 1)


def ask(policy: Policy, view: View, batch: Batch) -> np.ndarray:
    """The policy's actions as [convoy, agent]."""
    return actions_of(policy, view).reshape(batch.actions.shape)


def causes_in(batch: Batch) -> list[str]:
    """Why each convoy's episode, which has ended, was not completed."""
    arrived = Truth(batch).completed.tolist()
    return [cause_of(Outcome(outcome).word, trains) for outcome, trains in zip(batch.outcomes, arrived, strict=True)]


def run_episodes(
    case: Scenario | TaskCase,
    policy: Policy,
    seeds: Sequence[int],
    *,
    leader_too: bool = False,
    reward_weights: Mapping[str, float] | None = None,
    threads: int = 1,
    timing: bool = False,
) -> Episodes:
    """The first episode of each seed, with the policy in every follower, and in the leader if it or a task says so.

    A plain network runs inside the engine, unless its `timing` is wanted. Neither that nor `threads` changes a result.
    """
    pilot = None if timing else pilot_of(policy)
    agents, threads = every_train(case, leader_too), threads if pilot else 1  # a step of so few is too short to share
    batch = Batch(case, len(seeds), agents=agents, reward_weights=reward_weights, threads=threads)
    batch.reset(seeds)
    view = View(batch)
    policy.reset()
    sums, policy_s = np.zeros(batch.readings.shape), 0.0
    if pilot:
        with closing(batch):
            batch.run_out(pilot, sums)
    while (under_way := batch.under_way).any():
        start = time.perf_counter()
        actions = ask(policy, view, batch)
        policy_s += time.perf_counter() - start
        batch.step(actions)
        np.add(sums, batch.readings, out=sums, where=under_way[:, None, None])
    batch.warn_of_stalls(range(batch.size))
    metrics = dict(zip(batch.metric_names, batch.metrics.T.copy(), strict=True))
    means = sums.mean(axis=1).T
    terms = dict(zip(batch.term_names, means[FIRST_TERM:], strict=True))
    return Episodes(
        metrics, means[REWARD], int(Truth(batch).counted("decisions").sum()), policy_s, terms, causes_in(batch)
    )


def joined(parts: Sequence[Episodes]) -> Episodes:
    return Episodes(
        {name: np.concatenate([part.metrics[name] for part in parts]) for name in parts[0].metrics},
        np.concatenate([part.returns for part in parts]),
        sum(part.decisions for part in parts),
        sum(part.policy_s for part in parts),
        {name: np.concatenate([part.terms[name] for part in parts]) for name in parts[0].terms},
        [cause for part in parts for cause in part.causes],
    )
