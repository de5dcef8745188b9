"""A simulator's memory, and its calls into compiled code. Nothing here checks its arguments."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from vcenv.engine.jit.threads import Threads, slices
from vcenv.engine.onboard.forecast import Rehearsal
from vcenv.engine.records.codes import EvcMode
from vcenv.engine.records.log import LogEntry
from vcenv.engine.records.onboard import Onboard
from vcenv.engine.setup.layout import lay_out
from vcenv.scenario import Scenario
from vcenv.simulator.kernels.advice import ask_driver, forecast_safe_actions
from vcenv.simulator.kernels.driving_terms import Account
from vcenv.simulator.kernels.further_observation import ConvoyObservation
from vcenv.simulator.kernels.observing import Observing
from vcenv.simulator.kernels.reporting import Reading, Summary, sum_up
from vcenv.simulator.kernels.scoring import ALL_TERMS, Scoring, Terms
from vcenv.simulator.kernels.stepping import Order, Progress, Stepping, carry_out
from vcenv.simulator.pricing import Pricing


class Batch:
    """`size` convoys, with the trains `agents` of each under a policy. Whatever is a cached property points into the
    arrays, and so is made afresh in a copy. Each kernel is compiled when it is first used."""

    def __init__(
        self,
        scenario: Scenario,
        size: int,
        agents: Sequence[int],
        observed: Sequence[str],
        pricing: Pricing,
        threads: int,
        **pace: Any,
    ) -> None:
        self.scenario, self.size, self.agents, self.pricing = scenario, size, list(agents), pricing
        self._thread_count, shape = threads, (size, len(agents))
        self.template = lay_out(scenario).template.times(1)
        for agent in agents:
            train = self.template.convoys.trains[0][agent]
            train.controlled, train.evc = True, EvcMode.named(scenario.evc)
        self.convoys, self.ledgers = self.template.times(size)
        self.stepping = Stepping(
            agents=np.array(agents, dtype=np.uint16),
            chosen=np.ones(size, dtype=np.bool_),
            actions=np.zeros(shape),
            unfiltered=np.full(shape, -1.0),
            progress=Progress.array(size),
            **pace,
        )
        self._seen, self.accounts = ConvoyObservation.array(*shape), Account.array(*shape)
        self._observed, numbers = len(observed), [ConvoyObservation.names.index(name) for name in observed]
        self._picked = np.array([] if numbers == list(range(len(numbers))) else numbers, dtype=np.int64)
        self.elements_read = np.array([numbers[-1] + 1], dtype=np.int64)
        self._observations, self._readings = np.zeros((*shape, len(self._picked)), np.float32), Reading.array(*shape)
        self.terms, self.totals = Terms.array(*shape), np.zeros((*shape, ALL_TERMS))

    def __getstate__(self) -> dict[str, Any]:
        return uncached(self)

    @cached_property
    def plan(self) -> Any:
        return lay_out(self.scenario).plan

    @cached_property
    def threads(self) -> Threads:
        return Threads(self._thread_count)

    @cached_property
    def observing(self) -> Observing:
        return Observing(
            self.elements_read, self._seen, ConvoyObservation.matrix(self._seen), self._picked, self._observations
        )

    @property
    def observations(self) -> np.ndarray:
        return self._observations if len(self._picked) else self.observing.elements[:, :, : self._observed]

    @cached_property
    def scoring(self) -> Scoring:
        pricing, priced = self.pricing, self.pricing.priced
        terms = self.terms, _floats(self.terms), self.totals
        return Scoring(
            pricing.terms, priced.start, priced.stop, pricing.first_train, pricing.shared, self.accounts, *terms
        )

    @cached_property
    def carry_out_in(self) -> Callable[[int, int, int], None]:
        """An order, for the slots from a first to an end."""
        world = self.plan, self.template, self.convoys, self.ledgers
        return carry_out.bind(*world, self.stepping, self.observing, self.scoring, self._readings, later=(0, 0, 0))

    @cached_property
    def carry_out(self) -> list[Callable[[], None]]:
        """A call for each `Order`."""
        return [self._shared_out(partial(self.carry_out_in, order.value)) for order in Order]

    @property
    def readings(self) -> np.ndarray:
        """[slot, agent, column], as they were last read."""
        return _floats(self._readings)[:, :, : len(Reading.hints) - 1 + len(self.pricing.columns)]

    def sum_up(self, first: int, end: int) -> np.ndarray:
        """[slot, figure], in which those slots are brought up to date."""
        call, figures = self._summing
        call(first, end)
        return figures

    @cached_property
    def _summing(self) -> tuple[Callable[[int, int], None], np.ndarray]:
        rows = Summary.array(self.size)
        return sum_up.bind(self.plan, self.convoys, self.ledgers, self.scoring, rows, later=(0, 0)), _floats(rows)

    @cached_property
    def advice(self) -> np.ndarray:
        """[slot, agent]: the actions that the last of the two calls below gave."""
        return np.zeros_like(self.stepping.actions)

    @cached_property
    def ask_driver(self) -> list[Callable[[], None]]:
        """As if the line were empty, and heeding the leader."""
        return [
            ask_driver.bind(self.plan, self.convoys, self.stepping.agents, heeds, self.advice)
            for heeds in (False, True)
        ]

    @cached_property
    def forecast_safe_actions(self) -> Callable[[], None]:
        room = Rehearsal(Onboard.array(1), LogEntry.array(len(self.convoys.log[0][0])))
        return forecast_safe_actions.bind(self.plan, self.convoys, self.stepping.agents, room, self.advice)

    def _shared_out(self, call: Callable[[int, int], None]) -> Callable[[], None]:
        calls = [partial(call, *ends) for ends in slices(self.size, self.threads.count)]
        return partial(self.threads.run, calls) if len(calls) > 1 else calls[0]


def uncached(owner: object) -> dict[str, Any]:
    """Its attributes, but for its cached properties."""
    kind = type(owner)
    return {
        name: value for name, value in vars(owner).items() if not isinstance(getattr(kind, name, None), cached_property)
    }


def _floats(records: Any) -> np.ndarray:
    """Records that hold only floats, with one more axis for those."""
    plain = np.asarray(records)
    return plain.view(np.float64).reshape(*plain.shape, -1)
