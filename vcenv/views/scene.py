"""What a frame shows, copied out of the engine so that it can be drawn later."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vcenv.engine.metrics.counts import was_overridden
from vcenv.engine.protection.envelope import end_of_authority
from vcenv.engine.protection.margin import braking_distance
from vcenv.engine.records.codes import NOBODY, OverrideReason, Phase, is_on_line
from vcenv.engine.records.state import Episode, in_service
from vcenv.engine.world.calls import marker_spacing
from vcenv.engine.world.switches import locked_for, meeting_point, parting_point, passes
from vcenv.scenario import Line, Scenario, Station
from vcenv.scenario.routes import branch_of
from vcenv.simulator import Simulator
from vcenv.simulator.batch import Batch
from vcenv.views.camera import Camera
from vcenv.views.drawn import with_drawn_junction

PAST_S = 180.0

_RECENT = np.dtype([(name, np.float32) for name in ("time_s", "speed_mps", "gap_m", "acceleration_mps2")])


class Scenery:
    """What stays the same in every frame of a scenario, along the route of the train `focus`."""

    def __init__(self, batch: Batch, focus: int) -> None:
        self.scenario = scenario = batch.scenario
        self.line = line = scenario.route_of(scenario.trains[focus])
        self.edges_m = np.array([*(section.position_m for section in line.sections), line.end_m])
        self.gradients_permil = np.array([section.gradient_permil for section in line.sections])
        self.limits_mps = np.array([section.speed_limit_mps for section in line.sections])
        self.heights_m = np.append(0, np.cumsum(self.gradients_permil / 1000 * np.diff(self.edges_m)))
        self.stations_m = np.array([station.position_m for station in line.stations])
        self.signals_m = batch.plan.routes[batch.template.convoys.trains[0][focus].route].signals[1:-1]
        self.stations_elsewhere = _stations_off(scenario, line)
        self.top_speed_mps = min(self.limits_mps.max(), max(stock.top_speed for stock in batch.plan.stock))
        self.longest_platform_m = max((station.platform_m or 0 for station in line.stations), default=0)
        self.has_efficiencies = any(
            stock.traction_efficiency < 1 or stock.regeneration_efficiency > 0 for stock in batch.plan.stock
        )

    def stations_between(self, start_m: float, end_m: float) -> tuple[Station, ...]:
        first, last = np.searchsorted(self.stations_m, start_m), np.searchsorted(self.stations_m, end_m, "right")
        return self.line.stations[first:last]


def _stations_off(scenario: Scenario, route: Line) -> list[tuple[Station, int | None]]:
    """Each with the number of its branch's junction, or None on the main line."""
    junctions, own = enumerate(scenario.line.junctions), set(route.stations)
    tracks = [
        (None, scenario.line),
        *((n, branch_of(scenario.line, each).line) for n, each in junctions if each.branch),
    ]
    return [(station, number) for number, line in tracks for station in line.stations if station not in own]


@dataclass(frozen=True)
class SwitchSetting:
    name: str
    position_m: float
    converging: bool
    locked: bool  # for the focus train, or no longer its concern


@dataclass(frozen=True)
class Scene:
    """`trains` holds a `Snapshot` of each. The fields from `arrived_s` on are those of the train `focus`."""

    scenery: Scenery
    stretch_m: tuple[float, float]
    outcome: int
    trains: Any
    past: np.ndarray  # `_RECENT` of all trains, [moment, train], as of the scenes that were taken lately and this one
    junctions: dict[int, SwitchSetting]
    joins: np.ndarray  # the key in `junctions` where each train comes in, if it is one
    branches: np.ndarray  # and where it turns off
    meetings_m: np.ndarray  # where each train's route meets that of the focus train
    partings_m: np.ndarray  # and where it leaves it
    platform_m: float  # of a station that gives no length: enough for the trains that have markers there
    focus: int
    arrived_s: float | None
    margin_start_m: float  # NaN if it knows of no train ahead
    braking_distance_m: float
    requested_mps2: float  # these three as `info` has them: the EVC's largest cut since the last decision
    applied_mps2: float
    override_reason: int

    @property
    def train(self) -> Any:
        return self.trains[self.focus]

    @property
    def on_line(self) -> np.ndarray:
        return is_on_line(self.trains["phase"])

    @property
    def in_service(self) -> bool:
        return self.train["phase"] in (Phase.RUNNING, Phase.DWELLING)


