"""Diagrams of one recorded run."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evaluation.report.style import add_legend, new_figure
from evaluation.simulation import Simulation
from vcenv.palette import BLACK, BLUE, GREY, ORANGE, VERMILION
from vcenv.scenario.units import KMH


def run_figure(simulation: Simulation) -> Figure:
    """The first follower's speed, and its gap against its margin, with the EVC's overrides marked."""
    figure, (speed, gap) = new_figure(2, height_in=4.6, sharex=True)
    leader, follower = simulation.train(0), simulation.train(min(1, len(simulation.scenario.trains) - 1))
    speed.plot(follower["time_s"], follower["speed_limit_mps"] / KMH, color=BLACK, linewidth=0.8, label="Limit")
    speed.plot(leader["time_s"], leader["speed_mps"] / KMH, color=GREY, linestyle="--", label="Leader")
    speed.plot(follower["time_s"], follower["speed_mps"] / KMH, color=BLUE, label="Follower")
    speed.set(ylabel="Speed (km/h)", ylim=(0, None))
    draw_gap(gap, follower)
    gap.set_xlabel("Time (s)")
    add_legend(figure)
    return figure


def draw_gap(panel: Axes, train: dict[str, np.ndarray]) -> None:
    times, overridden = train["time_s"], train["override"]
    panel.fill_between(times, train["margin_m"], color=ORANGE, alpha=0.45, linewidth=0, label="Margin")
    panel.plot(times, train["gap_m"], color=BLUE, label="Gap")
    panel.plot(times[overridden], train["gap_m"][overridden], "x", color=VERMILION, markersize=3, label="Override")
    panel.set(ylabel="Distance (m)", ylim=(0, None))
