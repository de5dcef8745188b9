"""Two trains' blocking times, drawn as their stairways."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evaluation.blocking import BlockingTimes
from vcenv.drawing.palette import BLUE, GREEN, GREY, ORANGE, VERMILION
from vcenv.drawing.style import add_legend, name_stations, new_figure, plain
from vcenv.scenario import Scenario
from vcenv.scenario.units import KILOMETRE

_CLOSE_UP_HEADWAYS = 1.5  # to either side of the place where the stairways touch


def stairways_figure(times: BlockingTimes) -> Figure:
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
