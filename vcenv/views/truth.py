"""The true state of a simulator, for whoever judges a run. No policy is given it."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from vcenv.engine.metrics.summaries import Metrics, headway
from vcenv.engine.records.codes import NEVER, EventKind
from vcenv.engine.records.state import convoy_in
from vcenv.engine.setup.layout import lay_out
from vcenv.engine.setup.template import own_events, ticks
from vcenv.scenario import Scenario
from vcenv.simulator import Simulator
from vcenv.views.drawn import with_drawn_junction
from vcenv.views.kernels.per_train import summarise_each


class Truth:
    """The arrays are live, and are [convoy] or [convoy, train]."""

    def __init__(self, simulator: Simulator) -> None:
        self._batch = batch = simulator._batch
        episodes, trains = np.asarray(batch.convoys.episode), np.asarray(batch.convoys.trains)
        self._episodes, self._tallies, self._stock = episodes, np.asarray(batch.ledgers.tallies), trains["stock"]
        self.tick, self.phase, self.completed = episodes["tick"], trains["phase"], trains["completed"]
        self.position_m, self.speed_mps, self.ahead = trains["position"], trains["speed"], trains["ahead"]
        self.gap_m, self.min_gap_m = self._tallies["gap"], self._tallies["min_gap"]
        self.policy_decided = self._tallies["policy_decided"]
        onboard = trains["onboard"]
        self.resistance_mps2, self.service_rate_mps2 = (
            onboard["sensed"]["resistance"],
            onboard["train_data"]["service_rate"],
        )
        self.emergency_braking = onboard["command"]["emergency"]

    def counted(self, name: str) -> np.ndarray:
        """One of the violations, `decisions` or `overrides`, so far."""
        return self._tallies[name]

    def per_train(self) -> dict[str, np.ndarray]:
        """Each of the metrics, of every train by itself."""
        batch, figures = self._batch, Metrics.array(*self.phase.shape)
        summarise_each.bind(batch.plan, batch.convoys, batch.ledgers, figures)()
        return {name: np.asarray(figures)[name] for name in Metrics.names}

    def at_decision(self) -> np.ndarray:
        return self.tick == self._episodes["next_decision"]

    def emergency_rate_mps2(self) -> np.ndarray:
        return np.asarray(self._batch.plan.stock)["emergency_rate"][self._stock]

    def emergency_stops(self) -> int:
        """Those that have brought a train to rest."""
        events = np.asarray(self._batch.convoys.events)
        return int(((events["kind"] == EventKind.EMERGENCY_STOP) & (events["end_tick"] != NEVER)).sum())

    def running_time_s(self) -> np.ndarray:
        """Without dwells; NaN for a train that has not arrived."""
        ticks = self._tallies["ticks"] - self._tallies["dwell_ticks"]
        return np.where(self.completed, ticks * self._batch.scenario.tick_s, math.nan)

    def railway(self, slot: int) -> Scenario:
        """The scenario, with a junction that the episode drew as the line's own."""
        return with_drawn_junction(self._batch, slot)

    def headways(self, slot: int) -> tuple[np.ndarray, np.ndarray]:
        """The timing points of the convoy's episode in metres, and the seconds there, [train, point]."""
        plan, convoy = self._batch.plan, convoy_in(self._batch.convoys, slot)
        points = plan.timing_points[convoy.episode.first_point : convoy.episode.end_point]
        at = partial(headway, plan, convoy, self._batch.ledgers.passings[slot])
        seconds = [[at(index, point) for point in range(len(points))] for index in range(len(convoy.trains))]
        return points.copy(), np.array(seconds)


def time_limit_s(scenario: Scenario) -> float:
    """Of a scenario that draws no stretch of its line."""
    return float(lay_out(scenario).template.convoys.episode[0].last_tick * scenario.tick_s)


def retime_last_events(simulator: Simulator, strikes: Sequence[tuple[int, float]]) -> None:
    """From the next reset on, the scenario's last events strike these trains at these times in seconds."""
    events, end = simulator._batch.template.convoys.events[0], len(own_events(simulator.scenario))
    for number, (train, time_s) in enumerate(strikes, start=end - len(strikes)):
        events[number].train, events[number].start_tick = train, ticks(simulator.scenario, time_s)
