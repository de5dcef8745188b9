"""Filling the agents' observations."""

from typing import NamedTuple

import numpy as np

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.records import Array
from vcenv.engine.metrics.counts import Ledger
from vcenv.engine.onboard.look_ahead import headroom_of
from vcenv.engine.records.codes import NOBODY
from vcenv.engine.records.log import entry_at
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoy, TrainState, in_service
from vcenv.simulator.kernels.further_observation import (
    ELEMENTS,
    SCALES,
    ConvoyObservation,
    observe_follower,
    observe_further,
    observe_head,
    observe_merging,
    observe_ride,
    scale,
)
from vcenv.simulator.kernels.observation import OBSERVATION, observe

_FIRST_ELEMENTS = len(OBSERVATION)
_TASK_ELEMENTS = len(ELEMENTS)
_ALL_ELEMENTS = len(SCALES)


class Observing(NamedTuple):
    elements_read: np.ndarray  # one number: how many anybody reads
    seen: Array[Array[ConvoyObservation]]  # [slot, agent]
    elements: np.ndarray  # the same memory, [slot, agent, element]
    picked: np.ndarray  # the number of each observed element; none if they are simply the first ones
    observations: np.ndarray  # [slot, agent, picked element]


@compiled
def observe_train(
    plan: Plan, convoy: Convoy, ledger: Ledger, index: int, elements_read: int, seen: ConvoyObservation
) -> float:
    """Fill the observation in its own units, and give the least headroom."""
    rules, train, now = plan.rules[0], convoy.trains[index], convoy.episode.tick
    onboard, track = train.onboard, plan.tracks[train.track]
    headroom = headroom_of(rules, onboard)
    observe(rules, onboard, track, now, headroom, seen)
    if elements_read > _FIRST_ELEMENTS:
        observe_further(rules, onboard, track, now, seen)
        behind, sent = min(index + 1, len(convoy.trains) - 1), onboard.leader.rbc.sent
        follower, log = convoy.trains[behind], convoy.log[behind]
        heard = follower.ahead == index and in_service(follower) and now - sent < len(log)
        observe_follower(onboard, heard, entry_at(log, sent), (now - sent) * rules.tick, seen)
    if elements_read > _TASK_ELEMENTS:
        _hear_head(convoy, train, seen)
        _compare_rides(convoy, ledger, index, rules.tick, seen)
        observe_merging(rules, onboard, now, seen)
    return headroom.least


@out_of_line
def _hear_head(convoy: Convoy, train: TrainState, seen: ConvoyObservation) -> None:
    """Its broadcast is passed down the convoy, and so comes with each message from the train ahead."""
    sent, head, index, ahead = train.onboard.leader.v2v.sent, train, 0, 0
    while head.ahead != NOBODY and convoy.episode.tick - sent < len(convoy.log[0]):
        if not convoy.trains[head.ahead].onboard.train_data.connected:
            break
        head, index, ahead = convoy.trains[head.ahead], head.ahead, ahead + 1
    observe_head(train.onboard, head.onboard, ahead, entry_at(convoy.log[index], sent), seen)


@out_of_line
def _compare_rides(convoy: Convoy, ledger: Ledger, index: int, tick: float, seen: ConvoyObservation) -> None:
    """A train measures its acceleration exactly, so its own sum is its tally's. A message has that of its moment."""
    train, own, leader = convoy.trains[index], 0.0, 0.0
    if seen.trains_ahead:
        own, leader = ledger.tallies[index].acceleration_squares, ledger.tallies[train.ahead].acceleration_squares
        for later in range(train.onboard.leader.v2v.sent + 1, convoy.episode.tick + 1):
            leader -= entry_at(convoy.log[train.ahead], later).acceleration ** 2
    observe_ride(own * tick, leader * tick, seen)


@compiled
def scale_slot(observing: Observing, slot: int) -> None:
    for agent in range(len(observing.seen[slot])):
        scale(observing.elements[slot, agent], 0, _FIRST_ELEMENTS)
        if observing.elements_read[0] > _FIRST_ELEMENTS:
            scale(observing.elements[slot, agent], _FIRST_ELEMENTS, _TASK_ELEMENTS)
        if observing.elements_read[0] > _TASK_ELEMENTS:
            scale(observing.elements[slot, agent], _TASK_ELEMENTS, _ALL_ELEMENTS)
        for place in range(len(observing.picked)):
            observing.observations[slot, agent, place] = observing.elements[slot, agent, observing.picked[place]]
