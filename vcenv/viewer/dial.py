"""The speed dial, with the permitted speed as an arc that ends in a hook."""

import math

import numpy as np
from pygame import Rect

from vcenv.drawing.palette import BLACK, GREEN, GREY, ORANGE, PALE, VERMILION
from vcenv.engine import SupervisionStatus
from vcenv.scenario.units import KMH
from vcenv.viewer.canvas import LARGE, SMALL, WHITE, Canvas, Point
from vcenv.viewer.scale import round_step
from vcenv.views.scene import Scene

_SWEEP = math.radians(250)
_RADIUS = 80
_ARC_WIDTH = 7
_HOOK_WIDTH = 14
_HUB = 25
_MOST_MARKS = 8
_HEADROOM = 1.05
_STATUS_COLOURS: dict[int, str] = {
    SupervisionStatus.NORMAL: GREEN,
    SupervisionStatus.INDICATION: ORANGE,
}  # anything worse is vermilion


def draw_dial(canvas: Canvas, area: Rect, scene: Scene) -> None:
    top_kmh = _HEADROOM * scene.scenery.top_speed_mps / KMH
    step_kmh = round_step(top_kmh / _MOST_MARKS)
    marks = math.ceil(top_kmh / step_kmh)
    centre = (area.centerx, area.top + _RADIUS + 10)

    def at(kmh: float, radius: float) -> Point:
        angle = (min(kmh / (marks * step_kmh), 1) - 0.5) * _SWEEP
        return centre[0] + radius * math.sin(angle), centre[1] - radius * math.cos(angle)

    def arc(colour: str, up_to_kmh: float) -> None:
        speeds = np.linspace(0, up_to_kmh, 40).tolist()
        inner = [at(kmh, _RADIUS - _ARC_WIDTH) for kmh in reversed(speeds)]
        canvas.shape(colour, [at(kmh, _RADIUS) for kmh in speeds] + inner)

    arc(PALE, marks * step_kmh)
    for kmh in (mark * step_kmh for mark in range(marks + 1)):
        canvas.line(GREY, at(kmh, _RADIUS - _ARC_WIDTH - 1), at(kmh, _RADIUS - _ARC_WIDTH - 5))
        canvas.text(f"{kmh:g}", at(kmh, _RADIUS - 25), "center", colour=GREY, size=SMALL - 1)
    if scene.in_service:
        permitted_kmh = scene.train["permitted_speed_mps"] / KMH
        status = int(scene.train["supervision_status"])
        colour = _STATUS_COLOURS.get(status, VERMILION)
        if status != SupervisionStatus.NORMAL:
            word = SupervisionStatus.words()[status].upper()
            canvas.text(word, (area.centerx, area.bottom - 33), "center", size=SMALL, bold=True)
        arc(colour, permitted_kmh)
        canvas.line(colour, at(permitted_kmh, _RADIUS), at(permitted_kmh, _RADIUS - _HOOK_WIDTH), 4)
        canvas.text(f"Permitted {permitted_kmh:.0f} km/h", (area.centerx, area.bottom - 16), "center")
    speed_kmh = scene.train["speed_mps"] / KMH if scene.in_service else 0.0
    canvas.line(BLACK, centre, at(speed_kmh, _RADIUS - _ARC_WIDTH - 3), 3)
    canvas.disc(BLACK, centre, _HUB)
    canvas.text(f"{speed_kmh:.0f}", centre, "center", colour=WHITE, size=LARGE, bold=True)
    canvas.text("km/h", (centre[0], centre[1] + _HUB + 12), "center", colour=GREY, size=SMALL)
