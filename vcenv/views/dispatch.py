"""A dispatcher's hold on a simulator: when trains may enter and leave their stops, and when they did.

Holding a train for longer is always safe, so nothing here bears on the EVC's proof.
"""

import math

import numpy as np

from vcenv.engine.physics.running import shortest_run
from vcenv.engine.records.codes import NEVER, EvcMode, Phase, is_on_line
from vcenv.engine.records.plan import Due
from vcenv.engine.setup.layout import lay_out
from vcenv.scenario import Scenario
from vcenv.simulator import Simulator

_ERRORS = ("offset", "drift", "speed_bias", "gain")


class Dispatcher:
    """It must be made before its `simulator` runs. Times are in seconds, and arrays begin with [slot, train].

    Unless the trains are `driven` by a policy, the built-in driver has them all. Only a `stepwise` one can `watch`.
    """

    def __init__(self, scenario: Scenario, slots: int, *, driven: bool, stepwise: bool) -> None:
        agents = range(len(scenario.trains)) if driven else [0]
        self.simulator = Simulator(scenario, slots, follower=agents, tick_by_tick=stepwise, skip_idle=not stepwise)
        self._batch = batch = self.simulator._batch
        self._tick_s, self._template = scenario.tick_s, np.asarray(batch.template.convoys.trains)[0]
        if not driven:
            self._template["controlled"], self._template["evc"] = False, EvcMode.FILTER
        self._planned = np.asarray(batch.plan.timetable).copy(), self._template["departure_tick"].copy()
        batch.plan = batch.plan._replace(timetable=Due.array(*self._planned[0].shape))  # the plan itself is shared
        self._limit = int(batch.template.convoys.episode[0].last_tick)
        self._trains, self._episodes = np.asarray(batch.convoys.trains), np.asarray(batch.convoys.episode)
        self._tallies = np.asarray(batch.ledgers.tallies)
        self._service, self._calls = self._tallies["service"], self._trains["onboard"]["call"]
        self._stops, self._seen = self._service["stops"], self._service["stops"].copy()
        self.position_m, self.passing_s = self._trains["position"], batch.ledgers.passings
        self.time_limit_s = self._limit * self._tick_s
        self.retime(np.zeros(len(scenario.trains)))

    def retime(self, later_s: np.ndarray) -> None:
        """From the next reset on, each train enters and is due that much later than its scenario says."""
        (timetable, departures), shifts = self._planned, self._ticks(later_s)
        for name in ("arrival", "departure"):
            times = timetable[name]
            np.asarray(self._batch.plan.timetable)[name] = np.where(times == NEVER, NEVER, times + shifts[:, None])
        self._template["departure_tick"] = departures + shifts
        self._batch.template.convoys.episode[0].last_tick = self._limit + max(shifts.max(), 0)

    @property
    def errors(self) -> np.ndarray:
        """What each train's episode drew for its sensors and its load, [slot, train, 4]. Set it before they enter."""
        return np.stack([self._trains[name] for name in _ERRORS], axis=-1)

    @errors.setter
    def errors(self, errors: np.ndarray) -> None:
        for name, values in zip(_ERRORS, np.moveaxis(errors, -1, 0), strict=True):
            self._trains[name] = values

    def hold(self, entry_s: np.ndarray, dwell_s: np.ndarray, not_before_s: np.ndarray) -> None:
        """After a reset: each train enters `entry_s` late, and leaves each stop `dwell_s` later than it could have.

        It leaves `not_before_s`, too. Those two and the results are [slot, train, stop], with room for one stop more.
        """
        self._trains["departure_tick"] += self._ticks(entry_s)
        self._longer, self._until = self._ticks(dwell_s), self._ticks(np.nan_to_num(not_before_s))
        lost = self._ticks(entry_s).max(axis=1) + self._longer.sum(axis=(1, 2)) + self._until.max(axis=(1, 2))
        self._episodes["last_tick"] += lost
        self.arrival_s, self.departure_s = np.full((2, *dwell_s.shape), math.nan)
        self._seen[:] = 0

    def watch(self) -> None:
        """After each tick, note the trains that have just made a stop, and hold them."""
        new = np.flatnonzero(self._stops != self._seen)
        if len(new):
            at = np.unravel_index(new, self._seen.shape)
            call = (*at, self._seen[at])
            until = self._calls["dwell_until"][at]
            held = np.maximum(until + self._longer[call], self._until[call])
            until = np.where(self._trains["phase"][at] == Phase.DWELLING, held, until)
            self._calls["dwell_until"][at] = self._trains["ready_tick"][at] = until
            self.arrival_s[call], self.departure_s[call] = self.time_s[at[0]], until * self._tick_s
            self._seen[at] += 1

    def timing_points_m(self, slot: int) -> np.ndarray:
        """The places of `passing_s`."""
        episode = self._episodes[slot]
        return self._batch.plan.timing_points[episode["first_point"] : episode["end_point"]]

    @property
    def time_s(self) -> np.ndarray:
        return self._episodes["tick"] * self._tick_s

    @property
    def entered_s(self) -> np.ndarray:
        entered = self._tallies["entered_at"]
        return np.where(entered == NEVER, math.nan, entered * self._tick_s)

    @property
    def ended_s(self) -> np.ndarray:
        """When each train completed its run; NaN if it did not."""
        return np.where(self._trains["completed"], self._service["arrived_at"] * self._tick_s, math.nan)

    @property
    def given_up_s(self) -> np.ndarray:
        """[slot]: the time limit."""
        return self._episodes["last_tick"] * self._tick_s

    def on_the_line(self, slot: int) -> np.ndarray:
        return is_on_line(self._trains["phase"][slot])

    def _ticks(self, seconds: np.ndarray) -> np.ndarray:
        return np.round(seconds / self._tick_s).astype(np.int32)


def shortest_runs_s(scenario: Scenario) -> dict[str, float]:
    """By station, the least time in which the first train can get to each of its stops from the one before."""
    train = scenario.trains[0].replace(timetable=())
    plan, template = lay_out(scenario.replace(trains=[train], events=(), timetable_supplement=0))
    route, stations = template.convoys.trains[0][0].route, scenario.route_of(train).stations
    place, speed, runs = scenario.start_of(train), train.start_speed_mps, {}
    for station in (station for station in stations if scenario.calls_at(train, station)):
        runs[station.name] = float(shortest_run(plan, route, 0, place, speed, station.position_m))
        place, speed = station.position_m, 0.0
    return runs
