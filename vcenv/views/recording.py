"""All that an episode holds in store for its trains, found by letting the built-in driver run it. No policy sees it."""

import math
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from vcenv.engine.jit.on_arrays import on_arrays
from vcenv.engine.physics.forces import drag, full_traction, reading_error, speed_error, strongest
from vcenv.engine.physics.track import braking_work, resisted, steepest
from vcenv.engine.protection.margin import position_error
from vcenv.engine.protection.proof import target_energy
from vcenv.engine.records.codes import NEVER, EvcMode, EventKind, EventStatus, Mode, Phase
from vcenv.engine.world.calls import dwell_at
from vcenv.engine.world.motion import resistance
from vcenv.simulator import Simulator
from vcenv.simulator.batch import Batch
from vcenv.simulator.cabs import Cabs
from vcenv.tasks.load import TaskCase


@dataclass(frozen=True)
class RecordedCall:
    """A stop, or the end of a run that passes it. Metres and ticks, infinite where there is none."""

    station: int
    marker: float
    end_of_authority: float
    least_dwell: int
    due_arrival: float
    due_departure: float
    arrival: int  # in the recorded run, like the next
    departure: int


class RecordedTrain:
    """One train's run, tick by tick, and what would hold in any other run of it. Units are the engine's,
    and so are the formulas, which here take arrays."""

    def __init__(self, batch: Batch, index: int, states: np.ndarray, events: np.ndarray) -> None:
        plan, onboard, first = batch.plan, states["onboard"], states[0]
        self._rules, self._states = plan.rules[0], states
        self.stock, self.gain = plan.stock[first["stock"]], float(first["gain"])
        self.index, self.driven, self.supervised = index, index in batch.agents, first["evc"] != EvcMode.OFF
        self.service_rate = float(first["onboard"]["train_data"]["service_rate"])
        self.control_ticks, self.origin = int(first["control_ticks"]), float(first["origin"])
        self.entry, self.end = int(np.argmax(states["phase"] != Phase.WAITING)), int(np.argmax(states["completed"]))
        self.position, self.speed, self.effort = states["position"], states["speed"], states["effort"]
        self.requested = onboard["command"]["requested"]
        service = batch.ledgers.tallies[0][index].service
        self.start, self.finish, self.shared = service.start, service.finish, service.shared
        self.stops_at_end = bool(first["stop_at_end"])
        self.calls = self._calls(batch, index)

        self._track, self._onboard = plan.tracks[first["track"]], batch.convoys.trains[0][index].onboard
        self.slope_spread = plan.slope_spread[first["track"]]
        self.kind, route = int(first["track"]), plan.routes[first["route"]]
        self._balises, passed = np.unique(states["last_balise"], return_index=True)
        self._balise_shares = states["balise_share"][passed].astype(float)

        struck = events[-1][(events["status"] == EventStatus.ACTIVE).any(axis=0) & (events[-1]["train"] == index)]
        self.traction_faults = struck[struck["kind"] == EventKind.REDUCED_TRACTION]
        restrictions = struck[struck["kind"] == EventKind.SPEED_RESTRICTION]
        limits = np.column_stack(
            [route.limit_starts[:-1], route.limit_starts[1:], route.limit_speeds[: len(route.limit_starts) - 1]]
        )
        limits = np.vstack([limits, np.column_stack([restrictions[name] for name in ("start", "end", "value")])])
        near = (limits[:, 1] > self.position[0] - 2 * self.stock.length) & (
            limits[:, 0] < self.finish + 2 * self.stock.length
        )
        self.limits = limits[near].clip(-1e9, [1e9, 1e9, self.stock.top_speed])  # rows of start, end and speed
        self._listen(onboard)

    def _calls(self, batch: Batch, index: int) -> list[RecordedCall]:
        states, calls = self._states[: self.end + 1], []
        running = np.append(states["phase"] == Phase.RUNNING, True)
        for arrival in np.flatnonzero(running[:-1] & ~running[1:]) + 1:
            call, train = states[arrival]["onboard"]["call"], batch.convoys.trains[0][index]
            due_in, due_out = (math.inf if tick == NEVER else float(tick) for tick in call["due"].tolist())
            dwell = int(dwell_at(batch.plan, train, index, call["station"]))
            departure = int(arrival + np.argmax(running[arrival:]))
            stop = float(states[arrival]["stop"])
            calls.append(
                RecordedCall(
                    int(call["station"]), float(call["marker"]), stop, dwell, due_in, due_out, int(arrival), departure
                )
            )
        return calls

    def _listen(self, onboard: np.ndarray) -> None:
        """By tick, what the train has heard from the one before it, if it couples as soon as the radio allows."""
        rules, leader, ticks = self._rules, onboard["leader"], np.arange(len(onboard))
        linked, decided = onboard["mode"] == Mode.FSVC, ticks - ticks % rules.decision_ticks
        fixed_block = onboard["signalling"]["fixed_block"]
        self.in_convoy = linked & linked[decided]
        self.follows = (leader["train"] == self.index - 1) & ~fixed_block
        sent, heard = (np.where(self.in_convoy, leader["v2v"][name], leader["rbc"][name]) for name in ("sent", "heard"))
        self.message_age, self.message_delay = ticks - sent, (heard - sent) * rules.tick
        self.has_train_ahead = self._states["ahead"] == self.index - 1
        self.radio_delay = self._states["v2v"]["delay"] * rules.tick
        signal = np.where(fixed_block, onboard["authority"]["leader_limit"], math.inf)
        self.clear_until = np.minimum(onboard["authority"]["switch"] - rules.sm0, signal)

    def drag(self, speed: Any) -> Any:
        return drag(self.stock, speed)

    def strongest(self, effort: Any) -> Any:
        return on_arrays(strongest)(self._onboard, effort)

    def resisted(self, position: np.ndarray) -> np.ndarray:
        return on_arrays(resisted)(self._track, position)

    def resistance(self, position: np.ndarray, speed: np.ndarray) -> np.ndarray:
        train = SimpleNamespace(position=position, speed=speed, resisted=self.resisted(position))
        return on_arrays(resistance)(train, self.stock, self._track, self._rules.tick)

    def steepest(self, position: np.ndarray) -> np.ndarray:
        return on_arrays(steepest)(self._track, position)

    def braking_work(self, position: np.ndarray) -> np.ndarray:
        return on_arrays(braking_work)(self._track, self.service_rate, position)

    def target_energy(self, position: np.ndarray) -> np.ndarray:
        return on_arrays(target_energy)(self._onboard, self._track, position, 0.0)

    def full_traction(self, position: np.ndarray, speed: np.ndarray) -> np.ndarray:
        capped = math.isfinite(self.stock.max_acceleration)
        return on_arrays(full_traction)(self.stock, speed, self.resistance(position, speed) if capped else 0.0)

    def position_doubts(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far behind and how far ahead of its true front the train must take that it may be."""
        first, rules = self._states[0], self._rules
        balise = np.maximum(np.searchsorted(self._balises, position, side="right") - 1, 0)
        share, since = self._balise_shares[balise], np.maximum(position - self._balises[balise], 0.0)
        misreading = first["offset"] * share + first["drift"] * since
        bound = on_arrays(position_error)(rules.fixed_error * share, rules.odometry_share, since)
        return bound - misreading, bound + misreading

    def speed_reading(self, speed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the speedometer shows, and the bound on its error."""
        largest = self._rules.speed_error
        reading = speed + float(self._states[0]["speed_bias"]) * on_arrays(speed_error)(largest, speed)
        return reading, on_arrays(reading_error)(largest, reading)


class EpisodeRecording:
    """The episode of `seed` under `multi-state`. It has no `trains` if that driver does not complete it."""

    def __init__(self, case: TaskCase, seed: int) -> None:
        simulator = Simulator(case, all_followers=True, tick_by_tick=True)
        simulator.reset(seed)
        batch = simulator._batch
        live_trains, live_events = np.asarray(batch.convoys.trains)[0], np.asarray(batch.convoys.events)[0]
        cabs, states, events, actions = Cabs(simulator), [live_trains.tobytes()], [live_events.tobytes()], []
        self.rules, self.prices = batch.plan.rules[0], case.task.prices
        while simulator.running[0]:
            if (len(states) - 1) % self.rules.decision_ticks == 0:
                actions.append(cabs.driver_actions(heeds_leader=True))
            simulator.step(actions[-1])
            states.append(live_trains.tobytes())
            events.append(live_events.tobytes())
        self.actions, self.metrics = np.array(actions), simulator.metrics_of(0)
        by_tick = np.frombuffer(b"".join(states), live_trains.dtype).reshape(len(states), len(live_trains))
        happenings = np.frombuffer(b"".join(events), live_events.dtype).reshape(len(states), len(live_events))
        count = len(live_trains) if self.metrics["completed"] == 1 else 0
        self.trains = [RecordedTrain(batch, index, by_tick[:, index], happenings) for index in range(count)]
