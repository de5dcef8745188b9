"""A batch of convoys on one scenario. Every adapter, evaluation and study drives the engine through this."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from vcenv.engine.jit.threads import Threads, slices
from vcenv.engine.metrics.summaries import METRICS
from vcenv.engine.physics.forces import CRAWL_MPS, drag, full_traction
from vcenv.engine.records.codes import EvcMode, Outcome, Phase
from vcenv.engine.setup.layout import kilometre, lay_out
from vcenv.engine.setup.tables import slopes_of
from vcenv.engine.setup.template import kinds_of_stock
from vcenv.envs.kernels.exchange import FIRST_TERM, Exchange, Feedback, Order, Summary
from vcenv.envs.kernels.further_observation import FullObservation, elements_of
from vcenv.envs.kernels.observation import OBSERVATION
from vcenv.envs.kernels.pilot import NO_PILOT, Pilot
from vcenv.envs.kernels.reward import TERMS, Totals, weights_from
from vcenv.envs.kernels.score import Charges
from vcenv.envs.kernels.stepping import carry_out_orders
from vcenv.errors import InputError, InputWarning
from vcenv.scenario import Randomisation, Scenario
from vcenv.tasks.load import TaskCase

_MEANS_OVER_STOPS = [METRICS.index(name) for name in ("stop_error_m", "arrival_spread_s", "lateness_s")]
_EPISODES_A_CALL = 8  # few, so that threads finish together and Ctrl-C is heard
_ORDER_AFTER = np.array([Order.STEP if outcome == Outcome.UNDER_WAY else Order.REST for outcome in Outcome], np.int8)


class Batch:
    """`size` convoys, in each of which a policy drives the trains `agents`: by default every follower.

    Given a task's case in place of a scenario, it has that task's observation, reward and seeds.
    `elements`, `readings`, `metrics` and the arrays of `convoys` are live: copy what you keep.
    """

    def __init__(
        self,
        case: Scenario | TaskCase,
        size: int,
        *,
        agents: Sequence[int] | None = None,
        reward_weights: Mapping[str, float] | None = None,
        threads: int = 1,
        skips_idle: bool = False,
        tick_by_tick: bool = False,
    ) -> None:
        self.case = case if isinstance(case, TaskCase) else None
        self.scenario = case.scenario if isinstance(case, TaskCase) else case
        scenario, count = self.scenario, len(self.scenario.trains)
        if self.case and reward_weights is not None:
            raise InputError("reward_weights: a task's reward is fixed by its prices; define a vcenv.Task of your own")
        self._first_scored = 0 if self.case and self.case.task.leader_too else min(1, count - 1)
        self.size = whole_number("the number of environments", size, least=1)
        self.threads = min(whole_number("threads", threads, least=1), self.size)
        self.agents = sorted(agents) if agents is not None else list(range(self._first_scored, count))
        self._skips_idle, self._tick_by_tick = skips_idle, tick_by_tick
        self.weights = weights_from(reward_weights)
        self.element_names = elements_of(self.case.observation if self.case else None)
        self.term_names = Charges.names if self.case else TERMS
        self.metric_names = (*METRICS, "score", "cost") if self.case else METRICS
        self.columns = columns_with(self.term_names)

        self.template = lay_out(scenario).template.times(1)
        for agent in self.agents:
            train = self.template.convoys.trains[0][agent]
            train.controlled, train.evc = True, EvcMode.named(scenario.evc)
        self.convoys, self.ledgers = self.template.times(size)
        self.orders = np.full(size, Order.REST, dtype=np.int8)
        self.actions = np.zeros((size, len(self.agents)))
        self._sees_further = np.array([self.case is not None])
        self._owed = Charges.array(size, 2)
        self._seen = FullObservation.array(size, len(self.agents))
        self._feedback = Feedback.array(size, len(self.agents))
        self._totals = Totals.array(size, len(self.agents))
        self._summaries = Summary.array(size)
        self._connect()
        if not tick_by_tick:
            _refuse_hopeless_climbs(self)

    def _connect(self) -> None:
        """Make what a pickle leaves out: the plan, the plain views of the records, and the calls into the engine."""
        self.plan = lay_out(self.scenario).plan
        shape = (self.size, len(self.agents))
        self.elements = FullObservation.matrix(self._seen)
        numbers = [FullObservation.names.index(name) for name in self.element_names]
        self.observed = slice(len(numbers)) if numbers[-1] < len(numbers) else np.array(numbers)
        self._readings = np.asarray(self._feedback).view(np.float64).reshape(*shape, -1)
        self.readings = self._readings[:, :, : len(self.columns)]
        self.metrics = np.asarray(self._summaries).view(np.float64).reshape(self.size, -1)[:, : len(self.metric_names)]
        self.outcomes = np.asarray(self.convoys.episode)["outcome"]
        self.bind()

    def bind(self) -> None:
        """Prepare the calls into the engine. Needed again only if `plan` or `template` is replaced."""
        exchange = Exchange(
            agents=np.array(self.agents, dtype=np.uint16),
            skips_idle=self._skips_idle,
            tick_by_tick=self._tick_by_tick,
            weights=self.weights,
            scored=self.case is not None,
            first_scored=self._first_scored,
            prices=Charges.stack([Charges(**dict(self.case.task.prices if self.case else ()))]),
            owed=self._owed,
            owed_terms=Charges.matrix(self._owed),
            sees_further=self._sees_further,
            orders=self.orders,
            actions=self.actions,
            seen=self._seen,
            observations=self.elements,
            feedback=self._feedback,
            readings=self._readings,
            totals=self._totals,
            summaries=self._summaries,
        )
        self._bind = partial(carry_out_orders.bind, self.plan, self.template, self.convoys, self.ledgers, exchange)
        self._threads = Threads(self.threads)
        calls = self._calls(NO_PILOT, np.zeros((0, 0, 0)), self._threads.count)
        self.carry_out = partial(self._threads.run, calls) if len(calls) > 1 else calls[0]

    def _calls(self, pilot: Pilot, sums: np.ndarray, count: int) -> list[Callable[[], None]]:
        call = self._bind(pilot, sums, later=(pilot.scratch(), 0, 0))
        return [partial(call, pilot.scratch(), *ends) for ends in slices(self.size, count)]

    @property
    def observations(self) -> np.ndarray:
        """A copy of the elements that the environment gives, [convoy, agent, element]."""
        if isinstance(self.observed, slice):
            return self.elements[:, :, self.observed].copy()
        return self.elements.take(self.observed, axis=2)

    @property
    def under_way(self) -> np.ndarray:
        """For each convoy, whether its episode goes on."""
        return self.outcomes == Outcome.UNDER_WAY.value  # NumPy takes long to compare with an enum

    def see_further(self) -> None:
        """From now on, fill the elements after the first 41 too."""
        if not self._sees_further[0]:
            self._sees_further[0], orders = True, self.orders.copy()
            self.orders[:] = Order.OBSERVE
            self.carry_out()
            self.orders[:] = orders

    def seed(self, slots: Any, seeds: Any) -> None:
        """Begin new series of episodes. They depend on the seed alone."""
        episodes = np.asarray(self.convoys.episode)
        episodes["seed"][slots], episodes["number"][slots] = seeds, 0
        if self.case:
            episodes["seed"][slots] ^= np.uint64(self.case.first_seed)

    def restart(self, slots: Any = slice(None)) -> None:
        """Start the next episode in each of `slots`."""
        self.orders[:] = Order.REST
        self.orders[slots] = Order.RESTART
        self.carry_out()

    def reset(self, seeds: Sequence[int] | np.ndarray) -> None:
        self.seed(slice(None), seeds)
        self.restart()

    def step(self, actions: np.ndarray) -> None:
        """Run every convoy that is still under way to its next decision. `actions` is [convoy, agent]."""
        self.actions[:] = actions
        self.orders[:] = _ORDER_AFTER[self.outcomes]
        self.carry_out()

    def run_out(self, pilot: Pilot, sums: np.ndarray) -> None:
        """Let `pilot` drive every convoy to its end, or to an action that is no number, and add up the `readings`."""
        if pilot.elements.max() >= len(OBSERVATION):
            self.see_further()
        self.orders[:] = Order.STEP
        self._threads.run(self._calls(pilot, sums, math.ceil(self.size / _EPISODES_A_CALL)))

    def metrics_of(self, slot: int) -> dict[str, float]:
        return dict(zip(self.metric_names, self.figures_of(slot), strict=True))

    def figures_of(self, slot: int) -> list[float]:
        """The means over stops are 0 where there are none, and not NaN, so that equal episodes compare equal."""
        figures = self.metrics[slot].tolist()
        for number in _MEANS_OVER_STOPS:
            figures[number] = 0.0 if math.isnan(figures[number]) else figures[number]
        return figures

    def stall_message(self, slot: int) -> str:
        trains = [train for train in self.convoys.trains[slot] if train.phase == Phase.RUNNING]
        pulls = [full_traction(self.plan.stock[train.stock], CRAWL_MPS, math.inf) for train in trains]
        train, pull = min(
            zip(trains, pulls, strict=True),
            key=lambda pair: (pair[0].speed >= CRAWL_MPS, pair[1] - pair[0].onboard.sensed.resistance),
        )
        return (
            f"{kinds_of_stock(self.scenario)[train.stock].name} stalls on the climb at "
            f"{kilometre(self.scenario, train.position)}: at walking pace it pulls with {pull:.3f} m/s² "
            f"against a resistance of {train.onboard.sensed.resistance:.3f}"
        )

    def warn_of_stalls(self, slots: Sequence[int] | np.ndarray) -> None:
        for slot in slots:
            if self.outcomes.item(slot) == Outcome.STALLED:  # NumPy takes long to compare with an enum
                warnings.warn(self.stall_message(slot), InputWarning, stacklevel=1)

    def close(self) -> None:
        self._threads.close()

    def __getstate__(self) -> dict[str, Any]:
        made = ("plan", "elements", "readings", "_readings", "metrics", "outcomes", "carry_out", "_threads", "_bind")
        return {name: value for name, value in vars(self).items() if name not in made}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._connect()


def columns_with(terms: Sequence[str]) -> tuple[str, ...]:
    """The names of a reading's columns, under a reward of these terms."""
    return (*list(Feedback.hints)[:FIRST_TERM], *(f"reward_{term}" for term in terms))


