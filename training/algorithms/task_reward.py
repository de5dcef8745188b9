"""The reward that a learner gets on a task."""

from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from training.algorithms.lagrangian import Constraint
from training.settings import Settings
from vcenv import ELEMENTS
from vcenv.views import Truth

_MOST_FOR_A_STEP = 20.0  # the 10,000 s of an unfinished episode would wreck a value function
_LARGEST_CUT_MPS2 = 3.0
_MOVES_OFF = 0.2  # the throttle, beyond that which holds a train on a climb
_WAY_CLEAR_MPS = 2.0  # of headroom behind the leader
_WARNING_M = 2.0  # outside the margin
_METRES_A_UNIT = 5.0  # inside the margin count as 1 m/s over a curve does
_DEEPEST_UNITS = 6.0
_BRISK_MPS = 30.0
_CALM_SHARE = 0.85  # of the summed squared acceleration of the train ahead
_ROUGH_UNIT_M2_PER_S3 = 30.0  # beyond that, as dear as an amplification of 2
_NUMBERS = {name: number for number, name in enumerate(ELEMENTS)}


class TaskReward(VecEnvWrapper):
    """The task's reward, less `cost_price` for each `cost`, and a Lagrange multiplier for what a `constraint` limits.

    Unless the user has a reward of their own, it is shaped for a learner that discounts (Ng, Harada and Russell 1999).
    `progress_reward` seconds are paid out along the route, and speed and height count as a store of energy, which is
    charged when it is lost and not when it is drawn. So a completed episode's sum changes only by what no policy can
    change. No step is then charged more than 20 s, which in practice caps the charge for an unfinished episode.

    With `delay_foresight` a delay is charged at once for the stops still to come, and paid back as they are served.
    The score charges it only on arrival, so a late train would otherwise do better to crawl, and never arrive.

    Three prices give a slope where the score is flat, each to the train concerned. All unsafe actions have one result
    behind the EVC (`cut_price`), and all weak ones at rest (`idle_price`). Without the EVC, a deep violation costs no
    more than a slight one (`intrusion_price`).

    Amplification is a ratio, which swings wildly while the train ahead has hardly moved. So its price is moved to the
    squared acceleration beyond a share of that train's, which also keeps a learner clear of 1.

    Where trains share a reward, `own_share` of each one's is taken from its own part, which says more of its actions.
    """

    def __init__(self, envs: VecEnv, settings: Settings, constraint: Constraint | None) -> None:
        super().__init__(envs)
        convoys: Any = envs.unwrapped
        self._convoys, self._constraint, self._cost_price = convoys, constraint, settings.cost_price
        self._chosen = {} if settings.reward else settings.chosen()
        self._energy_price, self._agents = convoys.simulator.case.task.prices.net_energy, len(convoys.simulator.agents)
        self._lateness_price = convoys.simulator.case.task.prices.lateness * self._chosen.get("delay_foresight", 0)
        self._rough_price = convoys.simulator.case.task.prices.amplification if "progress_reward" in self._chosen else 0
        if self._rough_price:
            convoys.simulator.prices.amplification = 0.0
        convoys.bootstraps = False  # the score has been charged in full, so nothing is to come

    def reset(self) -> Any:
        observations = self.venv.reset()
        self._before, self._rough = self._potential(), np.zeros(self.num_envs)
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self.venv.step_async(actions)
        self._driving = self._convoys.driving
        self._idling = self._idleness() if self._chosen.get("idle_price") else 0.0

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, infos = self.venv.step_wait()
        convoys, chosen = self._convoys, self._chosen
        if chosen.get("own_share"):
            rewards = self._mixed(convoys.own_rewards * self._agents, rewards)
        if "progress_reward" in chosen:
            going_on, now = convoys.driving & ~dones, self._potential()
            gained = np.where(going_on, now - self._before - self._slopes(), -self._before * convoys.arrived)
            rewards, self._before = np.maximum(rewards, -_MOST_FOR_A_STEP) + self._driving * gained, now
        if self._cost_price:
            rewards = rewards - self._cost_price * convoys.costs
        if self._constraint:
            incurred = convoys.last_reading("override" if self._constraint.term == "override" else "cost")
            rewards = rewards - convoys.weights[self._constraint.term] * incurred
        return observations, rewards.astype(np.float32), dones, infos

    def _potential(self) -> np.ndarray:
        """In seconds, for each environment. It is 0 at rest at the end of the route."""
        if "progress_reward" not in self._chosen:
            return np.zeros(0)
        situation = self._convoys.situation
        own = (
            self._energy_price * situation["stored_kwh_per_km"]
            - self._chosen["progress_reward"] * situation["share_left"]
        )
        if self._lateness_price:
            own -= self._lateness_price * situation["share_left"] * self._least_delay_s()
        return (
            own
            if self._agents == 1
            else self._mixed(own, own.reshape(-1, self._agents).mean(axis=1).repeat(self._agents))
        )

    def _least_delay_s(self) -> np.ndarray:
        """At the next stop, for a train that ran there at a brisk pace."""
        return np.maximum(self._element("marker_distance_m") / _BRISK_MPS - self._element("time_left_s"), 0)

    def _mixed(self, own: np.ndarray, shared: np.ndarray) -> np.ndarray:
        return shared + self._chosen.get("own_share", 0) * (own - shared)

    def _slopes(self) -> np.ndarray:
        situation, price = self._convoys.situation, self._chosen.get
        owed = price("cut_price", 0) * np.minimum(situation["cut_mps2"], _LARGEST_CUT_MPS2)
        owed += price("idle_price", 0) * self._idling
        if self._rough_price:
            before, self._rough = self._rough, self._roughness()
            owed += self._rough_price * (self._rough - before)
        if price("intrusion_price") and self._convoys.scenario.evc == "off":
            inside = ((_WARNING_M - situation["spare_m"]) / _METRES_A_UNIT).clip(0, _DEEPEST_UNITS)
            over = sum(np.maximum(-self._element(f"{curve}_headroom_mps"), 0) for curve in ("limit", "stop"))
            owed += price("intrusion_price", 0) * (1 - situation["shielded"]) * (inside + over)
        return owed

    def _roughness(self) -> np.ndarray:
        simulator = self._convoys.simulator
        squares = Truth(simulator).counted("acceleration_squares") * simulator.scenario.tick_s
        beyond = np.maximum(squares[:, 1:] - _CALM_SHARE * squares[:, :-1], 0) / _ROUGH_UNIT_M2_PER_S3
        return np.pad(beyond, ((0, 0), (1, 0)))[:, simulator.agents].ravel()

    def _idleness(self) -> np.ndarray:
        """By how much the action falls short of moving off, for a train that stands with its way clear."""
        free = self._convoys.situation["standing"] * (self._element("leader_headroom_mps") > _WAY_CLEAR_MPS)
        wanted = np.maximum(self._element("holding_action"), 0) + _MOVES_OFF
        return free * np.maximum(wanted - self._convoys.actions, 0)

    def _element(self, name: str) -> np.ndarray:
        return self._convoys.simulator.elements()[:, :, _NUMBERS[name]].ravel() * ELEMENTS[name]
