"""Diagrams of recorded runs: the same episode under several policies."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from evaluation.report.tracks import TrackPanels
from evaluation.simulation import Simulation
from vcenv.drawing.labels import COUPLING_STATE_LABELS
from vcenv.drawing.palette import BLACK, BLUE, GREY, ORANGE, PALE, PURPLE, SKY, VERMILION
from vcenv.drawing.style import add_legend, line_style, new_figure, point_style, series_label
from vcenv.engine import CouplingState
from vcenv.scenario.units import KILOMETRE, KMH

Trace = dict[str, np.ndarray]

_STATE_STYLES: tuple[dict[str, Any], ...] = (
    {"facecolor": PALE},
    {"facecolor": SKY},
    {"facecolor": BLUE},
    {"facecolor": ORANGE, "hatch": "////"},
    {"facecolor": PURPLE, "hatch": "xxx"},
)
_LEADER: dict[str, Any] = {"color": GREY, "linewidth": 2.6, "alpha": 0.45}
_AXIS_IN, _PANEL_IN, _LEAST_HEIGHT_IN = 0.5, 1.35, 2.6
_HEADROOM = 1.2  # keeps the gap clear of the marks for overrides
_OVERRIDE_MARKS_AT = 0.94  # of the panel's height
_MOST_NAMED_FOLLOWERS = 4
_MOST_NAMED_TRAINS = 8


class Run(NamedTuple):
    """`style` is the policy's place in the comparison, which gives it the same look in every plot."""

    policy: str
    style: int
    simulation: Simulation


def run_figure(simulation: Simulation) -> Figure:
    """A follower's speed, and its gap against its margin with the EVC's overrides marked. A train alone has no gap."""
    convoy = len(simulation.scenario.trains) > 1
    figure, panels = new_figure(1 + convoy, height_in=4.6, sharex=True)
    speed, train = panels[0], simulation.train(shown_train(simulation))
    _draw_limit(speed, train["time_s"], train, convoy)
    if convoy:
        leader = simulation.train(0)
        speed.plot(leader["time_s"], leader["speed_mps"] / KMH, label="Leader", **_LEADER)
        _draw_gap(panels[1], train)
        panels[1].set(ylabel="Distance (m)", ylim=(0, _HEADROOM * _widest([train])))
    speed.plot(train["time_s"], train["speed_mps"] / KMH, color=BLUE, label="Follower" if convoy else "Train")
    _mark_overrides(panels[-1], train)
    speed.set(ylabel="Speed (km/h)", ylim=(0, _HEADROOM * speed.get_ylim()[1]))
    panels[-1].set_xlabel("Time (s)")
    add_legend(figure)
    return figure


def convoy_figure(simulation: Simulation) -> Figure:
    """Speeds, gaps and accelerations over time, with a line for each train: the leader black, then dark to light."""
    figure, panels = new_figure(3, height_in=6.0, sharex=True)
    count = len(simulation.scenario.trains)
    colours = [BLACK, *colormaps["viridis"](np.linspace(0.2, 0.9, count - 1))]
    for index, colour in enumerate(colours):
        train, named = simulation.train(index), count <= _MOST_NAMED_TRAINS or index in (0, 1, count - 1)
        label = (f"Train {index}" if index else "Leader") if named else None
        for panel, values in zip(
            panels, (train["speed_mps"] / KMH, train["gap_m"], train["acceleration_mps2"]), strict=True
        ):
            panel.plot(train["time_s"], values, color=colour, linewidth=1, label=label, zorder=2 + (index == 0))
        _mark_collision(panels[1], train, np.maximum(train["gap_m"], 0))
    for panel, name in zip(panels, ("Speed (km/h)", "Gap (m)", "Acceleration (m/s²)"), strict=True):
        panel.set_ylabel(name)
    panels[-1].set_xlabel("Time (s)")
    add_legend(figure)
    return figure


