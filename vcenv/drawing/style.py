"""The look of every plot. Nothing here touches pyplot or matplotlib's global settings."""

import io
import math
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from vcenv.drawing.fonts import add_missing_fonts, families_for, quiet_about_missing_letters
from vcenv.drawing.labels import shortened
from vcenv.drawing.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PALE, PURPLE, SKY, VERMILION
from vcenv.scenario import Line
from vcenv.scenario.units import KILOMETRE

# Two plots of this width fit side by side on a desktop, and one still reads on a phone.
WIDTH_IN = 5.6
DPI = 170

PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, BLACK)

# The three lengths share no factor, so the combinations take long to repeat.
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">")
_DASHES = ("-", "--", "-.", ":")

_POINTS_PER_IN = 72
_LABEL_PT = 10
_LETTER_IN = 0.08  # an ordinary letter of a label
_LEGEND_HANDLE_IN = 0.6
_LEGEND_ROW_IN = 0.21
_STATION_LABELS_UP = 14
_LONGEST_STATION_LABEL = 18


def new_figure(
    rows: int = 1, columns: int = 1, *, height_in: float = 3.6, width_in: float = WIDTH_IN, **subplots: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. `subplots` go to `Figure.subplots`, such as `sharex=True`."""
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    FigureCanvasAgg(figure)
    panels = list(figure.subplots(rows, columns, squeeze=False, **subplots).flat)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.spines[["left", "bottom"]].set_color(GREY)
        panel.tick_params(color=GREY)
        panel.grid(color=PALE, linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, panels


def line_style(index: int) -> dict[str, Any]:
    """Keywords for `plot` that tell series `index` from the others, also without colour."""
    return {"color": PALETTE[index % len(PALETTE)], "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.4}


def point_style(index: int) -> dict[str, Any]:
    """Like `line_style`, for points."""
    return {"color": PALETTE[index % len(PALETTE)], "marker": _MARKERS[index % len(_MARKERS)], "linestyle": "none"}


def plain(words: str, longest: int = 48) -> str:
    """A user's words as a label: matplotlib would read `$` as mathematics, and hide what begins with `_`.

    It is shortened to the room that `longest` ordinary letters take.
    """
    letters = longest
    while letters > 1 and _width_in(shortened(words, letters)) > longest * _LETTER_IN:
        letters -= 1
    label = shortened(words, letters).replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{label}" if label.startswith("_") else label


def series_label(index: int, name: str, longest: int = 48) -> str:
    """Like `plain`. A shortened name gets the number of its series, as two may differ only in what was cut."""
    label = plain(name, longest)
    return f"{label} ({index + 1})" if "…" in label else label


def add_legend(figure: Figure, handles: Sequence[Artist] | None = None) -> None:
    """Put a legend of `handles`, or of all that is labelled, under the panels. The figure grows to make room."""
    if handles is None:
        handles = [handle for panel in figure.axes for handle in panel.get_legend_handles_labels()[0]]
    entries = {str(handle.get_label()): handle for handle in handles}
    if not entries:
        return
    column_in = max(map(_width_in, entries)) + _LEGEND_HANDLE_IN
    rows = math.ceil(len(entries) / max(figure.get_figwidth() // column_in, 1))
    columns = math.ceil(len(entries) / rows)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_IN * rows)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9.5)


def name_stations(panel: Axes, line: Line) -> None:
    """Those of the stretch in view, leaving out any whose name would touch the one before."""
    low_km, high_km = panel.get_ylim()
    names, last_km = {}, -math.inf
    for station in line.stations:
        place_km = station.position_m / KILOMETRE
        if low_km <= place_km <= high_km and place_km - last_km >= (high_km - low_km) / _STATION_LABELS_UP:
            names[place_km], last_km = plain(station.name, _LONGEST_STATION_LABEL), place_km
    side = panel.secondary_yaxis("right")
    side.set_yticks(list(names), list(names.values()), fontsize=9)
    side.spines["right"].set_color(GREY)
    side.tick_params(color=GREY)


def png(figure: Figure) -> bytes:
    image = io.BytesIO()
    add_missing_fonts(figure)
    with quiet_about_missing_letters():
        figure.savefig(image, format="png", dpi=DPI, metadata={"Software": None})
    return image.getvalue()


def _width_in(words: str) -> float:
    font = FontProperties(family=families_for(words), size=_LABEL_PT)
    with quiet_about_missing_letters():
        width_pt = text_to_path.get_text_width_height_descent(words, font, ismath=False)[0]
    return width_pt / _POINTS_PER_IN
