"""The focus train's margin, coupling state and EVC."""

import math

from pygame import Rect

from vcenv.drawing.labels import COUPLING_STATE_LABELS
from vcenv.drawing.palette import BLACK, BLUE, GREY, ORANGE, PALE, PURPLE, SKY, VERMILION, YELLOW
from vcenv.engine import CouplingState, Mode, OverrideReason
from vcenv.viewer.canvas import SMALL, WHITE, Canvas
from vcenv.views.scene import Scene

# Neighbours differ in lightness as well as in hue.
MARGIN_TERMS = (
    ("margin_position_m", "Position", SKY),
    ("margin_communication_m", "Communication", YELLOW),
    ("margin_control_m", "Control", PURPLE),
    ("margin_emergency_m", "Emergency", ORANGE),
    ("margin_constant_m", "Constant", GREY),
)

_MODES: dict[int, str] = {
    Mode.FSVC: "Full Supervision, VC link",
    Mode.FS: "Full Supervision",
    Mode.PS: "Partial Supervision",
}
_INSET = 12
_TITLE_Y, _FIRST_ROW_Y, _ROW = 18, 44, 23
_BAR_X, _BAR_WIDTH = 134, 84
_EFFORT_RANGE_MPS2 = 1.5


def draw_margin(canvas: Canvas, area: Rect, scene: Scene) -> None:
    """The terms as the train knows them, in the order and colours of the bar on the track."""
    left, right = area.left + _INSET, area.right - _INSET
    total_m = sum(scene.train[field] for field, _, _ in MARGIN_TERMS)
    known = math.isfinite(total_m + scene.margin_start_m)
    canvas.text("Safety margin", (left, area.top + _TITLE_Y), bold=True)
    canvas.text(f"{total_m:,.0f} m" if known else "–", (right, area.top + _TITLE_Y), "midright", bold=True)
    for row, (field, name, colour) in enumerate(MARGIN_TERMS):
        y, term_m = area.top + _FIRST_ROW_Y + row * _ROW, scene.train[field]
        canvas.box(colour, left, y - 5, 10, 10)
        canvas.text(name, (left + 16, y), size=SMALL)
        canvas.box(PALE, area.left + _BAR_X, y - 5, _BAR_WIDTH, 10)
        if known:
            canvas.box(colour, area.left + _BAR_X, y - 5, _BAR_WIDTH * term_m / total_m, 10)
        canvas.text(f"{term_m:,.0f} m" if known else "–", (right, y), "midright", size=SMALL)
    _footnote(canvas, area, f"Last message {scene.train['message_age_s']:,.1f} s old" if known else "No train ahead")


def draw_coupling(canvas: Canvas, area: Rect, scene: Scene) -> None:
    system, left = scene.scenery.scenario.system_of(scene.focus), area.left + _INSET
    canvas.text("Coupling state", (left, area.top + _TITLE_Y), bold=True)
    for state, name in enumerate(COUPLING_STATE_LABELS):
        y, current = area.top + _FIRST_ROW_Y + state * _ROW, scene.in_service and state == scene.train["coupling_state"]
        if current:
            canvas.box(BLUE, left - 4, y - 10, area.width - 2 * _INSET + 8, 21, radius=5)
        words = "Fixed block" if system.fixed_block and state == CouplingState.ETCS_L3_RUNNING else name
        canvas.text(words, (left + 4, y), colour=WHITE if current else GREY, size=SMALL, bold=current)
    if scene.in_service:
        _footnote(canvas, area, _MODES[int(scene.train["mode"])])


def draw_evc(canvas: Canvas, area: Rect, scene: Scene) -> None:
    left, right, mode = area.left + _INSET, area.right - _INSET, scene.scenery.scenario.evc
    overridden = scene.override_reason != OverrideReason.NONE
    if overridden:
        canvas.box(VERMILION, area.left, area.top, area.width, 56, radius=8)
        title, remark = "⚠ EVC OVERRIDE", OverrideReason.words()[scene.override_reason].replace("-", " ").capitalize()
    else:
        title, remark = f"EVC: {mode}", "Nothing is overridden" if mode == "off" else "The command passes"
    canvas.text(title, (left, area.top + _TITLE_Y), colour=WHITE if overridden else BLACK, bold=True)
    if not scene.in_service:
        return
    canvas.text(remark, (left, area.top + _FIRST_ROW_Y - 3), colour=WHITE if overridden else GREY)
    efforts = (
        ("Requested", scene.requested_mps2, BLUE),
        ("Applied", scene.applied_mps2, VERMILION if overridden else BLUE),
    )
    for row, (name, effort, colour) in enumerate(efforts):
        y = area.top + 74 + row * 38
        canvas.text(name, (left, y), size=SMALL)
        canvas.text(f"{effort:+z.2f} m/s²".replace("-", "−"), (right, y), "midright", size=SMALL)
        reach = min(max(effort / _EFFORT_RANGE_MPS2, -1), 1) * (right - left) / 2
        canvas.box(PALE, left, y + 10, right - left, 10)
        canvas.box(colour, area.centerx + min(reach, 0), y + 10, abs(reach), 10)
        canvas.box(BLACK, area.centerx, y + 8, 1, 14)
    _footnote(canvas, area, "ATO failed: a driver drives" if scene.train["driver_in_charge"] else "The ATO drives")


def _footnote(canvas: Canvas, area: Rect, words: str) -> None:
    canvas.text(words, (area.left + _INSET, area.bottom - 16), colour=GREY, size=SMALL)
