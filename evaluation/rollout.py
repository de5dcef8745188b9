"""Running a policy through whole episodes."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from evaluation.incomplete import causes_in
from policies.interface import Policy, View, actions_of
from policies.learned.network import pilot_of
from vcenv import Simulator
from vcenv.engine import COUNTS
from vcenv.network import run_out
from vcenv.scenario import Scenario
from vcenv.tasks import TaskCase
from vcenv.views import Truth, departures_from_plan


@dataclass(frozen=True)
class Episodes:
    metrics: dict[str, np.ndarray]  # a value for each episode
    returns: np.ndarray  # the mean over the episode's agents
    decisions: int
    policy_s: float  # spent in the policy
    terms: dict[str, np.ndarray]  # of the returns
    causes: list[str]  # why each episode was not completed; empty for one that was
    remarks: list[list[str]] = field(default_factory=list)  # on what else did not go as planned
    per_train: dict[str, np.ndarray] = field(default_factory=dict)  # [episode, train]

    @property
    def cost_rate(self) -> float:
        """Violations per decision, which are never fewer than the decisions with a `cost`."""
        return sum(float(self.metrics[name].sum()) for name in COUNTS) / max(self.decisions, 1)


def ask(policy: Policy, view: View, simulator: Simulator) -> np.ndarray:
    """The policy's actions as [convoy, agent]."""
    return actions_of(policy, view).reshape(simulator.reward.shape)


def drive(
    policy: Policy | None,
    simulator: Simulator,
    after_step: Callable[[], None] = lambda: None,
    on_decision: Callable[[np.ndarray], None] = lambda actions: None,
) -> None:
    """Run the episodes that have been started to their ends. A step may be a tick: the policy acts only at decisions.

    None is for a simulator whose trains all have the built-in driver.
    """
    view, truth, running = View(simulator), Truth(simulator), simulator.running
    actions: np.ndarray | float = 0.0
    if policy is not None:
        policy.reset()
    while running.any():
        if policy is not None and truth.at_decision()[running.argmax()]:
            on_decision(actions := ask(policy, view, simulator))
        simulator.step(actions)
        after_step()


def run_episodes(
    case: Scenario | TaskCase,
    policy: Policy,
    seeds: Sequence[int],
    *,
    leader_too: bool = False,
    reward_weights: Mapping[str, float] | None = None,
    threads: int = 1,
    timing: bool = False,
    per_train: bool = False,
) -> Episodes:
    """The first episode of each seed, with the policy in every follower, and in the leader if it or a task says so.

    A plain network runs inside the engine, unless its `timing` is wanted. Neither that nor `threads` changes a result.
    """
    pilot = None if timing else pilot_of(policy)
    simulator = Simulator(
        case,
        len(seeds),
        all_followers=True,
        leader_too=leader_too,
        reward_weights=reward_weights,
        threads=threads if pilot else 1,  # a step of so few is too short to share
        skip_idle=False,
    )
    simulator.reset(seeds)
    view, policy_s = View(simulator), 0.0
    policy.reset()
    if pilot:
        with closing(simulator):
            run_out(pilot, simulator)
    while simulator.running.any():
        start = time.perf_counter()
        actions = ask(policy, view, simulator)
        policy_s += time.perf_counter() - start
        simulator.step(actions)
    simulator.warn_of_stalls(range(simulator.num_envs))
    metrics = {name: figures for name, figures in simulator.metrics.items() if name in simulator.metric_names}
    means, decisions = simulator.episode_terms.mean(axis=1).T, int(Truth(simulator).counted("decisions").sum())
    terms = dict(zip(simulator.term_names, means, strict=True))
    words = causes_in(simulator, metrics["completed"]), departures_from_plan(simulator)
    trains = Truth(simulator).per_train() if per_train else {}
    return Episodes(metrics, means.sum(axis=0), decisions, policy_s, terms, *words, trains)


def joined(parts: Sequence[Episodes]) -> Episodes:
    return Episodes(
        {name: np.concatenate([part.metrics[name] for part in parts]) for name in parts[0].metrics},
        np.concatenate([part.returns for part in parts]),
        sum(part.decisions for part in parts),
        sum(part.policy_s for part in parts),
        {name: np.concatenate([part.terms[name] for part in parts]) for name in parts[0].terms},
        [cause for part in parts for cause in part.causes],
        [remarks for part in parts for remarks in part.remarks],
        {name: np.concatenate([part.per_train[name] for part in parts]) for name in parts[0].per_train},
    )
