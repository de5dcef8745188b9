"""The minimum headway of two trains: the closest departure at which the second still runs as it would alone."""

import math
from collections.abc import Sequence

import numpy as np

from evaluation.blocking import BlockingTimes, blocking_times
from evaluation.planning.driving import Driver, cycle_ticks
from evaluation.rollout import drive
from evaluation.simulation import record
from vcenv.errors import InputError
from vcenv.scenario import Line, Scenario, Section, Train, retimed
from vcenv.views import Dispatcher

DRAWS = 12  # of the trains' position errors, of which the worst counts
POLICY_SLACK_S = 1.0  # what a train may lose, if its driver may heed far trains

_POINTS = 400  # at which the second train is timed
_SAME_S = 1e-3
_CLEAR_S = 60.0  # behind the minimum headway, for stairways that nothing has bent
_AT_REST_MPS = 0.5


class TrainPair:
    """Two trains under one signalling system. Whatever their own times, each keeps its own running and dwell times."""

    def __init__(self, railway: Scenario, leader: Train, follower: Train, driver: Driver, seed: int) -> None:
        self._driver, self._seed, self._tick_s = driver, seed, railway.tick_s
        self._railway = railway.model_copy(update={"events": (), "switch_failures": ()})
        self._trains = [retimed(train, -train.departure_s) for train in (leader, follower)]
        line, self._cycle = railway.line, cycle_ticks(railway)
        points = np.linspace(line.start_m, line.end_m, _POINTS + 1)[1:]
        timed = _with_run_out(railway, self._trains).model_copy(update={"timing_points_m": tuple(points.tolist())})
        last_due_s = max([0, *(call.departure_s or call.arrival_s or 0 for call in self._trains[0].timetable)])
        self._apart = self._whole_cycles(last_due_s)
        scenario = self._scenario(self._apart * self._tick_s).model_copy(update={"line": timed})
        self._dispatcher = Dispatcher(scenario, 1, driven=driver.is_policy, stepwise=False)
        self._far = self._whole_cycles(self._dispatcher.time_limit_s)
        self._alone: dict[tuple[int, int], np.ndarray] = {}
        self._draws = range(1 if railway.position_error == "none" and not railway.v2v.loss else DRAWS)
        self.headway_s = self._search() * self._tick_s

    def first_hindered_m(self, headway_s: float) -> float | None:
        """Where the second train has first lost time at that headway, if it has."""
        for draw in self._draws:
            if (lost := self._lateness(math.floor(headway_s / self._tick_s), 0, draw)).any():
                return float(self._dispatcher.timing_points_m(0)[lost.argmax()])
        return None

    def stairways(self) -> BlockingTimes:
        scenario = self._scenario(self._whole_cycles(max(self.headway_s, 0) + _CLEAR_S) * self._tick_s)
        return blocking_times(
            record(scenario, self._driver.policy or "multi-state", self._seed, leader_too=self._driver.is_policy)
        )

    def _scenario(self, apart_s: float) -> Scenario:
        return self._railway.replace(trains=[self._trains[0], retimed(self._trains[1], apart_s)])

    def _whole_cycles(self, seconds: float) -> int:
        return math.ceil(seconds / self._tick_s / self._cycle) * self._cycle

    def _search(self) -> int:
        """In whole cycles first, and then tick by tick, where it must hold wherever in a cycle the leader starts."""
        cycle, cycles = self._cycle, -self._far // self._cycle
        for draw in self._draws:
            step = 1 if draw else 2 * self._far // cycle
            while self._hinders((cycles + step - 1) * cycle, 0, draw):
                cycles, step = cycles + step, 2 * step
            free = min(cycles + step - 1, self._far // cycle)
            while cycles < free:
                middle = (cycles + free) // 2
                cycles, free = (middle + 1, free) if self._hinders(middle * cycle, 0, draw) else (cycles, middle)
        closer = range(cycles * cycle - 1, (cycles - 1) * cycle, -1)
        trials = [(phase, draw) for draw in self._draws for phase in range(cycle)]
        return next(
            (ticks + 1 for ticks in closer if any(self._hinders(ticks, *each) for each in trials)), closer.stop + 1
        )

    def _hinders(self, ticks: int, phase: int, draw: int) -> bool:
        return ticks < self._far and bool(self._lateness(ticks, phase, draw).any())

    def _lateness(self, ticks: int, phase: int, draw: int) -> np.ndarray:
        """Whether the second train is off its own times at each point."""
        own_phase = (phase + ticks) % self._cycle
        if (own_phase, draw) not in self._alone:
            self._alone[own_phase, draw] = self._run(self._far + own_phase, 0, draw)
            if math.isnan(self._dispatcher.ended_s[0].sum()):
                raise InputError("a train does not reach the end of the line even when it runs alone")
        alone, times = self._alone[own_phase, draw], self._run(ticks, phase, draw)
        same = times - alone <= POLICY_SLACK_S if self._driver.may_heed_far_trains else np.abs(times - alone) <= _SAME_S
        return ~same & ~np.isnan(alone)

    def _run(self, ticks: int, phase: int, draw: int) -> np.ndarray:
        """The second train's times from its departure. The first starts late enough for any headway, even below 0."""
        dispatcher = self._dispatcher
        leaves = phase + self._cycle * 2 + max(self._whole_cycles(-ticks * self._tick_s), 0)
        dispatcher.retime(np.array([leaves, leaves + ticks - self._apart]) * self._tick_s)
        dispatcher.simulator.reset([(self._seed + draw) % 2**64])
        drive(self._driver.policy, dispatcher.simulator)
        return dispatcher.passing_s[0, 1] - (leaves + ticks) * self._tick_s


def _with_run_out(railway: Scenario, trains: Sequence[Train]) -> Line:
    """Trains that pass the end of the line go on beyond it. One that vanished there would bend the answer."""
    line, last = railway.line, railway.line.sections[-1]
    if any(train.stop_at_end for train in trains):
        return line
    speed = min(last.speed_limit_mps, trains[1].stock.max_speed_mps)
    blocks = math.ceil(speed**2 / (railway.adhesion * trains[1].stock.service_rate_mps2) / railway.block_length_m)
    signals = line.end_m + railway.block_length_m * np.arange(blocks + railway.aspects + 1)
    return line.replace(
        sections=[*line.sections, Section(position_m=line.end_m, speed_limit_mps=last.speed_limit_mps)],
        end_m=signals[-1],
        stations=[station for station in line.stations if station.position_m < line.end_m],
        signals_m=sorted({*line.signals_m, *signals.tolist()}) if line.signals_m else (),
    )


def bottleneck(times: BlockingTimes) -> tuple[str, str]:
    """What binds in the critical section: a switch, a platform where the leader stands, a block or braking.

    With it comes the name of the junction or the station, if any.
    """
    scenario, (start, end) = times.simulation.scenario, times.critical_section_m
    leader, follower = scenario.trains
    routes = {leader.joins, leader.branch} ^ {follower.joins, follower.branch}
    for junction in scenario.line.junctions:
        if junction.name in routes and start - 1 <= junction.position_m <= end + 1:
            return "switch", junction.name
    trace, (needed_s, freed_s) = times.simulation.train(0), times.leader_s[times.critical_section or 0]
    standing = (trace["speed_mps"] < _AT_REST_MPS) & (needed_s <= trace["time_s"]) & (trace["time_s"] <= freed_s)
    if standing.any() and (stations := scenario.route_of(leader).stations):
        stands_m = trace["position_m"][standing][-1]
        station = min(stations, key=lambda station: abs(station.position_m - stands_m))
        if abs(station.position_m - stands_m) <= leader.stock.length_m + scenario.stop_window_m:
            return "platform", station.name
    return "block" if scenario.system_of(1).fixed_block else "braking", ""
