"""The fixed things of the close-up: rails, junctions, stations, signals, gradients and limits."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from vcenv.drawing.palette import BLACK, GREEN, GREY, ORANGE, PALE, VERMILION
from vcenv.scenario.units import KMH
from vcenv.viewer.canvas import WASH, WHITE, Canvas
from vcenv.viewer.scale import Scale
from vcenv.views.scene import Scene

_RAILS_Y = 118  # like every height here, in pixels under the top of the close-up
_STATION_NAMES_Y = 10
_MARKS_Y = 188
_STRIPS_Y = (198, 219)
_STRIP_HEIGHT = 19
_STRIP_TITLE_WIDTH = 78
_LEAST_LABELLED_WIDTH = 76
_BRANCH_DROP = 30
_TURNOUT_WIDTH = 70
_SIGNAL_HEIGHT = 30
_LEAST_SIGNAL_SPACING = 12


class TrackDrawing:
    """The rails as they lie in the picture. Branches that a train will take run under the main line."""

    def __init__(self, scale: Scale, scene: Scene) -> None:
        self.scale, self.main_y = scale, scale.area.top + _RAILS_Y
        self._scene = scene
        joining = sorted(set(scene.joins.tolist()) & set(scene.junctions))
        leaving = sorted(set(scene.branches.tolist()) & set(scene.junctions), reverse=True)
        side_by_side = bool(joining and leaving) and leaving[-1] < joining[-1]
        self._drops = {
            junction: _BRANCH_DROP * (rank + 1) / len(used)
            for used in ([leaving + joining] if side_by_side else [leaving, joining])
            for rank, junction in enumerate(used)
        }

    def y(self, train: int, x: float) -> float:
        """The height of the rails that `train` runs on, at column `x`."""
        return max(self._branch_y(junction, x) for junction in (self._scene.joins[train], self._scene.branches[train]))

    def _branch_y(self, junction: int | None, x: float) -> float:
        if junction is None or junction not in self._drops:
            return self.main_y
        switch = self._scene.junctions[junction]
        along = (x - self.scale.x(switch.position_m)) * (-1 if switch.converging else 1)
        return self.main_y + self._drops[junction] * min(max(along / _TURNOUT_WIDTH, 0), 1)

    def draw(self, canvas: Canvas) -> None:
        scale, scenery = self.scale, self._scene.scenery
        self._draw_stations(canvas)
        self._draw_junctions(canvas)
        canvas.box(GREY, scale.area.left, self.main_y, scale.area.width, 2)
        self._draw_signals(canvas)
        for position_m, words in scale.kilometre_marks():
            if scale.x(position_m) > _STRIP_TITLE_WIDTH / 2:
                canvas.label(words, (scale.x(position_m), scale.area.top + _MARKS_Y), colour=GREY)
        self._draw_strip(canvas, _STRIPS_Y[0], "Gradient", scenery.gradients_permil, _gradient)
        self._draw_strip(canvas, _STRIPS_Y[1], "Limit", scenery.limits_mps, lambda limit: f"{limit / KMH:.0f} km/h")

    def _draw_stations(self, canvas: Canvas) -> None:
        scale, names_y = self.scale, self.scale.area.top + _STATION_NAMES_Y
        scenery, usual_m = self._scene.scenery, self._scene.platform_m
        for station in scenery.stations_between(scale.start_m, scale.end_m + max(scenery.longest_platform_m, usual_m)):
            left, right = scale.x(station.position_m - (station.platform_m or usual_m)), scale.x(station.position_m)
            if left > scale.area.right:
                continue
            y = self.y(self._scene.focus, (left + right) / 2)
            canvas.box(WASH, left, names_y + 10, right - left, y - names_y - 10)
            canvas.box(PALE, left, y + 2, right - left, 7)
            canvas.label(station.name, ((left + right) / 2, names_y), bold=True)
        for station, junction in scenery.stations_elsewhere:
            left, right = scale.x(station.position_m - (station.platform_m or usual_m)), scale.x(station.position_m)
            if right > scale.area.left and left < scale.area.right and junction in (None, *self._drops):
                y = self._branch_y(junction, (left + right) / 2)
                canvas.box(PALE, left, y + 2, right - left, 7)
                canvas.label(station.name, ((left + right) / 2, y + 10), "midtop", colour=GREY)

    def _draw_junctions(self, canvas: Canvas) -> None:
        scale = self.scale
        for index, junction in self._scene.junctions.items():
            x, drop = scale.x(junction.position_m), self._drops.get(index)
            turned = x + _TURNOUT_WIDTH * (-1 if junction.converging else 1)
            if drop:
                left, right = (scale.area.left, turned) if junction.converging else (turned, scale.area.right)
                left, right = max(left, scale.area.left), min(right, scale.area.right)
                canvas.box(GREY, left, self.main_y + drop, max(right - left, 0), 2)
            if scale.area.left < max(x, turned) and min(x, turned) < scale.area.right:
                end = (turned, self.main_y + 0.5 + (drop or _BRANCH_DROP / 2))
                canvas.line(GREY if drop else PALE, (x, self.main_y + 0.5), end, 2)
            if scale.shows(junction.position_m):
                colour = GREY if junction.locked else VERMILION
                canvas.disc(colour, (x, self.main_y + 1), 4)
                name = junction.name if junction.locked else f"{junction.name}: not set"
                canvas.label(name, (x, scale.area.top + _STATION_NAMES_Y), colour=colour, bold=True)

    def _draw_signals(self, canvas: Canvas) -> None:
        """An aspect has a shape as well as a colour: a square for stop, triangles for caution, a disc for clear."""
        scenario, signals_m = self._scene.scenery.scenario, self._scene.scenery.signals_m
        warning_blocks = scenario.aspects - 2 if scenario.system.lineside_signals else 0
        last_x = -np.inf
        for index in range(*np.searchsorted(signals_m, [self.scale.start_m, self.scale.end_m])):
            x = round(self.scale.x(signals_m[index]))
            if x - last_x < _LEAST_SIGNAL_SPACING:
                continue
            y, last_x = self.main_y - _SIGNAL_HEIGHT, x
            canvas.box(GREY, x - 1, y, 2, round(self.y(self._scene.focus, x) - y))
            clear = clear_blocks(self._scene, index, warning_blocks + 1)
            if clear == 0:
                canvas.box(VERMILION, x - 6, y - 6, 12, 12)
            elif clear > warning_blocks:
                canvas.disc(GREEN, (x, y), 6)
            else:
                for lamp_x in (x,) if clear == 1 else (x - 6, x + 6):
                    canvas.shape(ORANGE, [(lamp_x - 6, y + 5), (lamp_x, y - 6), (lamp_x + 6, y + 5)])

    def _draw_strip(
        self, canvas: Canvas, top: int, title: str, values: np.ndarray, wording: Callable[[float], str]
    ) -> None:
        """A value for each section of the line, written wherever it holds for long enough to have room."""
        area, edges_m = self.scale.area, self._scene.scenery.edges_m
        sections = np.searchsorted(edges_m[1:-1], self.scale.columns_m()[_STRIP_TITLE_WIDTH:], "right")
        changes = np.flatnonzero(np.diff(values[sections])) + 1
        left, top = area.left + _STRIP_TITLE_WIDTH, area.top + top
        canvas.label(title, (area.left + 12, top + _STRIP_HEIGHT / 2), "midleft", colour=GREY)
        canvas.box(WASH, left, top, area.right - left, _STRIP_HEIGHT)
        for start, end in pairwise([0, *changes.tolist(), len(sections)]):
            canvas.box(WHITE, left + start, top, 2, _STRIP_HEIGHT)
            if end - start >= _LEAST_LABELLED_WIDTH:
                middle = (left + (start + end) / 2, top + _STRIP_HEIGHT / 2)
                canvas.label(wording(values[sections[start]]), middle, colour=BLACK)


def clear_blocks(scene: Scene, signal: int, most: int) -> int:
    """How many blocks from `signal` on, with their overlaps, are free on the focus train's route, up to `most`."""
    trains, overlap_m = scene.trains, scene.scenery.scenario.sm0_m
    tails_m = trains["position_m"] - trains["length_m"]
    on_route = scene.on_line & (tails_m < scene.partings_m) & (trains["position_m"] > scene.meetings_m)
    starts_m, ends_m = (
        np.maximum(tails_m, scene.meetings_m)[on_route] - overlap_m,
        np.minimum(trains["position_m"], scene.partings_m)[on_route],
    )
    held_m = [each.position_m for each in scene.junctions.values() if each.converging and not each.locked]
    starts_m, ends_m = np.append(starts_m, np.subtract(held_m, overlap_m)), np.append(ends_m, held_m)
    bounds_m = [*scene.scenery.signals_m[signal : signal + most + 1], np.inf][: most + 1]
    for count, (entry_m, exit_m) in enumerate(pairwise(bounds_m)):
        if ((starts_m < exit_m) & (ends_m > entry_m)).any():
            return count
    return most


def _gradient(permil: float) -> str:
    return f"{'↗' if permil > 0 else '↘'} {abs(permil):.1f} ‰" if round(permil, 1) else "level"
