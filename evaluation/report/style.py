"""The look of every plot. Nothing here touches pyplot or matplotlib's global settings."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from vcenv.labels import shortened
from vcenv.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PALE, PURPLE, SKY, VERMILION

# Two plots of this width fit side by side on a desktop, and one still reads on a phone.
WIDTH_IN = 5.6
DPI = 170

PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, BLACK)

# The three lengths share no factor, so the combinations take long to repeat.
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">")
_DASHES = ("-", "--", "-.", ":")

_LEGEND_LETTERS_PER_IN = 12
_LEGEND_HANDLE_LETTERS = 6
_LEGEND_ROW_IN = 0.21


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
    """A user's words as a label: matplotlib would read `$` as mathematics, and hide what begins with `_`."""
    label = shortened(words, longest).replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{label}" if label.startswith("_") else label


def add_legend(figure: Figure, handles: Sequence[Artist] | None = None) -> None:
    """Put a legend of `handles`, or of all that is labelled, under the panels. The figure grows to make room."""
    if handles is None:
        handles = [handle for panel in figure.axes for handle in panel.get_legend_handles_labels()[0]]
    entries = {str(handle.get_label()): handle for handle in handles}
    if not entries:
        return
    letters = max(map(len, entries)) + _LEGEND_HANDLE_LETTERS
    columns = min(max(int(figure.get_figwidth() * _LEGEND_LETTERS_PER_IN // letters), 1), len(entries))
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_IN * -(-len(entries) // columns))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9.5)


def png(figure: Figure) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks shows as boxes
        figure.savefig(image, format="png", dpi=DPI, metadata={"Software": None})
    return image.getvalue()
