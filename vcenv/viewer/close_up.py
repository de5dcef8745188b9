"""The track around the focus train, with its margin, its end of authority and the trains near it."""

import math

import numpy as np
from pygame import Rect

from vcenv.drawing.palette import BLACK, BLUE, GREY, VERMILION
from vcenv.engine import NOBODY, OverrideReason
from vcenv.viewer.canvas import WHITE, Canvas
from vcenv.viewer.instruments import MARGIN_TERMS
from vcenv.viewer.scale import Scale
from vcenv.viewer.track import TrackDrawing
from vcenv.views.scene import Scene

_SURROUNDINGS_M = 500.0
_FURTHEST_M = 8_000.0
_ROOM_BEHIND, _ROOM_AHEAD = 0.16, 0.08  # as shares of what has to be seen

_TRAIN_HEIGHT = 20  # pixels, like all below
_NAME_HEIGHT, _NAME_OVER_SIGNALS = 30, 45
_NOSE = 12
_MARKER = 11
_WINDOW_PITCH = 11
_MARGIN_HEIGHT = 11
_AUTHORITY_HEIGHT = 62
_GAP_HEIGHT = 80
_BRAKING_DEPTH = 42


def draw_close_up(canvas: Canvas, area: Rect, scene: Scene) -> tuple[float, float]:
    """Returns the part of the line that it shows."""
    scale = Scale(area, *_field_of_view(scene))
    track = TrackDrawing(scale, scene)
    track.draw(canvas)
    if scene.in_service:
        _draw_margin(canvas, track, scene)
        _draw_authority(canvas, track, scene)
        _draw_distances(canvas, track, scene)
    for index in sorted(np.flatnonzero(scene.on_line).tolist(), key=lambda index: abs(index - scene.focus)):
        _draw_train(canvas, track, scene, index)
        if scene.scenery.scenario.precise_stops:
            _draw_marker(canvas, track, scene, index)
    return scale.start_m, scale.end_m


def _field_of_view(scene: Scene) -> tuple[float, float]:
    """From the train's tail to its leader's front. It follows true positions only, so the zoom is smooth."""
    train = scene.train
    ahead_m = scene.braking_distance_m
    if scene.in_service and train["leader"] != NOBODY:
        ahead_m = max(scene.trains[train["leader"]]["position_m"] - train["position_m"], 0)
    span_m = math.hypot(train["length_m"] + min(ahead_m, _FURTHEST_M), _SURROUNDINGS_M)
    tail_m = train["position_m"] - train["length_m"]
    return tail_m - _ROOM_BEHIND * span_m, tail_m + (1 + _ROOM_AHEAD) * span_m


def _draw_train(canvas: Canvas, track: TrackDrawing, scene: Scene, index: int) -> None:
    train, area = scene.trains[index], track.scale.area
    front = track.scale.x(train["position_m"])
    tail = min(track.scale.x(train["position_m"] - train["length_m"]), front - 3)
    if front < area.left or tail > area.right:
        return
    overridden = index == scene.focus and scene.override_reason != OverrideReason.NONE
    colour = VERMILION if overridden else BLUE if index == scene.focus else BLACK
    nose = min(_NOSE, (front - tail) / 2)

    def above(x: float, height: float) -> tuple[float, float]:
        return x, track.y(index, x) - height

    joints = np.linspace(tail, front - nose, max(int((front - nose - tail) / _WINDOW_PITCH), 1) + 1).tolist()
    roof = [above(x, _TRAIN_HEIGHT) for x in joints]
    floor = [above(x, 2) for x in reversed(joints)]
    canvas.shape(colour, [*roof, above(front, _TRAIN_HEIGHT / 2.5), above(front, 2), *floor])
    for x in joints[1:-1]:
        canvas.box(WHITE, *above(x - 3, _TRAIN_HEIGHT - 4), 7, 5)
    lift = _NAME_OVER_SIGNALS if scene.scenery.scenario.has_signals else _NAME_HEIGHT
    middle = above((max(tail, area.left) + min(front, area.right)) / 2, lift)
    for words in (f"{index}: EVC OVERRIDE" if overridden else f"Train {index}", str(index)):
        if canvas.label(words, middle, colour=colour, bold=index == scene.focus):
            break


def _draw_marker(canvas: Canvas, track: TrackDrawing, scene: Scene, index: int) -> None:
    marker_m, colour = scene.trains[index]["marker_m"], BLUE if index == scene.focus else BLACK
    if track.scale.shows(marker_m):
        x = track.scale.x(marker_m)
        y = track.y(index, x) + 2
        canvas.shape(colour, [(x, y), (x - _MARKER / 2, y + _MARKER), (x + _MARKER / 2, y + _MARKER)])
        canvas.label(f"Marker {index}", (x, y + _MARKER + 1), "midtop", colour=colour)


def _draw_margin(canvas: Canvas, track: TrackDrawing, scene: Scene) -> None:
    """It ends at the leader's tail as last reported; under fixed block it is the overlap behind the signal."""
    start_m = scene.margin_start_m
    for field, _, colour in MARGIN_TERMS:
        end_m = start_m + scene.train[field]
        if math.isfinite(end_m):
            left, right = track.scale.x(start_m), track.scale.x(end_m)
            canvas.box(colour, left, track.y(scene.focus, left) - _MARGIN_HEIGHT - 1, right - left, _MARGIN_HEIGHT)
        start_m = end_m


def _draw_authority(canvas: Canvas, track: TrackDrawing, scene: Scene) -> None:
    authority_m, top = scene.train["end_of_authority_m"], track.main_y - _AUTHORITY_HEIGHT
    if not math.isfinite(authority_m):
        return
    ahead_m = round(authority_m - scene.train["position_m"])
    words = f"End of authority in {ahead_m:,} m" if ahead_m >= 0 else f"End of authority {-ahead_m:,} m behind"
    if not track.scale.shows(authority_m):
        x, words = (track.scale.area.right, f"{words} →") if ahead_m >= 0 else (track.scale.area.left, f"← {words}")
        canvas.label(words, (x, top))
        return
    x = round(track.scale.x(authority_m))
    canvas.box(BLACK, x - 1, top + 10, 2, round(track.y(scene.focus, x) - top) - 4)
    canvas.shape(BLACK, [(x - 6, top + 9), (x + 5, top + 9), (x - 0.5, top + 17)])
    canvas.label(words, (x, top))


def _draw_distances(canvas: Canvas, track: TrackDrawing, scene: Scene) -> None:
    front_m, gap_m, braking_m = scene.train["position_m"], scene.train["gap_m"], scene.braking_distance_m
    if math.isfinite(gap_m):
        y = track.main_y - _GAP_HEIGHT
        _draw_span(canvas, track.scale, front_m, gap_m, y, f"Gap {max(gap_m, 0):,.0f} m", "midbottom")
    if braking_m >= 1:
        words = f"Service stop on the level {braking_m:,.0f} m"
        _draw_span(canvas, track.scale, front_m, braking_m, track.main_y + _BRAKING_DEPTH, words, "midtop")


def _draw_span(canvas: Canvas, scale: Scale, start_m: float, length_m: float, y: int, words: str, anchor: str) -> None:
    left, right = scale.x(start_m), scale.x(start_m + length_m)
    canvas.box(GREY, left, y, right - left, 1)
    for x in (left, right):
        canvas.box(GREY, x, y - 3, 1, 7)
    middle = (left + min(right, scale.area.right)) / 2
    canvas.label(words, (middle, y + (4 if anchor == "midtop" else -3)), anchor, colour=GREY)
