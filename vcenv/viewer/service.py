"""The focus train's service: its marker, its timetable and its net energy."""

import math

from pygame import Rect

from vcenv.drawing.palette import BLACK, VERMILION
from vcenv.engine import Phase
from vcenv.viewer.canvas import SMALL, Canvas
from vcenv.views.scene import Scene

Reading = tuple[str, str, str]  # a name, its figure, and the figure's colour

_INSET, _ROW, _NAME_WIDTH = 12, 23, 96
_FINE_WITHIN_M = 10


def readings_of(scene: Scene) -> list[Reading]:
    """Those that the scenario has. Their number is the same in all its frames."""
    scenario, readings = scene.scenery.scenario, []
    if scenario.precise_stops:
        readings.append(("Marker", _from_marker(scene), BLACK))
    if scenario.timetabled:
        readings.append(("Timetable", *_against_timetable(scene)))
    if readings or scene.scenery.has_efficiencies:
        readings.append(("Net energy", f"{scene.train['net_energy_kwh']:z,.1f} kWh".replace("-", "−"), BLACK))
    return readings


def draw_service(canvas: Canvas, area: Rect, readings: list[Reading]) -> None:
    for row, (name, figure, colour) in enumerate(readings):
        y = area.centery + (row - (len(readings) - 1) / 2) * _ROW
        canvas.text(name, (area.left + _INSET, y), size=SMALL)
        at, widest = (area.right - _INSET, y), area.width - _NAME_WIDTH
        canvas.text(figure, at, "midright", colour=colour, size=SMALL, bold=True, widest=widest)


def _from_marker(scene: Scene) -> str:
    ahead_m = scene.train["marker_m"] - scene.train["position_m"]
    if not (scene.on_line[scene.focus] and math.isfinite(ahead_m)):
        return "–"
    distance = f"{abs(ahead_m):,.{2 if abs(ahead_m) < _FINE_WITHIN_M else 0}f} m"
    if ahead_m < 0:
        return f"{distance} beyond"
    return f"in {distance}" if scene.train["phase"] == Phase.RUNNING else f"{distance} short"


def _against_timetable(scene: Scene) -> tuple[str, str]:
    """A running train is timed to its next arrival, a dwelling one to its departure."""
    train = scene.train
    if train["phase"] == Phase.DWELLING:
        left_s, ahead, behind = train["due_departure_s"] - train["time_s"], "due out in {} s", "due out {} s ago"
    elif scene.arrived_s is not None:
        left_s, ahead, behind = train["due_arrival_s"] - scene.arrived_s, "arrived {} s early", "arrived {} s late"
    else:
        left_s, ahead, behind = train["due_arrival_s"] - train["time_s"], "due in {} s", "due {} s ago"
    if math.isnan(left_s):
        return "–", BLACK
    seconds = round(left_s)
    return (ahead.format(f"{seconds:,}"), BLACK) if seconds >= 0 else (behind.format(f"{-seconds:,}"), VERMILION)
