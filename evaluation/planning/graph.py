"""The train graph: clock time across, stations down, and each train's planned and actual path."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from vcenv.drawing.palette import BLUE, GREY, PALE
from vcenv.drawing.style import WIDTH_IN, add_legend, name_stations, new_figure, plain
from vcenv.scenario import Service, on_the_clock
from vcenv.scenario.units import KILOMETRE

MOST_TRAINS_DRAWN = 40

_TICK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 240, 720, 1_440)
_MOST_TICKS = 14
_LABELS_ACROSS = 75
_LONGEST_LABEL = 14


def train_graph(service: Service, planned: Sequence[np.ndarray], actual: Sequence[np.ndarray], title: str) -> Figure:
    """A path is [seconds or metres, point]. Of a long service it shows the trains around the most delayed one."""
    ends_s = [np.max(path[0], where=~np.isnan(path[1]), initial=0) for path in actual]
    latest = int(np.argmax([end_s - plan[0, -1] for end_s, plan in zip(ends_s, planned, strict=True)]))
    first = max(min(latest - MOST_TRAINS_DRAWN // 4, len(actual) - MOST_TRAINS_DRAWN), 0)
    rows = range(first, min(first + MOST_TRAINS_DRAWN, len(actual)))
    figure, (panel,) = new_figure(width_in=2 * WIDTH_IN, height_in=4.6)
    start_s, end_s = planned[first][0, 0], max(max(ends_s[row], planned[row][0, -1]) for row in rows)
    low_km, high_km = min(path[1, 0] for path in planned) / KILOMETRE, service.railway.line.end_m / KILOMETRE
    labelled_s = -np.inf
    for row in rows:
        (plan_s, plan_m), (run_s, run_m) = planned[row], actual[row]
        panel.plot(
            plan_s + service.clock_s, plan_m / KILOMETRE, color=GREY, linewidth=0.9, linestyle="--", label="Planned"
        )
        panel.plot(run_s + service.clock_s, run_m / KILOMETRE, color=BLUE, linewidth=1.3, label="Actual")
        if plan_s[0] - labelled_s >= (end_s - start_s) / _LABELS_ACROSS:
            labelled_s, name = plan_s[0], plain(service.names[row], _LONGEST_LABEL)
            panel.annotate(
                name,
                (labelled_s + service.clock_s, low_km),
                (0, 4),
                textcoords="offset points",
                rotation=90,
                ha="center",
                va="bottom",
                size=8,
            )
    spare_s = (end_s - start_s) / 100
    panel.set(xlim=(service.clock_s + start_s - spare_s, service.clock_s + end_s + spare_s), ylabel="Position (km)")
    panel.set_ylim(low_km, high_km)
    name_stations(panel, service.railway.line)
    panel.invert_yaxis()
    panel.grid(False, axis="y")
    panel.hlines(
        [station.position_m / KILOMETRE for station in service.railway.line.stations], *panel.get_xlim(), PALE, zorder=0
    )
    minutes = next(
        (step for step in _TICK_STEPS_MIN if end_s - start_s <= 60 * step * _MOST_TICKS), _TICK_STEPS_MIN[-1]
    )
    panel.xaxis.set_major_locator(MultipleLocator(60 * minutes))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: on_the_clock(seconds)))
    figure.suptitle(title, x=0.005, ha="left", fontsize=11)
    add_legend(figure)
    return figure
