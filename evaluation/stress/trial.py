"""One railway under one hostile policy: a batch of episodes, each with its own seed and its own ambushes."""

import shlex
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from evaluation.rollout import ask
from evaluation.stress.faults import AIM, Ambush
from policies.interface import View
from policies.load import load_policy
from vcenv import Simulator
from vcenv.engine import NOBODY, Outcome, Phase, braking_distance, on_arrays
from vcenv.scenario import Event, Scenario
from vcenv.views import Truth, retime_last_events

VIOLATIONS = ("collisions", "floor_breaches", "overruns", "overspeeds")  # gravest first

_STEPS_PER_LOOK = 6
_MOVING_MPS = 0.01
_WORTH_AN_AMBUSH_MPS = 3.0
_LEAST_RATE_MPS2 = 0.01
_STUCK_S = 400.0  # longer than a layover at the terminus

_policy = cache(load_policy)


@dataclass(frozen=True)
class Case:
    """One episode, complete enough to replay, and what was counted in it."""

    scenario: Scenario
    policy: str
    leader_too: bool
    seed: int
    counts: dict[str, int]
    clearance_m: float  # the smallest gap, less `sm0`

    def command(self, file: Path) -> str:
        words = ["vcenv", "simulate", "--scenario", str(file), "--policy", self.policy, "--seed", str(self.seed)]
        return shlex.join(words + ["--leader-too"] * self.leader_too)


@dataclass(frozen=True)
class Trial:
    railway: Scenario
    policy: str
    leader_too: bool
    ambushes: tuple[Ambush, ...]
    seeds: np.ndarray  # [episode]
    aims: np.ndarray  # AIM[episode, ambush]

    def scenario(self, episode: int) -> Scenario:
        timed = [event.replace(train=train, at_s=time_s) for event, train, time_s in self.strikes(episode)]
        return self.railway.replace(events=(*self.railway.events, *timed))

    def strikes(self, episode: int) -> list[tuple[Event, int, float]]:
        pairs = zip(self.ambushes, self.aims[episode], strict=True)
        return [strike for ambush, aim in pairs for strike in ambush.strikes(aim)]


@dataclass(frozen=True)
class TrialResult:
    """The arrays have a value for each episode."""

    trial: Trial
    exposure: Counter[str]
    counts: dict[str, np.ndarray]
    clearances_m: np.ndarray
    stuck: np.ndarray
    worst_moments: np.ndarray  # AIM

    def case(self, episode: int) -> Case:
        trial, counts = self.trial, {name: int(count[episode]) for name, count in self.counts.items()}
        seed, clearance_m = int(trial.seeds[episode]), float(self.clearances_m[episode])
        return Case(trial.scenario(episode), trial.policy, trial.leader_too, seed, counts, clearance_m)


def run_trial(trial: Trial) -> TrialResult:
    simulator = _start(trial)
    policy, view, lookout = _policy(trial.policy), View(simulator), _Lookout(simulator, trial.aims[:, 0])
    truth = Truth(simulator)
    starts = truth.position_m.copy()
    while simulator.running.any():
        for _ in range(_STEPS_PER_LOOK):
            simulator.step(ask(policy, view, simulator))
        lookout.look()

    incomplete = ~truth.completed.all(axis=1) & (simulator.outcome != Outcome.COLLISION)
    stood_s = (truth.tick - lookout.moved_at) * trial.railway.tick_s
    stuck = (simulator.outcome == Outcome.STALLED) | (simulator.outcome == Outcome.TIME_LIMIT) & (stood_s > _STUCK_S)
    counts = {name: truth.counted(name).sum(axis=1) for name in VIOLATIONS}
    # Standing for good is no exposure.
    counted = {name: np.where(stuck[:, None], then, truth.counted(name)) for name, then in lookout.counted_then.items()}
    exposure = Counter(
        trials=1,
        episodes=simulator.num_envs,
        decisions=int(counted["decisions"].sum()),
        overrides=int(counted["overrides"].sum()),
        train_km=round((truth.position_m - starts).sum() / 1000),
        emergency_stops=truth.emergency_stops(),
        incomplete=int(incomplete.sum()),
        stuck=int(stuck.sum()),
        failed=int(np.any(list(counts.values()), axis=0).sum()),
        **{name: int(count.sum()) for name, count in counts.items()},
    )
    clearances_m = truth.min_gap_m.min(axis=1) - trial.railway.sm0_m
    return TrialResult(trial, exposure, counts, clearances_m, stuck, lookout.worst_moments)


def _start(trial: Trial) -> Simulator:
    """The episodes' scenarios differ only in whom the last events strike and when, so they share one plan."""
    scenario = trial.scenario(0)
    simulator = Simulator(scenario, len(trial.seeds), leader_too=trial.leader_too, all_followers=True, skip_idle=False)
    for episode in range(simulator.num_envs):
        retime_last_events(simulator, [(train, time_s) for _, train, time_s in trial.strikes(episode)])
        simulator.reset(trial.seeds, where=np.arange(simulator.num_envs) == episode)
    return simulator


class _Lookout:
    """Notes from true state when each convoy last moved, and when a follower had the least time in hand."""

    def __init__(self, simulator: Simulator, otherwise: np.ndarray) -> None:
        self._truth = Truth(simulator)
        self._scenario, self._episodes = simulator.scenario, np.arange(simulator.num_envs)
        self._emergency_rates = self._truth.emergency_rate_mps2()
        self._least_s = np.full(simulator.num_envs, np.inf)
        self.moved_at = np.zeros(simulator.num_envs, dtype=int)
        self.counted_then = {name: self._truth.counted(name).copy() for name in ("decisions", "overrides")}
        self.worst_moments = np.array(otherwise, dtype=AIM)

    def look(self) -> None:
        truth, episodes = self._truth, self._episodes
        speeds = np.where(truth.phase == Phase.RUNNING, truth.speed_mps, 0.0)
        moving = speeds.max(axis=1) > _MOVING_MPS
        np.copyto(self.moved_at, truth.tick, where=moving)
        for name, then in self.counted_then.items():
            np.copyto(then, truth.counted(name), where=moving[:, None])

        def stop_m(rates: np.ndarray) -> np.ndarray:
            return on_arrays(braking_distance)(speeds, np.maximum(rates + truth.resistance_mps2, _LEAST_RATE_MPS2))

        ahead = episodes[:, None], truth.ahead
        room_m = truth.gap_m - self._scenario.sm0_m + stop_m(self._emergency_rates)[ahead]
        in_hand_s = (room_m - stop_m(truth.service_rate_mps2)) / np.maximum(speeds, _MOVING_MPS)
        exposed = (truth.ahead != NOBODY) & (np.minimum(speeds, speeds[ahead]) > _WORTH_AN_AMBUSH_MPS)
        in_hand_s[~exposed | truth.emergency_braking[ahead]] = np.inf
        worse = np.flatnonzero(in_hand_s.min(axis=1) < self._least_s)
        if len(worse):
            followers = in_hand_s[worse].argmin(axis=1)
            self._least_s[worse] = in_hand_s[worse, followers]
            self.worst_moments["time_s"][worse] = truth.tick[worse] * self._scenario.tick_s
            self.worst_moments["leader"][worse] = truth.ahead[worse, followers]
            self.worst_moments["follower"][worse] = followers
