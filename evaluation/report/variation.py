"""Figures against the settings that a comparison varied."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from evaluation.cases import Row, varied_in
from evaluation.report.intervals import headline_of
from evaluation.report.page import Block, Heading, Note, Plot, Table
from vcenv.drawing.palette import GREY
from vcenv.drawing.style import add_legend, line_style, new_figure, plain, point_style, series_label

_MOST_PLOTS = 12
_LOG_FROM = 10  # times the least value, on either axis
_MOST_TICKS = 10


def variation_section(rows: Sequence[Row]) -> Iterator[Block]:
    """A plot against the first varied setting, for each combination of all else; and one table of the headlines."""
    if not (names := list(varied_in(rows[0]))):
        return
    yield Heading(f"Against {names[0]}")
    alike: dict[str, list[Row]] = {}
    for row in rows:
        others = (
            f"{name} {row[name]}" for name in dict.fromkeys(["line", "signalling", "evc", *names]) if name != names[0]
        )
        alike.setdefault(", ".join([row["scenario"], *others]), []).append(row)
    for number, (title, group) in enumerate(list(alike.items())[:_MOST_PLOTS], start=1):
        yield Plot(f"vary-{number}", against(names[0], group), f"{title}. Bands are 95% intervals.")
    if len(alike) > _MOST_PLOTS:
        yield Note(f"The plots show the first {_MOST_PLOTS} of {len(alike)} combinations.", warning=True)
    key, headline = headline_of(rows)
    policies = list(dict.fromkeys(row["policy"] for row in rows))
    cells = [
        [case[0]["scenario"], *(str(case[0][name]) for name in names), *(_cell(row, key) for row in case)]
        for case in (rows[first : first + len(policies)] for first in range(0, len(rows), len(policies)))
    ]
    yield Table(["Scenario", *names, *policies], cells, f"{headline} in seconds, ± half its 95% interval.")


def against(name: str, rows: Sequence[Row]) -> Figure:
    """The headline and the amplification, with a line for each policy."""
    key, headline = headline_of(rows)
    shown = {key: f"{headline} (s)"}
    if any(row["amplification"] is not None for row in rows):
        shown["amplification"] = "Amplification"
    figure, panels = new_figure(len(shown), height_in=1.0 + 2.0 * len(shown), sharex=True)
    numeric = all(isinstance(row[name], int | float) and not isinstance(row[name], bool) for row in rows)
    policies = list(dict.fromkeys(row["policy"] for row in rows))
    for panel, (column, label) in zip(panels, shown.items(), strict=True):
        for index, policy in enumerate(policies):
            own = sorted((row for row in rows if row["policy"] == policy), key=lambda row: row[name] if numeric else 0)
            along = [row[name] if numeric else plain(str(row[name]), 16) for row in own]
            mean, low, high = (np.array([row[column + end] for row in own], float) for end in ("", "_low", "_high"))
            style: dict[str, Any] = point_style(index) | line_style(index) | {"markersize": 4}
            panel.plot(along, mean, label=series_label(index, policy), **style)
            panel.fill_between(along, low, high, color=style["color"], alpha=0.15, linewidth=0)
        panel.set_ylabel(label)
        if column == "amplification":
            panel.axhline(1, color=GREY, linewidth=1)
        elif _spans_a_decade([row[column] for row in rows]):  # as where some episodes were not completed
            panel.set_yscale("log")
    if numeric and len(values := sorted({row[name] for row in rows})) <= _MOST_TICKS:
        if _spans_a_decade(values):
            panels[-1].set_xscale("log")
            panels[-1].xaxis.set_minor_formatter(NullFormatter())
        panels[-1].set_xticks(values, [f"{value:g}" for value in values])
    panels[-1].set_xlabel(plain(name))
    add_legend(figure)
    return figure


def _spans_a_decade(values: Sequence[float | None]) -> bool:
    known = [value for value in values if value is not None]
    return bool(known) and 0 < _LOG_FROM * min(known) <= max(known)


def _cell(row: Row, key: str) -> str:
    if row[key] is None:
        return "–"
    return f"{row[key]:,.2f}" + ("" if row[f"{key}_high"] is None else f" ± {row[f'{key}_high'] - row[key]:,.2f}")
