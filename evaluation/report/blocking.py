"""The blocking-time stairways of a run, and the report's section on them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from evaluation.blocking import BlockingTimes, blocking_times
from evaluation.report.diagrams import Run, name_stations
from evaluation.report.page import Block, Note, Plot, Table
from evaluation.report.style import add_legend, new_figure
from vcenv.drawing.palette import BLUE, GREY, VERMILION
from vcenv.errors import InputError
from vcenv.scenario.units import KILOMETRE

_COLUMNS = ("Policy", "Entered after (s)", "Buffer (s)", "Minimum line headway (s)", "Critical section (km)")
_KEY = (
    "The buffer is how much earlier the second train could have run the same course. With none, it ran as close as it "
    "could, or was held up. A train alone is taken to follow one like itself."
)
_CLOSE_UP_HEADWAYS = 1.5  # to either side of the place where the stairways touch


def blocking_section(runs: Sequence[Run], name: str) -> Iterator[Block]:
    """The stairways of the first run, and the headway of each."""
    found = {}
    for run in runs:
        try:
            found[run.policy] = blocking_times(run.simulation)
        except InputError as reason:
            yield Note(f"{run.policy}: {reason}.")
    if found:
        policy, times = next(iter(found.items()))
        yield Plot(name, stairways(times), f"Blocking times under {policy}, moved together until they touch.")
        yield Table(_COLUMNS, [[policy, *_cells(times)] for policy, times in found.items()], _KEY)


def stairways(times: BlockingTimes) -> Figure:
    """The whole run and, under it, a close-up of the critical section."""
    touch = times.critical_section
    figure, panels = new_figure(1 if touch is None else 2, height_in=3.8 if touch is None else 6.2)
    shift_s = 0.0 if touch is None else times.buffer_s
    alike = times.leader == times.follower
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
            panel.plot(train["time_s"] - earlier_s, train["position_m"] / KILOMETRE, color=colour, linewidth=0.9)
        panel.set(xlabel="Time (s)", ylabel="Position (km)")
        panel.ticklabel_format(useOffset=False)
        if touch is not None:
            at_s, section_km = times.leader_s[touch, 1], times.sections_m[touch] / KILOMETRE
            panel.plot([at_s] * 2, section_km, "o-", color=VERMILION, markersize=3.5, label="Critical section")
    if touch is not None:
        panels[0].set_title(f"Minimum line headway {times.minimum_headway_s:.1f} s", loc="left", fontsize=10)
        panels[1].set_title(f"Critical section: km {_place(times)}", loc="left", fontsize=10)
        reach_s = _CLOSE_UP_HEADWAYS * np.nanmax([np.ptp(times.leader_s[touch]), np.ptp(times.follower_s[touch]), 10])
        in_view = (times.leader_s[:, 1] >= at_s - reach_s) & (times.leader_s[:, 1] <= at_s + reach_s)
        low_km, high_km = times.sections_m[in_view].min() / KILOMETRE, times.sections_m[in_view].max() / KILOMETRE
        spare_km = max(0.15 * (high_km - low_km), 0.05)
        panels[1].set(xlim=(at_s - reach_s, at_s + reach_s), ylim=(low_km - spare_km, high_km + spare_km))
    for panel in panels:
        name_stations(panel, times.simulation)
    add_legend(figure)
    return figure


def _cells(times: BlockingTimes) -> list[str]:
    as_run = (math.nan,) * 2 if times.leader == times.follower else (times.departure_headway_s, times.buffer_s)
    seconds = (*as_run, times.minimum_headway_s)
    return [*("–" if math.isnan(time) else f"{time:z.1f}" for time in seconds), _place(times)]


def _place(times: BlockingTimes) -> str:
    if times.critical_section is None:
        return "–"
    return "–".join(dict.fromkeys(f"{place / KILOMETRE:.2f}" for place in times.critical_section_m))