class SceneMaker:
    """Makes scenes of one simulator. Setting up a camera costs more than drawing a frame, so each is kept."""

    def __init__(self, simulator: Simulator) -> None:
        self.simulator = simulator
        self._sceneries: dict[int, Scenery] = {}
        self._cameras: dict[int, Camera] = {}
        self._pasts: dict[int, tuple[int, np.ndarray]] = {}  # with the key of the episode

    def take(self, slot: int, focus: int) -> Scene:
        if slot not in self._cameras:
            self._cameras[slot] = Camera(self.simulator, slot)
        snapshots = self._cameras[slot].take()
        if focus not in self._sceneries:
            self._sceneries[focus] = Scenery(self.simulator._batch, focus)
        past = self._past_up_to(snapshots, slot)
        return _scene(self._sceneries[focus], snapshots, past, self.simulator._batch, slot, focus)

    def _past_up_to(self, snapshots: Any, slot: int) -> np.ndarray:
        now, key = np.zeros((1, len(snapshots)), _RECENT), int(self.simulator._batch.convoys.episode[slot].key)
        for name in _RECENT.names or ():
            now[name] = np.where(is_on_line(snapshots["phase"]) | (name == "time_s"), snapshots[name], np.nan)
        last_key, past = self._pasts.get(slot, (key, now))
        age_s = now["time_s"][0, 0] - past["time_s"][:, 0]
        past = np.concatenate([past[(last_key == key) & (age_s > 0) & (age_s <= PAST_S)], now])
        self._pasts[slot] = key, past
        return past


def _scene(scenery: Scenery, snapshots: Any, past: np.ndarray, batch: Batch, slot: int, focus: int) -> Scene:
    trains, switches, episode = batch.convoys.trains[slot], batch.convoys.switches[slot], batch.convoys.episode[slot]
    train, joins, branches = trains[focus], *(np.asarray(trains)[way].copy() for way in ("joins", "branch"))
    onboard, tally, serving = train.onboard, batch.ledgers.tallies[slot][focus], in_service(train)
    junctions = {
        index: SwitchSetting(
            name=junction.name,
            position_m=junction.position_m,
            converging=junction.converging,
            locked=not passes(train, index)
            or train.position > junction.position_m
            or locked_for(switches[index], focus, episode.tick),
        )
        for index, junction in enumerate(with_drawn_junction(batch, slot).line.junctions)
    }
    follows = serving and onboard.leader.train != NOBODY
    return Scene(
        scenery=scenery,
        stretch_m=(_start_of_episode(batch, episode, focus), float(train.end)),
        outcome=int(episode.outcome),
        trains=snapshots,
        past=past,
        junctions=junctions,
        joins=joins,
        branches=branches,
        meetings_m=np.array([meeting_point(train, other, switches) for other in trains]),
        partings_m=np.array([parting_point(train, other, switches) for other in trains]),
        platform_m=_platform_for(batch, snapshots["length_m"]),
        focus=focus,
        arrived_s=float(tally.service.arrived_at * batch.scenario.tick_s) if train.completed else None,
        margin_start_m=float(end_of_authority(batch.plan.rules[0], onboard)) if follows else math.nan,
        braking_distance_m=float(braking_distance(train.speed, onboard.train_data.service_rate)) if serving else 0.0,
        requested_mps2=float(tally.cut_requested) if serving else 0.0,
        applied_mps2=float(tally.cut_applied) if serving else 0.0,
        override_reason=int(tally.cut_reason) if serving and was_overridden(tally) else OverrideReason.NONE,
    )


def _platform_for(batch: Batch, lengths_m: np.ndarray) -> float:
    scenario, rules = batch.scenario, batch.plan.rules[0]
    if not scenario.precise_stops or scenario.fixed_block:
        return float(lengths_m.max())
    offsets_m = np.cumsum([0, *(marker_spacing(rules, length_m) for length_m in lengths_m[:-1])])
    return float(max(lengths_m.max(), (offsets_m + lengths_m)[offsets_m <= scenario.platform_m].max()))


def _start_of_episode(batch: Batch, episode: Episode, focus: int) -> float:
    scenario = batch.scenario
    if scenario.random.stretch_m and episode.first_point > 0:
        return float(batch.plan.timing_points[episode.first_point - 1])
    return min(scenario.start_of(train) for train in scenario.trains if train.joins == scenario.trains[focus].joins)
