"""The simulator, and what a policy may read of it. True state is in `vcenv.views`."""

from vcenv.simulator.broadcasts import Broadcasts, hear_convoy
from vcenv.simulator.cabs import Cabs
from vcenv.simulator.checks import agents_of, checked_actions, checked_seed, fresh_seed
from vcenv.simulator.kernels.further_observation import (
    ELEMENTS,
    HEAD_ELEMENTS,
    MERGE_ELEMENTS,
    OBSERVATIONS,
    SCALES,
    ConvoyObservation,
    FullObservation,
    elements_of,
)
from vcenv.simulator.kernels.observation import OBSERVATION, action_space, observation_space
from vcenv.simulator.kernels.service_terms import ServiceTerms
from vcenv.simulator.pricing import DEFAULT_WEIGHTS, weights_from
from vcenv.simulator.simulator import OUTCOMES, Simulator
from vcenv.simulator.state import State

__all__ = [
    "DEFAULT_WEIGHTS",
    "ELEMENTS",
    "HEAD_ELEMENTS",
    "MERGE_ELEMENTS",
    "OBSERVATION",
    "OBSERVATIONS",
    "OUTCOMES",
    "SCALES",
    "Broadcasts",
    "Cabs",
    "ConvoyObservation",
    "FullObservation",
    "ServiceTerms",
    "Simulator",
    "State",
    "action_space",
    "agents_of",
    "checked_actions",
    "checked_seed",
    "elements_of",
    "fresh_seed",
    "hear_convoy",
    "observation_space",
    "weights_from",
]
