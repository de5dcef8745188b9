"""The whole of the focus train's route: its height, its stations and every train."""

import numpy as np
from pygame import Rect

from vcenv.drawing.palette import BLACK, BLUE, GREY, PALE, SKY
from vcenv.viewer.canvas import WHITE, Canvas
from vcenv.viewer.scale import Scale
from vcenv.views.scene import Scene

_TEXT_ROW = 18
_GROUND = 6  # pixels under the lowest point
_LEAST_RELIEF_M = 20.0  # so that a nearly level line looks nearly level
_PIXELS_PER_SAMPLE = 3
_LEAST_STATION_SPACING = 4


def draw_overview(canvas: Canvas, area: Rect, scene: Scene, seen_m: tuple[float, float]) -> None:
    """`seen_m` is the part that the close-up shows."""
    scenery, scale = scene.scenery, Scale(area, *scene.stretch_m)
    top, bottom = area.top + _TEXT_ROW + _GROUND, area.bottom - _TEXT_ROW
    places_m = np.linspace(*scene.stretch_m, area.width // _PIXELS_PER_SAMPLE)
    heights_m = np.interp(places_m, scenery.edges_m, scenery.heights_m)
    rises = (heights_m - heights_m.min()) / max(np.ptp(heights_m), _LEAST_RELIEF_M)
    xs, ys = np.linspace(area.left, area.right, len(places_m)), bottom - _GROUND - rises * (bottom - _GROUND - top)

    def on_ground(position_m: float) -> tuple[float, float]:
        return float(np.interp(position_m, places_m, xs)), float(np.interp(position_m, places_m, ys))

    canvas.shape(PALE, [(area.left, bottom), *zip(xs.tolist(), ys.tolist(), strict=True), (area.right, bottom)])
    left, right = (on_ground(edge)[0] for edge in seen_m)
    canvas.box(SKY, left, bottom - 2, max(right - left, 2), 4)
    last_x = -np.inf
    for station in scenery.stations_between(*scene.stretch_m):
        x, y = on_ground(station.position_m)
        if x - last_x >= _LEAST_STATION_SPACING:
            named = canvas.label(station.name, (x, area.top), "midtop", colour=GREY)
            start, last_x = named.bottom + 1 if named else y - _GROUND, x
            canvas.box(GREY, x, start, 1, round(y - start) + 1)
    canvas.label(f"Height range {np.ptp(heights_m):,.0f} m", (area.left, area.bottom), "bottomleft", colour=GREY)
    for position_m, words in scale.kilometre_marks():
        canvas.label(words, (scale.x(position_m), area.bottom), "midbottom", colour=GREY)
    for index in sorted(np.flatnonzero(scene.on_line), key=lambda index: index == scene.focus):
        position_m = scene.trains[index]["position_m"]
        place = on_ground(position_m)
        canvas.disc(WHITE, place, 6)
        canvas.disc(BLUE if index == scene.focus else BLACK, place, 5)
        if not scene.meetings_m[index] <= position_m <= scene.partings_m[index]:  # a ring, as it is on another track
            canvas.disc(WHITE, place, 3)
