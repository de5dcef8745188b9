"""Filling the agents' observations."""

from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.decorators import compiled
from vcenv.engine.jit.records import Array
from vcenv.engine.onboard.look_ahead import headroom_of
from vcenv.engine.records.log import entry_at
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoy, in_service
from vcenv.simulator.kernels.further_observation import (
    ELEMENTS,
    FullObservation,
    observe_follower,
    observe_further,
    scale,
)
from vcenv.simulator.kernels.observation import OBSERVATION, observe

_FIRST_ELEMENTS = len(OBSERVATION)
_ALL_ELEMENTS = len(ELEMENTS)


class Observing(NamedTuple):
    further: np.ndarray  # one bool: whether anybody reads the elements after the first 41
    seen: Array[Array[FullObservation]]  # [slot, agent]
    elements: np.ndarray  # the same memory, [slot, agent, element]


@compiled
def observe_train(plan: Plan, convoy: Convoy, index: int, further: bool, seen: FullObservation) -> float:
    """Fill the observation in its own units, and give the least headroom."""
    rules, train, now = plan.rules[0], convoy.trains[index], convoy.episode.tick
    onboard, track = train.onboard, plan.tracks[train.stock]
    headroom = headroom_of(rules, onboard)
    observe(rules, onboard, track, now, headroom, seen)
    if further:
        observe_further(rules, onboard, track, now, seen)
        behind, sent = min(index + 1, len(convoy.trains) - 1), onboard.leader.rbc.sent
        follower, log = convoy.trains[behind], convoy.log[behind]
        heard = follower.ahead == index and in_service(follower) and now - sent < len(log)
        observe_follower(onboard, heard, entry_at(log, sent), (now - sent) * rules.tick, seen)
    return headroom.least


@compiled
def scale_slot(observing: Observing, slot: int) -> None:
    for agent in range(len(observing.seen[slot])):
        scale(observing.elements[slot, agent], 0, _FIRST_ELEMENTS)
        if observing.further[0]:
            scale(observing.elements[slot, agent], _FIRST_ELEMENTS, _ALL_ELEMENTS)
