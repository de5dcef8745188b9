"""Names in other scripts are drawn with a font of the machine's. The tests make one whose only letter is a block."""

import io

import numpy as np
import pygame
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from PIL import Image

from vcenv.drawing import fonts
from vcenv.drawing.plots import save_plot
from vcenv.drawing.style import new_figure, png
from vcenv.scenario import Line
from vcenv.viewer import canvas

NAME = "站站站"


def write_font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 900), (900, 900), (900, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "block"])
    font.setupCharacterMap({ord(NAME[0]): "block"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "block": (1000, 0)})
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": "Block", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


@pytest.fixture
def install(monkeypatch):
    def only(*files):
        monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
        for cached in (fonts._system_fonts, fonts.other_font, canvas._lettering):
            cached.cache_clear()

    yield only
    only()


def ink_of_profile(folder):
    save_plot(Line(name=NAME, sections=[{"position_m": 0, "speed_limit_mps": 20}], end_m=900), folder / "line.png")
    return ink((folder / "line.png").read_bytes(), rows=35)


def ink_of_report(folder):
    figure, (panel,) = new_figure()
    panel.set_title(NAME)
    return ink(png(figure), rows=35)


def ink_of_frame(folder):
    return pygame.surfarray.array_alpha(canvas._lettering(NAME, "#000000", 20, False, None)).sum() / 255


def ink(picture, rows):
    return (np.asarray(Image.open(io.BytesIO(picture)).convert("L"))[:rows] < 128).sum()


@pytest.mark.parametrize("ink_of", [ink_of_profile, ink_of_report, ink_of_frame])
def test_a_letter_is_drawn_from_an_installed_font_and_not_as_a_hollow_box(ink_of, install, tmp_path):
    install()
    boxes = ink_of(tmp_path)
    (tmp_path / "broken.ttf").write_text("no font")
    install(str(tmp_path / "broken.ttf"), write_font(tmp_path / "block.ttf"))
    assert ink_of(tmp_path) > 1.5 * boxes > 0


def test_latin_names_keep_the_usual_font(install, tmp_path):
    install(write_font(tmp_path / "block.ttf"))
    assert fonts.other_font("Mühlau–Łódź") is None
