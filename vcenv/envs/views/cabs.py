"""What the agents' trains know beyond their observation. Every array has a row for each agent of each convoy."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vcenv.engine.records.codes import Phase
from vcenv.envs.batch import Batch
from vcenv.envs.kernels.driver_actions import ask_driver


class Cabs:
    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._trains, self._episodes = np.asarray(batch.convoys.trains), np.asarray(batch.convoys.episode)
        self._actions = np.zeros_like(batch.actions)
        self._drivers: dict[bool, Callable[[], None]] = {}
        rules = batch.plan.rules[0]
        self.decision_s = float(rules.decision_ticks * rules.tick)

    def lag_s(self) -> np.ndarray:
        return self._of_agents(self._trains["onboard"]["train_data"]["lag"])

    def in_service(self) -> np.ndarray:
        phase = self._of_agents(self._trains["phase"])
        under_way = self._for_agents(self._batch.under_way)
        return under_way & ((phase == Phase.RUNNING) | (phase == Phase.DWELLING))

    def moment(self) -> tuple[np.ndarray, np.ndarray]:
        """The key of each row's episode, and its tick."""
        return self._for_agents(self._episodes["key"]), self._for_agents(self._episodes["tick"])

    def driver_actions(self, *, heeds_leader: bool) -> np.ndarray:
        if heeds_leader not in self._drivers:
            batch, agents = self._batch, np.array(self._batch.agents, dtype=np.int64)
            self._drivers[heeds_leader] = ask_driver.bind(
                batch.plan, batch.convoys, agents, heeds_leader, self._actions
            )
        self._drivers[heeds_leader]()
        return self._actions.flatten()

    def _of_agents(self, values: np.ndarray) -> np.ndarray:
        return values[:, self._batch.agents].ravel()

    def _for_agents(self, values: np.ndarray) -> np.ndarray:
        return values.repeat(len(self._batch.agents))

    def __reduce__(self) -> tuple[Any, ...]:
        return Cabs, (self._batch,)
