"""Blocking times: how long each section of the line is reserved for a train."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evaluation.simulation import Simulation
from vcenv.drawing.palette import BLUE, GREEN, GREY, ORANGE, VERMILION
from vcenv.drawing.style import add_legend, name_stations, new_figure, plain
from vcenv.errors import InputError, InputWarning, whole_number
from vcenv.scenario import Scenario
from vcenv.scenario.units import KILOMETRE
from vcenv.views import Replay, Steps

_FREE_BUFFER_S = 5.0  # a controller that is held up keeps a few seconds clear of its EVC
_CLOSE_UP_HEADWAYS = 1.5  # to either side of the place where the stairways touch


@dataclass(frozen=True)
class BlockingTimes:
    """When each section of their shared route is reserved for each of two trains. Drawn, these are their stairways.

    `leader` and `follower` are the trains' numbers in `simulation`.
    `sections_m[section]` is where a section starts and ends, in metres. `leader_s[section]` and `follower_s[section]`
    are when it is first needed and when it is released, in seconds of the run; NaN for what never happened.
    `departure_headway_s` is the time between the two trains' entries.
    """

    simulation: Simulation = field(repr=False)
    leader: int
    follower: int
    sections_m: np.ndarray
    leader_s: np.ndarray
    follower_s: np.ndarray
    departure_headway_s: float

    @property
    def buffers_s(self) -> np.ndarray:
        """For each section, the seconds from the leader's releasing it to the follower's needing it."""
        return self.follower_s[:, 0] - self.leader_s[:, 1]

    @property
    def critical_section(self) -> int | None:
        """The index of the first with the least buffer; None if the follower needed none that the leader released."""
        return None if np.isnan(self.buffers_s).all() else int(np.nanargmin(self.buffers_s.round(6)))

    @property
    def critical_section_m(self) -> tuple[float, float]:
        """Where the critical section starts and ends, in metres; NaN if there is none."""
        start, end = (math.nan,) * 2 if self.critical_section is None else self.sections_m[self.critical_section]
        return float(start), float(end)

    @property
    def buffer_s(self) -> float:
        """How many seconds earlier the follower could have run the same course; NaN without a critical section."""
        return math.nan if self.critical_section is None else float(self.buffers_s[self.critical_section])

    @property
    def critical_place(self) -> str:
        """The kilometres of the critical section, as text."""
        if self.critical_section is None:
            return "–"
        return "–".join(dict.fromkeys(f"{place / KILOMETRE:.2f}" for place in self.critical_section_m))

    @property
    def hindered(self) -> bool:
        """Whether the follower came so near the leader's stairway that its course may be one that the leader forced."""
        return self.leader != self.follower and self.buffer_s < _FREE_BUFFER_S

    @property
    def touching_headway_s(self) -> float:
        """The seconds between the two entries at which these stairways touch, hindered or not."""
        return self.departure_headway_s - self.buffer_s

    @property
    def minimum_headway_s(self) -> float:
        """The minimum line headway: `touching_headway_s`, with a warning if the follower was `hindered`."""
        if self.hindered:
            warnings.warn(
                f"train {self.follower} was hindered by train {self.leader}, so {self.touching_headway_s:g} s is the "
                "headway of this run, and not the line's minimum headway; give it a later departure_s",
                InputWarning,
                stacklevel=2,
            )
        return self.touching_headway_s

    def figure(self) -> Figure:
        """The two stairways, with the follower's moved up to the leader's until they touch."""
        return _stairways(self)


def blocking_times(simulation: Simulation, follower: int | None = None) -> BlockingTimes:
    """The blocking times, in seconds, of train `follower` and the last before it on its track; by default of train 1.

    Train 0, which is the default if it is alone, is taken to follow a train that runs just as it does.
    """
    if not isinstance(simulation, Simulation):
        raise InputError(f"blocking_times needs the Simulation that `simulate` gives, not {type(simulation).__name__}")
    last = len(simulation.scenario.trains) - 1
    follower = min(1, last) if follower is None else whole_number("follower", follower, least=0, most=last)
    leader = _train_before(simulation.railway, follower)
    case = simulation.task_case or simulation.scenario
    replay = Replay(case, simulation.seed, simulation.agents, simulation.actions, (leader, follower))
    freed = replay.freed(leader, follower)
    needed = {train: replay.needed(leader, train) for train in {leader, follower}}  # the leader's behind its like
    edges = np.unique(freed.places_m)
    starts, ends = edges[:-1], np.minimum(edges[1:], replay.shared_to_m(leader, follower))
    return BlockingTimes(
        simulation=simulation,
        leader=leader,
        follower=follower,
        sections_m=np.column_stack([starts, ends]),
        leader_s=np.column_stack([_first_beyond(needed[leader], starts), _first_at(freed, edges[1:])]),
        follower_s=np.column_stack(
            [_first_beyond(needed[follower], starts), _first_at(replay.freed(follower, follower), ends)]
        ),
        departure_headway_s=replay.entry_s(follower) - replay.entry_s(leader),
    )