def whole_number(name: str, value: Any, *, least: int, most: int = 2**63 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"of at least {least}" if most == 2**63 - 1 else f"from {least} to {most}"
        raise InputError(f"{name} should be a whole number {bounds}, not {value!r}")
    return int(value)


def _refuse_hopeless_climbs(batch: Batch) -> None:
    """Where a train could not start from rest, run it alone and flat out, to see whether momentum carries it over."""
    scenario, plan = batch.scenario, batch.plan
    if scenario.random.stretch_m:
        return
    for kind, stock, track in zip(kinds_of_stock(scenario), plan.stock, plan.tracks, strict=True):
        if slopes_of(np.asarray(track.cells)["resisted"]).max() + drag(stock, CRAWL_MPS) < min(
            stock.traction[0], full_traction(stock, CRAWL_MPS, math.inf)
        ):
            continue
        service = next((train for train in scenario.trains if train.stock == kind), scenario.trains[0])
        trains = [service.replace(stock=kind, departure_s=0)]
        alone = scenario.replace(trains=trains, events=(), random=Randomisation(), evc="filter", signalling="etcs-l3")
        trial = Batch(alone, 1, tick_by_tick=True)
        trial.reset([0])
        while trial.outcomes[0] == Outcome.UNDER_WAY:
            trial.step(np.ones((1, 1)))
        if trial.outcomes[0] == Outcome.STALLED:
            raise InputError(trial.stall_message(0))
