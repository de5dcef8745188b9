"""A saved moment of an episode."""

import hashlib
from dataclasses import dataclass, field

from vcenv.engine.jit.cache import sources_digest
from vcenv.errors import InputError
from vcenv.simulator.batch import Batch


@dataclass(frozen=True)
class State:
    """All that decides the rest of one episode, its score so far included, as `get_state` gives it.

    It pickles, for workers. It is no file format: another release refuses it, and so do another scenario or agents.
    """

    memory: bytes = field(repr=False)
    origin: tuple[tuple[str, str], ...]


def origin_of(batch: Batch) -> tuple[tuple[str, str], ...]:
    """What two simulators must share for a state to pass between them."""
    scenario, pricing = batch.scenario, batch.pricing
    return (
        ("release", sources_digest()[:12]),
        ("scenario", f"{scenario.name} {hashlib.sha256(scenario.model_dump_json().encode()).hexdigest()[:12]}"),
        ("agents", str(batch.agents)),
        ("reward", f"{', '.join(pricing.names)} from train {pricing.first_train}"),
    )


def refuse_stranger(state: object, origin: tuple[tuple[str, str], ...], size: int) -> None:
    if not isinstance(state, State):
        raise InputError(f"set_state needs what get_state gives, not {type(state).__name__}")
    for (name, theirs), (_, ours) in zip(state.origin, origin, strict=False) if state.origin != origin else ():
        if theirs != ours:
            raise InputError(f"the state does not fit: its {name} is {theirs}, and this simulator's is {ours}")
    if len(state.memory) != size:
        raise InputError(f"the state is damaged: it has {len(state.memory)} bytes, not {size}")
