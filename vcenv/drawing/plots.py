"""Plots of a line's profile and of a train's forces."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vcenv.drawing.fonts import add_missing_fonts, quiet_about_missing_letters
from vcenv.drawing.labels import shortened
from vcenv.drawing.palette import BLUE, GREY, VERMILION
from vcenv.errors import InputError, unknown
from vcenv.files import atomic
from vcenv.scenario import Line, Stock
from vcenv.scenario.units import KILOMETRE, KMH

_SUFFIXES = (".png", ".svg", ".pdf")
_LABELS_ACROSS = 60
_LONGEST_LABEL = 24
_LONGEST_TITLE = 80


def save_plot(described: Line | Stock, path: Path) -> None:
    figure = line_profile(described) if isinstance(described, Line) else stock_forces(described)
    figure.suptitle(shortened(described.name, _LONGEST_TITLE), parse_math=False)
    save_figure(figure, path)


def save_figure(figure: Figure, path: Path) -> None:
    """As PNG, SVG or PDF, by the path's suffix."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: {unknown('kind of picture', path.suffix, _SUFFIXES)}")
    add_missing_fonts(figure)
    with atomic(path) as scratch, quiet_about_missing_letters():
        figure.savefig(scratch, dpi=130)


def line_profile(line: Line) -> Figure:
    """Speed limit, height, gradient and, if there is any, curvature, along the line."""
    edges_km = np.array([*(section.position_m for section in line.sections), line.end_m]) / KILOMETRE
    limits_kmh = np.array([section.speed_limit_mps for section in line.sections]) / KMH
    gradients_permil = np.array([section.gradient_permil for section in line.sections])
    curvatures_per_km = np.array([KILOMETRE / (section.radius_m or np.inf) for section in line.sections])
    heights_m = np.append(0, np.cumsum(gradients_permil * np.diff(edges_km)))

    figure = Figure(figsize=(11, 7), layout="constrained")
    limit, height, gradient, *curvature = panels = figure.subplots(4 if curvatures_per_km.any() else 3, sharex=True)
    _steps(limit, edges_km, limits_kmh, "Speed limit (km/h)")
    limit.set_ylim(0, 1.1 * limits_kmh.max())
    height.plot(edges_km, heights_m, color=BLUE)
    height.set_ylabel("Height (m)")
    _steps(gradient, edges_km, gradients_permil, "Gradient (‰)")
    for panel in curvature:
        _steps(panel, edges_km, curvatures_per_km, "Curvature (1/km)")
    panels[-1].set(xlabel="Position (km)", xlim=(edges_km[0], edges_km[-1]))
    _mark_places(line, list(panels))
    return figure


def _steps(panel: Axes, edges_km: np.ndarray, values: np.ndarray, label: str) -> None:
    panel.axhline(0, color=GREY, linewidth=0.5)
    panel.plot(edges_km, np.append(values, values[-1]), drawstyle="steps-post", color=BLUE, linewidth=1)
    panel.set_ylabel(label)


def _mark_places(line: Line, panels: list[Axes]) -> None:
    """Stations and junctions, leaving out any whose label would touch the one before."""
    places = [(station.position_m, station.name) for station in line.stations]
    places += [(junction.position_m, junction.name) for junction in line.junctions]
    room_m, last_m = (line.end_m - line.start_m) / _LABELS_ACROSS, -np.inf
    marks = {}
    for position_m, name in sorted(places):
        if position_m - last_m >= room_m:
            marks[position_m / KILOMETRE], last_m = shortened(name, _LONGEST_LABEL), position_m
    for panel in panels:
        panel.vlines(list(marks), 0, 1, transform=panel.get_xaxis_transform(), color=GREY, linewidth=0.5, zorder=0)
    names = panels[0].secondary_xaxis("top")
    names.set_xticks(list(marks), marks.values(), rotation=60, ha="left", fontsize=8, parse_math=False)


def stock_forces(stock: Stock) -> Figure:
    """Tractive effort and running resistance against speed."""
    speeds = np.linspace(0, stock.max_speed_mps, 400)
    effort_n = np.interp(speeds, *np.transpose(stock.tractive_effort_n))
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    panel = figure.subplots()
    panel.plot(speeds / KMH, effort_n / 1e3, color=BLUE, label="Tractive effort")
    panel.plot(speeds / KMH, stock.resistance_n(speeds) / 1e3, color=VERMILION, label="Resistance on the level")
    panel.set(xlabel="Speed (km/h)", ylabel="Force (kN)", xlim=(0, speeds[-1] / KMH), ylim=(0, None))
    panel.legend(frameon=False)
    return figure
