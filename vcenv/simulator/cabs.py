"""What the agents' trains know beyond their observation. Every array has a row for each agent of each convoy."""

from typing import Any

import numpy as np

from vcenv.engine.records.codes import Phase
from vcenv.simulator.simulator import Simulator


class Cabs:
    def __init__(self, simulator: Simulator) -> None:
        self._simulator, self._batch = simulator, simulator._batch
        self._trains, self._episodes = np.asarray(self._batch.convoys.trains), np.asarray(self._batch.convoys.episode)
        self._inching = self._trains["onboard"]["standstill"]["inching"]
        rules = self._batch.plan.rules[0]
        self.decision_s = float(rules.decision_ticks * rules.tick)

    def lag_s(self) -> np.ndarray:
        return self._of_agents(self._trains["onboard"]["train_data"]["lag"])

    def inching(self) -> np.ndarray:
        return self._of_agents(self._inching)

    def in_service(self) -> np.ndarray:
        phase = self._of_agents(self._trains["phase"])
        return self._for_agents(self._simulator.running) & ((phase == Phase.RUNNING) | (phase == Phase.DWELLING))

    def moment(self) -> tuple[np.ndarray, np.ndarray]:
        """The key of each row's episode, and its tick."""
        return self._for_agents(self._episodes["key"]), self._for_agents(self._episodes["tick"])

    def driver_actions(self, *, heeds_leader: bool) -> np.ndarray:
        self._batch.ask_driver[bool(heeds_leader)]()
        return self._batch.advice.flatten()

    def _of_agents(self, values: np.ndarray) -> np.ndarray:
        return values[:, self._batch.agents].ravel()

    def _for_agents(self, values: np.ndarray) -> np.ndarray:
        return values.repeat(len(self._batch.agents))

    def __reduce__(self) -> tuple[Any, ...]:
        return Cabs, (self._simulator,)