def _train_before(railway: Scenario, follower: int) -> int:
    for leader in reversed(range(follower)):
        meets_m, parts_m = railway.shared_m(railway.trains[leader], railway.trains[follower])
        if meets_m < parts_m:
            return leader
    if follower:
        raise InputError(f"train {follower} shares no track with an earlier train, so it has no blocking times")
    return 0


def _stairways(times: BlockingTimes) -> Figure:
    """The whole run and, under it, a close-up of the critical section."""
    touch = times.critical_section
    figure, panels = new_figure(1 if touch is None else 2, height_in=3.8 if touch is None else 6.2)
    shift_s = 0.0 if touch is None else times.buffer_s
    alike, railway = times.leader == times.follower, times.simulation.railway
    meets_m, parts_m = railway.shared_m(railway.trains[times.leader], railway.trains[times.follower])
    trains = (
        (times.leader, times.leader_s, 0.0, GREY, f"Train {times.leader}"),
        (times.follower, times.follower_s, shift_s, BLUE, "A train like it" if alike else f"Train {times.follower}"),
    )
    for panel in panels:
        for index, blocked_s, earlier_s, colour, label in trains:
            begin_s, end_s = np.repeat(blocked_s - earlier_s, 2, axis=0).T
            places_km = times.sections_m.ravel() / KILOMETRE
            panel.fill_betweenx(places_km, begin_s, end_s, color=colour, alpha=0.4, linewidth=0, label=label)
            train = times.simulation.train(index)
            times_s, course_km = train["time_s"] - earlier_s, train["position_m"] / KILOMETRE
            on_route = (index == times.follower) | ((meets_m <= train["position_m"]) & (train["position_m"] <= parts_m))
            panel.plot(times_s, np.where(on_route, course_km, np.nan), color=colour, linewidth=0.9)
            if not on_route.all():
                elsewhere: dict[str, Any] = {"linestyle": ":", "label": f"{label} on another track"}
                panel.plot(times_s, np.where(on_route, np.nan, course_km), color=colour, linewidth=1.2, **elsewhere)
        panel.set(xlabel="Time (s)", ylabel="Position (km)")
        panel.ticklabel_format(useOffset=False)
        if touch is not None:
            at_s, section_km = times.leader_s[touch, 1], times.sections_m[touch] / KILOMETRE
            panel.plot([at_s] * 2, section_km, "o-", color=VERMILION, markersize=3.5, label="Critical section")
    if touch is not None:
        name = "Headway of a hindered train" if times.hindered else "Minimum line headway"
        panels[0].set_title(f"{name} {times.touching_headway_s:.1f} s", loc="left", fontsize=10)
        panels[1].set_title(f"Critical section: km {times.critical_place}", loc="left", fontsize=10)
        reach_s = _CLOSE_UP_HEADWAYS * np.nanmax([np.ptp(times.leader_s[touch]), np.ptp(times.follower_s[touch]), 10])
        in_view = (times.leader_s[:, 1] >= at_s - reach_s) & (times.leader_s[:, 1] <= at_s + reach_s)
        low_km, high_km = times.sections_m[in_view].min() / KILOMETRE, times.sections_m[in_view].max() / KILOMETRE
        spare_km = max(0.15 * (high_km - low_km), 0.05)
        panels[1].set(xlim=(at_s - reach_s, at_s + reach_s), ylim=(low_km - spare_km, high_km + spare_km))
    for panel in panels:
        _mark_route(panel, railway, times.follower)
    add_legend(figure)
    return figure


def _mark_route(panel: Axes, railway: Scenario, index: int) -> None:
    """The train's stations, and a band over each branch that it takes."""
    train, in_view = railway.trains[index], panel.get_ylim()
    for leg, colour in zip((leg for leg in railway.legs_of(train) if leg.junction), (GREEN, ORANGE), strict=False):
        band: dict[str, Any] = {"color": colour, "alpha": 0.12, "linewidth": 0, "zorder": 0, "label": plain(leg.name)}
        panel.axhspan(leg.start_m / KILOMETRE, leg.end_m / KILOMETRE, **band)
    panel.set_ylim(in_view)
    name_stations(panel, railway.route_of(train))


def _first_beyond(steps: Steps, places_m: np.ndarray) -> np.ndarray:
    return np.append(steps.times_s, math.nan)[np.searchsorted(steps.places_m, places_m, side="right")]


def _first_at(steps: Steps, places_m: np.ndarray) -> np.ndarray:
    return steps.times_s[np.searchsorted(steps.places_m, places_m)]
