"""What passes between Python and the kernel that steps a batch."""

from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np

from vcenv.engine.jit.records import Array, Record
from vcenv.engine.metrics.summaries import Metrics
from vcenv.envs.kernels.further_observation import FullObservation
from vcenv.envs.kernels.reward import Terms, Totals
from vcenv.envs.kernels.score import Charges


class Order(IntEnum):
    """What the next call does with a convoy."""

    STEP = 0
    RESTART = 1
    REST = 2
    OBSERVE = 3  # and nothing else


class Feedback(Record):
    """What a step tells of one agent. All are floats, so that a batch of them is also a plain matrix."""

    reward: float
    outcome: float
    cost: float
    gap_m: float
    margin_m: float
    speed_mps: float
    position_m: float
    requested_mps2: float
    applied_mps2: float
    permitted_speed_mps: float
    override: float
    override_reason: float
    coupling_state: float
    mode: float
    supervision_status: float
    terms: Terms
    further_terms: Annotated[np.ndarray, (np.float64, len(Charges.names) - len(Terms.names))]  # a task's take both


FIRST_TERM = list(Feedback.hints).index("terms")


class Summary(Record):
    """An episode's figures, all floats likewise. The last two are kept only in a task."""

    metrics: Metrics
    score: float
    cost: float


class Exchange(NamedTuple):
    agents: np.ndarray  # the index of each agent's train
    skips_idle: bool  # run on by itself while no agent's train is in service
    tick_by_tick: bool  # return after every tick, and not only for decisions
    weights: Array[Terms]  # of one
    scored: bool  # by a task, whose reward then replaces the weighted one
    first_scored: int  # of the trains
    prices: Array[Charges]  # of one
    owed: Array[Array[Charges]]  # [convoy, now or at the last reward]
    owed_terms: np.ndarray  # the same memory, [convoy, now or then, term]
    sees_further: np.ndarray  # one bool: whether anybody reads the elements after the first 41
    orders: np.ndarray  # Order[convoy]
    actions: np.ndarray  # [convoy, agent]
    seen: Array[Array[FullObservation]]  # [convoy, agent]
    observations: np.ndarray  # the same memory, [convoy, agent, element]
    feedback: Array[Array[Feedback]]
    readings: np.ndarray  # the same memory, [convoy, agent, column]
    totals: Array[Array[Totals]]
    summaries: Array[Summary]  # of the last episode that ended
