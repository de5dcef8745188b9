"""A batch of convoys on one scenario. Every adapter, evaluation and study drives the engine through this."""

import math
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from vcenv.engine import codes
from vcenv.engine.dynamics import CRAWL_MPS, drag, full_traction
from vcenv.engine.layout import kilometre, lay_out
from vcenv.engine.metrics import METRICS, Metrics
from vcenv.engine.tables import slopes_of
from vcenv.engine.template import batch_like, kinds_of_stock
from vcenv.envs.crew import Crew
from vcenv.envs.observation import OBSERVATION, View
from vcenv.envs.reward import Totals, weights_from
from vcenv.envs.task import REST, RESTART, STEP, Reading, Task, step_convoys
from vcenv.errors import InputError, InputWarning
from vcenv.scenario import Randomisation, Scenario


class Batch:
    """`size` convoys, in each of which a policy drives the trains `agents`: by default every follower.

    `observations`, `readings`, `metrics` and the arrays of `convoys` are live: copy what you keep.
    """

    def __init__(
        self,
        scenario: Scenario,
        size: int,
        *,
        agents: Sequence[int] | None = None,
        reward_weights: Mapping[str, float] | None = None,
        threads: int = 1,
        skips_idle: bool = False,
        tick_by_tick: bool = False,
    ) -> None:
        count = len(scenario.trains)
        self.scenario = scenario
        self.size = whole_number("the number of environments", size, least=1)
        self.threads = min(whole_number("threads", threads, least=1), self.size)
        self.agents = sorted(agents) if agents is not None else list(range(min(1, count - 1), count))
        self._skips_idle, self._tick_by_tick = skips_idle, tick_by_tick
        self.weights = weights_from(reward_weights)

        self.template = batch_like(lay_out(scenario).template, 1)
        self.template.trains.controlled[0, self.agents] = True
        self.template.trains.evc[0, self.agents] = codes.EVC_MODES.index(scenario.evc)
        self.convoys = batch_like(self.template, size)
        self.orders = np.full(size, REST, dtype=np.int8)
        self.actions = np.zeros((size, len(self.agents)))
        self._views = View.array(size, len(self.agents))
        self._readings = Reading.array(size, len(self.agents))
        self._totals = Totals.array(size, len(self.agents))
        self._metrics = Metrics.array(size)
        self._connect()
        if not tick_by_tick:
            _refuse_hopeless_climbs(self)

    def _connect(self) -> None:
        """Make what a pickle leaves out: the plan, the plain views of the records, and the calls into the engine."""
        self.plan = lay_out(self.scenario).plan
        shape = (self.size, len(self.agents))
        self.observations = np.asarray(self._views).view(np.float32).reshape(*shape, len(OBSERVATION))
        self.readings = np.asarray(self._readings).view(np.float64).reshape(*shape, Reading.dtype.itemsize // 8)
        self.metrics = np.asarray(self._metrics).view(np.float64).reshape(self.size, len(METRICS))
        self.outcomes = np.asarray(self.convoys.run["outcome"])
        self.bind()

    def bind(self) -> None:
        """Prepare the calls into the engine. Needed again only if `plan` or `template` is replaced."""
        task = Task(
            agents=np.array(self.agents, dtype=np.uint16),
            skips_idle=self._skips_idle,
            tick_by_tick=self._tick_by_tick,
            weights=self.weights,
            orders=self.orders,
            actions=self.actions,
            views=self._views,
            observations=self.observations,
            readings=self._readings,
            totals=self._totals,
            metrics=self._metrics,
        )
        bound = partial(step_convoys.bind, self.plan, self.template, self.convoys, task)
        self._crew = Crew(self.size, self.threads, bound)
        self.carry_out = self._crew.work

    def seed(self, slots: Any, seeds: Any) -> None:
        """Begin new series of episodes. They depend on the seed alone."""
        self.convoys.run["seed"][slots] = seeds
        self.convoys.run["episode"][slots] = 0

    def restart(self, slots: Any = slice(None)) -> None:
        """Start the next episode in each of `slots`."""
        self.orders[:] = REST
        self.orders[slots] = RESTART
        self.carry_out()

    def reset(self, seeds: Sequence[int] | np.ndarray) -> None:
        self.seed(slice(None), seeds)
        self.restart()

    def step(self, actions: np.ndarray) -> None:
        """Run every convoy that is still under way to its next decision. `actions` is [convoy, agent]."""
        self.actions[:] = actions
        self.orders[:] = np.where(self.outcomes == codes.UNDER_WAY, STEP, REST)
        self.carry_out()

    def metrics_of(self, slot: int) -> dict[str, float]:
        return dict(zip(METRICS, self.metrics[slot].tolist(), strict=True))

    def stall_message(self, slot: int) -> str:
        trains = [train for train in self.convoys.trains[slot] if train.phase == codes.RUNNING]
        pulls = [full_traction(self.plan.stock[train.stock], CRAWL_MPS, math.inf) for train in trains]
        train, pull = min(
            zip(trains, pulls, strict=True),
            key=lambda pair: (pair[0].speed >= CRAWL_MPS, pair[1] - pair[0].onboard.resistance),
        )
        return (
            f"{kinds_of_stock(self.scenario)[train.stock].name} stalls on the climb at "
            f"{kilometre(self.scenario, train.position)}: at walking pace it pulls with {pull:.3f} m/s² "
            f"against a resistance of {train.onboard.resistance:.3f}"
        )

    def warn_of_stalls(self, slots: Sequence[int] | np.ndarray) -> None:
        for slot in slots:
            if self.outcomes[slot] == codes.STALLED:
                warnings.warn(self.stall_message(slot), InputWarning, stacklevel=1)

    def close(self) -> None:
        self._crew.close()

    def __getstate__(self) -> dict[str, Any]:
        made = ("plan", "observations", "readings", "metrics", "outcomes", "carry_out", "_crew")
        return {name: value for name, value in vars(self).items() if name not in made}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._connect()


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
    for kind, stock, cells in zip(kinds_of_stock(scenario), plan.stock, plan.cells, strict=True):
        if slopes_of(cells.resisted).max() + drag(stock, CRAWL_MPS) < min(
            stock.traction[0], full_traction(stock, CRAWL_MPS, math.inf)
        ):
            continue
        service = next((train for train in scenario.trains if train.stock == kind), scenario.trains[0])
        trains = [service.replace(stock=kind, departure_s=0)]
        alone = scenario.replace(trains=trains, events=(), random=Randomisation(), evc="filter", signalling="etcs-l3")
        trial = Batch(alone, 1, tick_by_tick=True)
        trial.reset([0])
        while trial.outcomes[0] == codes.UNDER_WAY:
            trial.step(np.ones((1, 1)))
        if trial.outcomes[0] == codes.STALLED:
            raise InputError(trial.stall_message(0))