def shown_train(simulation: Simulation) -> int:
    """The train that ran into another, or else the first follower, or else the only train."""
    crashed = simulation.trace["train"][simulation.trace["gap_m"] <= 0]
    return int(crashed[0]) if len(crashed) else min(1, len(simulation.scenario.trains) - 1)


def time_distance(runs: Sequence[Run]) -> Figure:
    """The front of every train, in a panel for each track."""
    tracks, count = TrackPanels(runs[0].simulation), len(runs[0].simulation.scenario.trains)
    courses = [(0, *each) for each in _leaders(runs)] if count > 1 else []
    followers = range(min(1, count - 1), count)
    courses += [(index, run.simulation.train(index), _line(run)) for run in runs for index in followers]
    for index, train, style in courses:
        for panel, places_km in tracks.pieces(index, train["position_m"]):
            panel.plot(train["time_s"], places_km, **style)
            _mark_collision(panel, train, places_km)
    add_legend(figure := tracks.labelled())
    return figure


def speed_distance(runs: Sequence[Run]) -> Figure:
    """Speed along the line and, behind a leader, the headway at each timing point."""
    convoy = len(runs[0].simulation.scenario.trains) > 1
    figure, panels = new_figure(1 + convoy, height_in=4.0, sharex=True, height_ratios=(2, 1)[: 1 + convoy])
    trains = [run.simulation.train(shown_train(run.simulation)) for run in runs]
    speed, furthest = panels[0], max(trains, key=lambda train: train["position_m"].max(initial=-np.inf))
    _draw_limit(speed, furthest["position_m"] / KILOMETRE, furthest, convoy)
    if convoy:
        for leader, style in _leaders(runs):
            speed.plot(leader["position_m"] / KILOMETRE, leader["speed_mps"] / KMH, **style)
    for run, train in zip(runs, trains, strict=True):
        speed.plot(train["position_m"] / KILOMETRE, train["speed_mps"] / KMH, **_line(run))
        if convoy:
            _draw_headways(panels[1], run, train)
    speed.set(ylabel="Speed (km/h)", ylim=(0, None))
    if convoy:
        panels[1].set(ylabel="Headway (s)", ylim=(0, 1.1 * max(panels[1].get_ylim()[1], 1)))
    panels[-1].set_xlabel("Position (km)")
    panels[-1].ticklabel_format(useOffset=False)
    panels[-1].locator_params("x", nbins=6)
    add_legend(figure)
    return figure


def gaps(runs: Sequence[Run]) -> Figure:
    """A panel for each policy, all to one scale."""
    figure, panels = _panel_each(runs)
    trains = [run.simulation.train(shown_train(run.simulation)) for run in runs]
    for panel, train in zip(panels, trains, strict=True):
        _draw_gap(panel, train)
        _mark_overrides(panel, train)
        panel.set(ylabel="Distance (m)", ylim=(0, _HEADROOM * _widest(trains)))
    add_legend(figure)
    return figure


