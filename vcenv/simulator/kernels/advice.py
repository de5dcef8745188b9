"""What the agents' trains work out when they are asked: the built-in driver's action, and the highest safe one."""

import math

import numpy as np

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.onboard.driver import multi_state
from vcenv.engine.onboard.forecast import Rehearsal, safe_action
from vcenv.engine.records.codes import ProfileKind
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoys, in_service


def _drive(plan: Plan, convoys: Convoys, agents: np.ndarray, heeds_leader: bool, actions: np.ndarray) -> None:
    for slot in range(len(convoys.trains)):
        for agent in range(len(agents)):
            onboard = convoys.trains[slot][agents[agent]].onboard
            tracks = plan.profiles[agents[agent]].kind != ProfileKind.NONE
            speed = onboard.train_data.cruise_speed if tracks else math.inf
            actions[slot, agent] = multi_state(plan.rules[0], onboard, speed, heeds_leader)


def _forecast(plan: Plan, convoys: Convoys, agents: np.ndarray, room: Rehearsal, actions: np.ndarray) -> None:
    for slot in range(len(convoys.trains)):
        for agent in range(len(agents)):
            train, log, now = (
                convoys.trains[slot][agents[agent]],
                convoys.log[slot][agents[agent]],
                convoys.episode[slot].tick,
            )
            actions[slot, agent] = (
                safe_action(plan, train.onboard, log, now, train.evc, room) if in_service(train) else 0.0
            )


ask_driver, forecast_safe_actions = Kernel(_drive), Kernel(_forecast)
