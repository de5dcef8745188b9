"""Asking the built-in driver what it would do in the agents' trains."""

import math
from typing import Any

import numpy as np

from vcenv.engine.compilation import Kernel
from vcenv.engine.driver import multi_state
from vcenv.envs.batch import Batch


def _advise(rules: Any, trains: Any, agents: Any, heeds_leader: bool, actions: Any) -> None:
    for slot in range(len(trains)):
        for agent in range(len(agents)):
            actions[slot, agent] = multi_state(rules[0], trains[slot, agents[agent]].onboard, math.inf, heeds_leader)


_advise_agents = Kernel(_advise)


class Adviser:
    def __init__(self, batch: Batch, *, heeds_leader: bool) -> None:
        self._actions = np.zeros_like(batch.actions)
        agents = np.array(batch.agents, dtype=np.int64)
        self._ask = _advise_agents.bind(batch.plan.rules, batch.convoys.trains, agents, heeds_leader, self._actions)

    def actions(self) -> np.ndarray:
        self._ask()
        return self._actions.flatten()