def coupling_states(runs: Sequence[Run]) -> Figure:
    """A panel for each policy, with a band for each follower."""
    figure, panels = _panel_each(runs)
    for panel, run in zip(panels, runs, strict=True):
        scenario = run.simulation.scenario
        followers = range(1, len(scenario.trains))
        for index in followers:
            train = run.simulation.train(index)
            for state, style in zip(CouplingState.words(), _STATE_STYLES, strict=True):
                spells = _spells(train["time_s"], train["coupling_state"] == state, scenario.tick_s)
                panel.broken_barh(spells, (index - 0.4, 0.8), edgecolor="white", linewidth=0, **style)
        panel.set_yticks(followers[:: -(-len(followers) // _MOST_NAMED_FOLLOWERS)])
        panel.set(ylabel="Train", ylim=(followers[-1] + 0.6, 0.4))
        panel.grid(visible=False, axis="y")
    styles = zip(COUPLING_STATE_LABELS, _STATE_STYLES, strict=True)
    add_legend(figure, [Patch(label=label, edgecolor="white", linewidth=0, **style) for label, style in styles])
    return figure


def _panel_each(runs: Sequence[Run]) -> tuple[Figure, list[Axes]]:
    height_in = max(_AXIS_IN + _PANEL_IN * len(runs), _LEAST_HEIGHT_IN)
    figure, panels = new_figure(len(runs), height_in=height_in, sharex=True)
    for panel, run in zip(panels, runs, strict=True):
        panel.set_title(series_label(run.style, run.policy), loc="left", fontsize=10, pad=3)
    panels[-1].set(xlabel="Time (s)", xlim=(0, max(run.simulation.trace["time_s"].max(initial=1) for run in runs)))
    return figure, panels


def _line(run: Run) -> dict[str, Any]:
    return line_style(run.style) | {"label": series_label(run.style, run.policy)}


def _leaders(runs: Sequence[Run]) -> list[tuple[Trace, dict[str, Any]]]:
    """One in grey if it runs alike under every policy, as far as each trace goes. Else each in its policy's colour."""
    leaders = [run.simulation.train(0) for run in runs]
    longest = max(leaders, key=lambda train: len(train["time_s"]))
    if all(np.array_equal(each["position_m"], longest["position_m"][: len(each["time_s"])]) for each in leaders):
        return [(longest, _LEADER | {"label": "Leader"})]
    own = [_LEADER | {"color": line_style(run.style)["color"], "alpha": 0.3} for run in runs]
    own[0]["label"] = "Each one's leader (pale)"
    return list(zip(leaders, own, strict=True))


def _draw_limit(panel: Axes, along: np.ndarray, train: Trace, follows: bool) -> None:
    """It includes the train's own top speed, so a faster leader may run above it."""
    label = "Follower's limit" if follows else "Limit"
    panel.plot(along, train["speed_limit_mps"] / KMH, color=BLACK, linewidth=0.8, label=label)


def _draw_headways(panel: Axes, run: Run, train: Trace) -> None:
    """Without the points that the train never came near, which the metrics charge up to the time limit."""
    simulation = run.simulation
    arrived = simulation.outcome == "finished"
    passed = arrived | (simulation.timing_points_m <= train["position_m"].max(initial=-np.inf))
    style: dict[str, Any] = point_style(run.style) | line_style(run.style) | {"markersize": 3.5, "linewidth": 1}
    headways_s = simulation.headways_s[shown_train(simulation)]
    panel.plot(simulation.timing_points_m[passed] / KILOMETRE, headways_s[passed], **style)


def _draw_gap(panel: Axes, train: Trace) -> None:
    panel.fill_between(train["time_s"], train["margin_m"], color=ORANGE, alpha=0.4, linewidth=0, label="Margin")
    panel.plot(train["time_s"], train["gap_m"], color=BLUE, linewidth=1.4, label="Gap")
    _mark_collision(panel, train, np.maximum(train["gap_m"], 0))


def _widest(trains: Sequence[Trace]) -> float:
    return max(np.nanmax(train[name], initial=1) for train in trains for name in ("gap_m", "margin_m"))


def _mark_overrides(panel: Axes, train: Trace) -> None:
    times_s = train["time_s"][train["override"]]
    heights, along_top = np.full(len(times_s), _OVERRIDE_MARKS_AT), panel.get_xaxis_transform()
    panel.plot(times_s, heights, "|", color=VERMILION, markersize=7, transform=along_top, label="EVC override")


def _mark_collision(panel: Axes, train: Trace, values: np.ndarray) -> None:
    if (crashed := train["gap_m"] <= 0).any():
        style: dict[str, Any] = {
            "color": BLACK,
            "markersize": 9,
            "markeredgecolor": "white",
            "clip_on": False,
            "zorder": 5,
        }
        panel.plot(train["time_s"][crashed], values[crashed], "X", label="Collision", **style)


def _spells(times_s: np.ndarray, holds: np.ndarray, tick_s: float) -> list[tuple[float, float]]:
    """The start and the length of each unbroken spell in which `holds` is true."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return [(times_s[start], (end - start) * tick_s) for start, end in list(pairwise(edges))[::2]]
