"""Driving the simulator: along a plan with a little feedback, or by a sequence of actions and nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from evaluation.hindsight.trajectory import PlannedRun
from vcenv import Simulator
from vcenv.engine import NUDGE_MPS2, Phase, action_share
from vcenv.simulator import Cabs
from vcenv.tasks import TaskCase
from vcenv.views import EpisodeRecording, Truth

ACTION_STEPS = 1024  # from 0 to full traction or braking; whole steps keep a stored run small and exact

# Feedback on the speed, in 1/s, and how far behind the plan to aim, in seconds. All pairs run side by side.
_GAINS, _SETBACKS = np.array(list(product((0.05, 0.1, 0.2, 0.35, 0.6), (-0.005, 0.0, 0.01)))).T[:, :, None]
_SETBACK_FROM_MPS = 5.0  # so that a train still stops on time


@dataclass(frozen=True)
class DrivenRun:
    """The actions of an episode, [decision, agent], and the metrics that they give."""

    actions: np.ndarray
    metrics: dict[str, float]


def replay(case: TaskCase, seeds: Sequence[int], actions: Sequence[np.ndarray]) -> list[dict[str, float]]:
    """The metrics of each episode under its own actions. Where those run out, the trains brake."""
    simulator = Simulator(case, len(seeds), all_followers=True, skip_idle=False)
    simulator.reset(seeds)
    padded = np.full((max(map(len, actions)) + 1, *simulator.reward.shape), -1.0)
    for slot, own in enumerate(actions):
        padded[: len(own), slot] = own
    while simulator.running.any():
        simulator.step(padded[min(simulator.steps.max(), len(padded) - 1)])
    return [simulator.metrics_of(slot) for slot in range(simulator.num_envs)]


def _by_decision(episode: EpisodeRecording, run: PlannedRun, count: int) -> np.ndarray:
    """At each decision the plan's position, speed and command, and the traction that the command is a share of."""
    length, train = episode.rules.decision_ticks, run.train
    now = np.minimum(np.arange(count) * length, run.end)
    given = np.minimum(now + train.control_ticks + np.arange(length)[:, None], run.end)
    traction = run.traction_share() * train.full_traction(run.position, run.speed)
    return np.array([run.position[now], run.speed[now], run.command[given[0]], traction[given].mean(axis=0)])


def track(case: TaskCase, seed: int, episode: EpisodeRecording, runs: Sequence[PlannedRun]) -> list[DrivenRun]:
    """Several tries at following the plan. A train that has not arrived by its end is left to the built-in driver."""
    simulator, rules = Simulator(case, len(_GAINS), all_followers=True, skip_idle=False), episode.rules
    simulator.reset([seed] * simulator.num_envs)
    truth, cabs, agents = Truth(simulator), Cabs(simulator), slice(simulator.agents[0], None)
    driven = [run for run in runs if run.train.driven]
    ends = np.array([run.end // rules.decision_ticks for run in driven])
    plan = np.stack([_by_decision(episode, run, ends.max() + 1) for run in driven], axis=-1)
    gain, rate = np.array([(run.train.gain, run.train.service_rate) for run in driven]).T
    decision_s = rules.decision_ticks * rules.tick
    delay_s = max((run.train.control_ticks + rules.reaction_ticks) * rules.tick + run.train.stock.lag for run in driven)
    # The speed that feedback will yet add
    pending = np.zeros((max(round(delay_s / decision_s), 1), *simulator.reward.shape))
    speed_gain = np.minimum(_GAINS, 0.6 / decision_s)
    actions: list[np.ndarray] = []
    while simulator.running.any():
        now = len(actions)
        position, speed, command, traction = plan[:, min(now, ends.max())]
        true_speed, running = truth.speed_mps[:, agents], truth.phase[:, agents] == Phase.RUNNING
        too_fast = true_speed - speed + pending.sum(axis=0)
        too_far = truth.position_m[:, agents] - position + _SETBACKS * np.maximum(speed - _SETBACK_FROM_MPS, 0.0)
        effort = command - speed_gain * (too_fast + speed_gain / 3 * (too_far + too_fast * delay_s)) * running / gain
        held = running & (true_speed == 0) & (speed > 0) & (too_far < -1)
        effort = np.clip(np.where(held, np.maximum(effort, NUDGE_MPS2), effort), -rate, traction)
        pending[now % len(pending)] = (effort - np.minimum(command, traction)) * gain * decision_s
        action = action_share(effort, traction, rate)
        if now > ends.min():
            action = np.where(now > ends, cabs.driver_actions(heeds_leader=True).reshape(action.shape), action)
        actions.append(np.rint(action * ACTION_STEPS) / ACTION_STEPS)
        simulator.step(actions[-1])
    taken = np.array(actions)
    return [DrivenRun(taken[:steps, slot], simulator.metrics_of(slot)) for slot, steps in enumerate(simulator.steps)]
