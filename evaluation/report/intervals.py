"""Plots of a comparison's means, with their 95% intervals."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from evaluation.cases import Row
from vcenv.drawing.palette import GREY
from vcenv.drawing.style import add_legend, new_figure, point_style, series_label

_HEIGHT_IN = 3.2
_AXIS_IN, _ROW_IN = 0.8, 0.26
_LONGEST_TICK_LABEL = 20
_WIDEST_LINEAR_PERCENT = 10
_BARS: dict[str, Any] = {"capsize": 3, "elinewidth": 1, "markersize": 7}


class Headline(NamedTuple):
    """The figure, in seconds, by which a case is judged first."""

    key: str
    name: str


def headline_of(rows: Sequence[Row]) -> Headline:
    if "score" in rows[0]:
        return Headline("score", "Score")
    timed = any(row["lateness_s"] is not None for row in rows)
    return Headline("lateness_s", "Lateness") if timed else Headline("headway_s", "Headway")


def trade_off(rows: Sequence[Row]) -> Figure | None:
    """The headline against overrides. None if no policy has both figures."""
    key, name = headline_of(rows)
    known = {index: row for index, row in enumerate(rows) if None not in (row[key], row["override_rate"])}
    if not known:
        return None
    figure, (panel,) = new_figure(height_in=_HEIGHT_IN)
    for index, row in known.items():
        across, up = _reach(row, "override_rate", 100), _reach(row, key)
        panel.errorbar(100 * row["override_rate"], row[key], up, across, **point_style(index), **_BARS)
    panel.set(xlabel="Decisions that the EVC overrode (%)", ylabel=f"{name} (s)")
    panel.ticklabel_format(useOffset=False)
    widest = max(panel.get_xlim()[1], 1)
    if widest > _WIDEST_LINEAR_PERCENT:  # or full throttle would squeeze every good policy against the axis
        panel.set_xscale("symlog", linthresh=1)
        panel.set_xticks([0, 0.5, 1, 3, 10, 30, 100], ["0", "0.5", "1", "3", "10", "30", "100"])
        panel.set(xlim=(-0.1, 120), xlabel="Decisions that the EVC overrode (%, log above 1)")
    else:
        panel.set_xlim(-0.04 * widest, widest)
    add_legend(figure, [_key(index, row) for index, row in known.items()])
    return figure


def paired_differences(rows: Sequence[Row]) -> Figure | None:
    """Each policy's headline less the baseline's on the same seed. None if there is nothing to pair."""
    headline = headline_of(rows)
    key = f"{headline.key}_diff"
    known = {index: row for index, row in enumerate(rows) if index and row[key] is not None}
    if not known:
        return None
    figure, (panel,) = new_figure(height_in=max(_HEIGHT_IN, _AXIS_IN + _ROW_IN * len(known)))
    panel.axvline(0, color=GREY, linewidth=1)
    for place, (index, row) in enumerate(known.items()):
        panel.errorbar(row[key], place, xerr=_reach(row, key), **point_style(index), **_BARS)
    names = [series_label(index, row["policy"], _LONGEST_TICK_LABEL) for index, row in known.items()]
    panel.set_yticks(range(len(known)), names)
    panel.set(xlabel=f"{headline.name} less the baseline's (s)", ylim=(len(known) - 0.5, -0.5))
    panel.locator_params("x", nbins=5)
    return figure


def by_system(systems: Mapping[str, Sequence[Row]]) -> Figure | None:
    """One scenario's headline under each named signalling system and EVC mode. None if it has none."""
    key, name = headline_of(next(iter(systems.values())))
    if all(row[key] is None for rows in systems.values() for row in rows):
        return None
    figure, (panel,) = new_figure(height_in=max(_HEIGHT_IN, _AXIS_IN + 2 * _ROW_IN * len(systems)))
    for place, rows in enumerate(systems.values()):
        for index, row in enumerate(rows):
            if row[key] is not None:
                height = place + 0.7 * ((index + 0.5) / len(rows) - 0.5)
                panel.errorbar(row[key], height, xerr=_reach(row, key), **point_style(index), **_BARS)
    panel.set_yticks(range(len(systems)), list(systems))
    panel.set(xlabel=f"{name} (s)", xlim=(0, None), ylim=(len(systems) - 0.5, -0.5))
    panel.locator_params("x", nbins=6)
    add_legend(figure, [_key(index, row) for index, row in enumerate(next(iter(systems.values())))])
    return figure


def _reach(row: Row, key: str, scale: float = 1) -> list[list[float]] | None:
    if row[f"{key}_low"] is None:
        return None
    return [[scale * (row[key] - row[f"{key}_low"])], [scale * (row[f"{key}_high"] - row[key])]]


def _key(index: int, row: Row) -> Line2D:
    return Line2D([], [], label=series_label(index, row["policy"]), **point_style(index))
