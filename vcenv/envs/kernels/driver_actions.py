"""Asking the built-in driver what it would do in the agents' trains."""

import math

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.onboard.driver import multi_state
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoys


def _drive(plan: Plan, convoys: Convoys, agents: np.ndarray, heeds_leader: bool, actions: np.ndarray) -> None:
    for slot in range(len(convoys.trains)):
        for agent in range(len(agents)):
            onboard = convoys.trains[slot][agents[agent]].onboard
            actions[slot, agent] = multi_state(plan.rules[0], onboard, math.inf, heeds_leader)


ask_driver = Kernel(_drive)
