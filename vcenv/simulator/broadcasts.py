"""What a train has heard from the whole of its convoy, for laws that look further than the train ahead."""

from typing import NamedTuple

import numpy as np

from vcenv.engine.records.codes import NOBODY, CouplingState, is_on_line
from vcenv.simulator.simulator import Simulator


class Broadcasts(NamedTuple):
    """Places in a convoy count from 0 at its head. A train that follows nobody is the head of its own.

    The last four are [row, place], as sent `age_s` ago. They are NaN past the convoy's end, and while nothing recent
    has been heard. Positions are those of the fronts, as each train measures its own.
    """

    time_s: np.ndarray
    place: np.ndarray
    own_position_m: np.ndarray  # now
    age_s: np.ndarray
    position_m: np.ndarray
    speed_mps: np.ndarray
    acceleration_mps2: np.ndarray
    length_m: np.ndarray


def hear_convoy(simulator: Simulator) -> Broadcasts:
    """Every train's message with the timestamp of the row's newest train-to-train message.

    A head has no such link, so it hears those behind it by way of the trackside.
    """
    batch = simulator._batch
    trains, log = np.asarray(batch.convoys.trains), np.asarray(batch.convoys.log)
    heads, places = _convoys(trains)
    slot = np.repeat(np.arange(batch.size), len(batch.agents))
    index = np.tile(batch.agents, batch.size)
    onboard, place = trains["onboard"], places[slot, index]
    now = np.asarray(batch.convoys.episode)["tick"][slot]
    sent = np.where(
        place > 0, onboard["leader"]["v2v"]["sent"][slot, index], onboard["leader"]["rbc"]["sent"][slot, index]
    )

    in_log = now - sent < log.shape[-1]  # it is a ring, and holds newer entries in place of older ones
    row, sender = np.nonzero((heads[slot] == heads[slot, index][:, None]) & in_log[:, None])
    entries = log[slot[row], sender, sent[row] % log.shape[-1]]
    heard = np.full((4, len(slot), trains.shape[1]), np.nan)
    told = (
        entries["position"],
        entries["speed"],
        entries["acceleration"],
        onboard["train_data"]["length"][slot[row], sender],
    )
    heard[:, row, places[slot[row], sender]] = told
    tick_s = batch.scenario.tick_s
    return Broadcasts(now * tick_s, place, onboard["sensed"]["position"][slot, index], (now - sent) * tick_s, *heard)


def _convoys(trains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each train's head and its place behind it, [convoy, train]: the running order that the trackside gives out."""
    size, count = trains.shape
    leaders = trains["onboard"]["leader"]["train"]
    on_line = is_on_line(trains["phase"])
    follows = on_line & (trains["onboard"]["coupling"] != CouplingState.ETCS_L3_RUNNING) & (leaders != NOBODY)
    heads, places = np.tile(np.arange(count), (size, 1)), np.zeros((size, count), dtype=np.int64)
    followed = np.zeros((size, count), dtype=np.bool_)
    for index in range(1, count):
        slots = np.flatnonzero(follows[:, index])
        leader = leaders[slots, index]
        joins = on_line[slots, leader] & ~followed[slots, leader]
        slots, leader = slots[joins], leader[joins]
        heads[slots, index], places[slots, index] = heads[slots, leader], places[slots, leader] + 1
        followed[slots, leader] = True
    return heads, places
