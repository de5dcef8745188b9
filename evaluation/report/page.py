"""A self-contained HTML page of headings, notes, tables and plots. Every string in it stays text."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from vcenv import __version__
from vcenv.cli.options import command_line
from vcenv.drawing.style import WIDTH_IN, png
from vcenv.files import atomic, write_text


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[2, 3] = 2


@dataclass(frozen=True)
class Note:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class TableCell:
    """`detail` is set small under `text`. A `mark` adds a sign as well as a colour: ★ best, ✓ good, ✗ bad."""

    text: str
    detail: str = ""
    mark: Literal["best", "good", "bad"] | None = None


@dataclass(frozen=True)
class Table:
    """The first cell of a row names it. The columns in `prose`, by index, hold words and are set to the left."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str | TableCell]]
    caption: str = ""
    prose: Sequence[int] = ()


@dataclass(frozen=True)
class Plot:
    """It is also written beside the page, as `name`.png. So `name` must never be a user's text."""

    name: str
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Listing:
    """Preformatted text, folded away under its title."""

    title: str
    text: str


Block = Heading | Note | Table | Plot | Listing


@dataclass(frozen=True)
class _Image:
    data: str
    caption: str
    wide: bool


def write_page(
    folder: str | Path,
    title: str,
    blocks: Iterable[Block],
    settings: Mapping[str, Any],
    *,
    listings: Sequence[Listing] = (),
    command: str | None = None,
) -> Path:
    """Write `report.html`. It ends with `settings`, `listings` and `command`, by default that of this process.

    Plots that follow one another stand side by side where there is room.
    """
    folder = Path(folder)
    drawn = [_draw(block, folder) if isinstance(block, Plot) else block for block in blocks]
    templates = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    page = templates.get_template("page.html").render(
        title=title,
        groups=[(kind.__name__, list(group)) for kind, group in groupby(drawn, type)],
        settings=settings,
        listings=listings,
        command=command_line() if command is None else command,
        version=__version__,
    )
    write_text(folder / "report.html", page.encode(errors="replace").decode())  # a file name need not be Unicode
    return folder / "report.html"


def _draw(plot: Plot, folder: Path) -> _Image:
    image = png(plot.figure)
    with atomic(folder / f"{plot.name}.png") as scratch:
        scratch.write_bytes(image)
    return _Image(base64.b64encode(image).decode(), plot.caption, plot.figure.get_figwidth() > 1.25 * WIDTH_IN)
