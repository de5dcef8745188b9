"""A font for names that DejaVu Sans cannot draw, such as Chinese ones, if the machine has one."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

# Plain upright faces of Linux, Windows and macOS come first.
_PREFERRED = re.compile(
    r"notosans(cjk|sc)-regular|sourcehansans.*regular|wqy|msyh\.|simhei|pingfang|hiragino sans", re.I
)
_PLACEHOLDERS = re.compile(r"last ?resort|adobeblank", re.IGNORECASE)  # these claim every letter


def usual_font(*, bold: bool = False) -> str:
    """DejaVu Sans comes with matplotlib, so pictures look the same on every machine."""
    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"))


@lru_cache(maxsize=1024)
def other_font(words: str) -> str | None:
    """The file of a font that draws more of `words` than the usual one, with none of them left out if possible."""
    letters = {ord(letter) for letter in words if letter.isprintable()}
    if words.isascii() or not (missing := letters - _letters_of(usual_font())):
        return None
    best, most = None, (0, 0)
    for file in _system_fonts():
        drawn = _letters_of(file)
        if missing & drawn and (merit := (len(missing & drawn), len(letters & drawn))) > most:
            best, most = file, merit
        if letters <= drawn:
            break
    return best


def families_for(words: str) -> list[str]:
    """matplotlib takes each letter from the first of these that has it."""
    file = other_font(words)
    return [*matplotlib.rcParams["font.family"], *([_family(file)] if file else [])]


@contextmanager
def quiet_about_missing_letters() -> Iterator[None]:
    """A name in a script that every font lacks shows as boxes, which needs no warning for each letter."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def add_missing_fonts(figure: Figure) -> None:
    """Give each text of the figure a second font, if it needs one."""
    for text in figure.findobj(Text):
        if other_font(text.get_text()):
            text.set_fontfamily(families_for(text.get_text()))


@cache
def _system_fonts() -> list[str]:
    """Asked of the system, as matplotlib's cached list lacks any font that was installed after it."""
    files = [file for file in font_manager.findSystemFonts() if not _PLACEHOLDERS.search(file)]
    return sorted(files, key=lambda file: (not _PREFERRED.search(file), file))


@lru_cache(maxsize=64)
def _letters_of(file: str) -> frozenset[int]:
    try:
        font = FT2Font(file)
        return frozenset(font.get_charmap() if font.scalable else ())
    except (OSError, RuntimeError):  # a file that is damaged, or no font
        return frozenset()


@cache
def _family(file: str) -> str:
    font_manager.fontManager.addfont(file)
    return FT2Font(file).family_name
