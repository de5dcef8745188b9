"""One frame: a title, the whole run, the track around one train, and that train's instruments."""

from pygame import Rect

from vcenv.drawing.palette import BLACK, GREY, VERMILION
from vcenv.engine import Outcome, Phase
from vcenv.viewer.canvas import LARGE, WASH, WHITE, Canvas
from vcenv.viewer.close_up import draw_close_up
from vcenv.viewer.convoy import draw_convoy
from vcenv.viewer.dial import draw_dial
from vcenv.viewer.instruments import draw_coupling, draw_evc, draw_margin
from vcenv.viewer.overview import draw_overview
from vcenv.viewer.service import draw_service, readings_of
from vcenv.views.scene import Scene

WIDTH, HEIGHT = 960, 576  # multiples of 16, as video encoders want them

_TITLE_Y = 24
_OVERVIEW = Rect(24, 46, WIDTH - 48, 82)
_OVERVIEW_BESIDE_SERVICE, _SERVICE = Rect(24, 46, 620, 82), Rect(716, 46, 232, 82)
_CLOSE_UP = Rect(0, 140, WIDTH, 240)
_INSTRUMENTS = (
    (draw_dial, Rect(12, 390, 190, 176)),
    (draw_margin, Rect(212, 390, 284, 176)),
    (draw_coupling, Rect(506, 390, 216, 176)),
    (draw_evc, Rect(732, 390, 216, 176)),
)
_CORNER = 8
_CONVOY_WIDTH, _CONVOY_APART = 450, 36


def draw_frame(scene: Scene) -> Canvas:
    canvas = Canvas((WIDTH, HEIGHT))
    _draw_title(canvas, scene)
    seen_m = draw_close_up(canvas, _CLOSE_UP, scene)
    readings = readings_of(scene)
    if readings:
        canvas.box(WASH, *_SERVICE.topleft, *_SERVICE.size, radius=_CORNER)
        draw_service(canvas, _SERVICE, readings)
    overview = (_OVERVIEW_BESIDE_SERVICE if readings else _OVERVIEW).copy()
    if len(scene.trains) > 2:
        right = _SERVICE.left - _CORNER if readings else _SERVICE.right
        draw_convoy(canvas, Rect(right - _CONVOY_WIDTH, overview.top, _CONVOY_WIDTH, overview.height), scene)
        overview.width = right - _CONVOY_WIDTH - overview.left - _CONVOY_APART
    draw_overview(canvas, overview, scene, seen_m)
    for draw, area in _INSTRUMENTS:
        canvas.box(WASH, *area.topleft, *area.size, radius=_CORNER)
        draw(canvas, area, scene)
    return canvas


def _draw_title(canvas: Canvas, scene: Scene) -> None:
    scenario, seconds = scene.scenery.scenario, int(scene.train["time_s"])
    name = canvas.text(scenario.name, (12, _TITLE_Y), size=LARGE, bold=True, widest=330)
    shown = f"{scenario.signalling}  ·  train {scene.focus}, {Phase.words()[scene.train['phase']]}"
    canvas.text(shown, (name.right + 16, _TITLE_Y + 2), colour=GREY)
    canvas.text(f"{seconds:,} s", (WIDTH - 12, _TITLE_Y), "midright", size=LARGE)
    if scene.outcome != Outcome.UNDER_WAY:
        badge = Rect(WIDTH - 290, _TITLE_Y - 13, 130, 26)
        canvas.box(
            BLACK if scene.outcome == Outcome.FINISHED else VERMILION, *badge.topleft, *badge.size, radius=_CORNER
        )
        words = Outcome.words()[scene.outcome].replace("-", " ").upper()
        canvas.text(words, badge.center, "center", colour=WHITE, bold=True)
