"""A saved moment of an episode."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from vcenv.engine.jit.cache import sources_digest
from vcenv.errors import InputError
from vcenv.simulator.batch import Batch
from vcenv.simulator.kernels.restoring import restore


@dataclass(frozen=True)
class State:
    """All that decides the rest of one episode, its score so far included, as `get_state` gives it.

    It pickles, for workers. It is no file format: another release, scenario, task or set of agents refuses it.
    """

    memory: bytes = field(repr=False)
    origin: tuple[tuple[str, str], ...]


class StateKeeper:
    """Copies states out of a batch's slots, and into them."""

    def __init__(self, batch: Batch) -> None:
        stepping, score = batch.stepping, (batch.accounts, batch.terms, batch.totals)
        arrays = (*batch.convoys, *batch.ledgers, stepping.progress, stepping.unfiltered, *score)
        self._parts = [_bytes_by_slot(np.asarray(array)) for array in arrays]
        self._size, self._origin = sum(part.shape[1] for part in self._parts), _origin_of(batch)
        self._chosen, self._seeds = stepping.chosen, np.zeros(batch.size, np.uint64)
        world, later = (batch.plan, batch.template, batch.convoys), (np.frombuffer(bytes(1), np.uint8), False)
        self._restore = restore.bind(*world, self._parts, self._chosen, self._seeds, later=later)

    def save(self, slot: int) -> State:
        return State(b"".join([part[slot] for part in self._parts]), self._origin)

    def restore(self, state: State, redraw: np.ndarray | None) -> None:
        """Into the batch's chosen slots. `redraw` has a seed for each of those."""
        self._refuse_stranger(state)
        if redraw is not None:
            self._seeds[self._chosen] = redraw
        self._restore(np.frombuffer(state.memory, np.uint8), redraw is not None)

    def _refuse_stranger(self, state: object) -> None:
        if not isinstance(state, State):
            raise InputError(f"set_state needs what get_state gives, not {type(state).__name__}")
        if state.origin != self._origin:
            for (name, theirs), (_, ours) in zip(state.origin, self._origin, strict=False):
                if theirs != ours:
                    raise InputError(f"the state does not fit: its {name} is {theirs}, and this simulator's is {ours}")
        if len(state.memory) != self._size:
            raise InputError(f"the state is damaged: it has {len(state.memory)} bytes, not {self._size}")


def _bytes_by_slot(array: np.ndarray) -> np.ndarray:
    return array.reshape(-1).view(np.uint8).reshape(len(array), array.nbytes // len(array))


def _origin_of(batch: Batch) -> tuple[tuple[str, str], ...]:
    """What two simulators must share for a state to pass between them."""
    scenario = batch.scenario
    return (
        ("release", sources_digest()[:12]),
        ("scenario", f"{scenario.name} {hashlib.sha256(scenario.model_dump_json().encode()).hexdigest()[:12]}"),
        ("agents", str(batch.agents)),
        ("reward", batch.pricing.description),
    )
