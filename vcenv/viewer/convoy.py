"""The last minutes of a whole convoy: speeds, gaps and accelerations, with a line for each train."""

import numpy as np
from pygame import Color, Rect

from vcenv.drawing.palette import BLACK, BLUE, GREY, ORANGE
from vcenv.scenario.units import KMH
from vcenv.viewer.canvas import SMALL, WASH, Canvas
from vcenv.views.scene import PAST_S, Scene

# A column of `Scene.past`, its title, its unit in SI, and the step to which its axis is rounded
_CHARTS = (("speed_mps", "km/h", KMH, 10), ("gap_m", "Gap, m", 1, 100), ("acceleration_mps2", "m/s²", 1, 0.5))
_APART, _INSET, _TITLE = 6, 5, 17  # pixels


def draw_convoy(canvas: Canvas, area: Rect, scene: Scene) -> None:
    """The leader is black, the focus train blue, and the others go from grey to orange towards the rear."""
    width, count = (area.width + _APART) // len(_CHARTS), len(scene.trains)
    colours = [Color(GREY).lerp(ORANGE, index / (count - 1)) for index in range(count)]
    colours[0], colours[scene.focus] = Color(BLACK), Color(BLUE)
    for place, (name, title, unit, step) in enumerate(_CHARTS):
        box = Rect(area.left + place * width, area.top, width - _APART, area.height)
        canvas.box(WASH, *box.topleft, *box.size, radius=_INSET)
        canvas.text(title, (box.left + _INSET, box.top + 1), "topleft", size=SMALL)
        values = scene.past[name] / unit
        if np.isnan(values).all():
            continue
        low = np.floor(np.nanmin(values) / step) * step
        high = max(np.ceil(np.nanmax(values) / step) * step, low + step)
        span = f"{low:zg} to {high:zg}".replace("-", "−")
        canvas.text(span, (box.right - _INSET, box.top + 1), "topright", colour=GREY, size=SMALL, widest=width - 64)
        ages = (scene.past["time_s"][-1, 0] - scene.past["time_s"][:, 0]) / PAST_S
        xs = box.right - _INSET - ages * (box.width - 2 * _INSET)
        ys = box.bottom - _INSET - (values - low) / (high - low) * (box.height - _TITLE - _INSET)
        for index in sorted(range(count), key=lambda index: index in (0, scene.focus)):
            known = ~np.isnan(ys[:, index])
            canvas.curve(colours[index], np.column_stack([xs[known], ys[known, index]]).tolist())
