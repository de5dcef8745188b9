"""TTOBench tracks."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from vcenv.errors import InputError
from vcenv.scenario.description import require_ascending, validated
from vcenv.scenario.limits import MAX_SECTIONS, MAX_STATIONS
from vcenv.scenario.readers.foreign import Finite, Foreign, Positive, metres, section
from vcenv.scenario.readers.ttobench.units import Length, Metadata, Slope, Speed
from vcenv.scenario.sources.reading import Draft, warn

# A transition curve becomes steps of constant curvature. Resistance is nearly linear in it, so few are needed.
_STEP_M = 25.0
_MOST_STEPS = 8
_STRAIGHT_PER_M = 1e-9


def _infinity_is_straight(radius: Any) -> Any:
    if radius == 0:
        raise ValueError('a radius cannot be 0; straight track is "infinity"')
    return None if str(radius).lower().lstrip("+-") in ("infinity", "inf") else radius


_Radius = Annotated[Finite | None, BeforeValidator(_infinity_is_straight)]
_ROWS = Field(max_length=MAX_SECTIONS, fail_fast=True)


class _Stops(Foreign):
    unit: Length
    values: list[Finite] = Field(min_length=2, max_length=MAX_STATIONS, fail_fast=True)


class _LimitUnits(Foreign):
    position: Length
    velocity: Speed


class _Limits(Foreign):
    units: _LimitUnits
    values: Annotated[list[tuple[Finite, Positive]], _ROWS] = Field(min_length=1)


class _GradientUnits(Foreign):
    position: Length
    slope: Slope


class _Gradients(Foreign):
    units: _GradientUnits
    values: Annotated[list[tuple[Finite, Finite]], _ROWS]


class _CurveUnits(Foreign):
    position: Length
    start: Length = Field(alias="radius at start")
    end: Length = Field(alias="radius at end")


class _Curves(Foreign):
    units: _CurveUnits
    values: Annotated[list[tuple[Finite, _Radius, _Radius]], _ROWS]


class _Track(Foreign):
    metadata: Metadata = Metadata()
    stops: _Stops
    limits: _Limits = Field(alias="speed limits")
    gradients: _Gradients | None = None
    curvatures: _Curves | None = None


def read_track(document: Mapping[str, Any], name: str) -> Draft:
    track = validated(_Track, document)
    if "tunnels" in document:
        warn("tunnels: their added air resistance is not modelled.")
    require_ascending("stops.values", track.stops.values)
    stops = [metres(stop, track.stops.unit) for stop in track.stops.values]
    start_m, end_m = stops[0], stops[-1]

    limit_starts = _starts("speed limits", track.limits, start_m, end_m)
    limits = [limit * track.limits.units.velocity for _, limit in track.limits.values]
    gradient_starts, gradients, assumed = [start_m], [0.0], {}
    if track.gradients and track.gradients.values:
        gradient_starts = _starts("gradients", track.gradients, start_m, end_m)
        gradients = [slope * track.gradients.units.slope for _, slope in track.gradients.values]
    else:
        assumed["sections"] = "No gradients are given; the line is taken as level."
    radii: dict[float, float | None] = {start_m: None}
    if track.curvatures and track.curvatures.values:
        radii = dict(_radii(track.curvatures, [*_starts("curvatures", track.curvatures, start_m, end_m), end_m]))
    curve_starts = list(radii)

    starts = sorted(at for at in {start_m, *limit_starts, *gradient_starts, *curve_starts} if start_m <= at < end_m)
    if len(starts) > MAX_SECTIONS:
        raise InputError(f"its tables make more than the limit of {MAX_SECTIONS:,} sections")
    sections = [
        section(
            f"at {at:.10g} m",
            at,
            limits[bisect_right(limit_starts, at) - 1],
            gradients[bisect_right(gradient_starts, at) - 1],
            radii[curve_starts[bisect_right(curve_starts, at) - 1]],
        )
        for at in starts
    ]
    stations = [{"name": f"stop {number}", "position_m": at} for number, at in enumerate(stops, start=1)]
    fields = {"name": track.metadata.id or name, "sections": sections, "end_m": end_m, "stations": stations}
    return Draft("line", fields, assumed)


def _starts(name: str, table: _Limits | _Gradients | _Curves, start_m: float, end_m: float) -> list[float]:
    require_ascending(f"{name}.values", [row[0] for row in table.values])
    starts = [metres(row[0], table.units.position) for row in table.values]
    if starts[0] > start_m:
        raise InputError(f"{name}.values[0]: starts at {starts[0]:.10g} m, after the first stop ({start_m:.10g} m)")
    if starts[-1] > end_m:
        place = f"{name}.values[{len(starts) - 1}]"
        raise InputError(f"{place}: {starts[-1]:.10g} m lies beyond the last stop ({end_m:.10g} m)")
    return starts


def _radii(curves: _Curves, bounds_m: Sequence[float]) -> Iterator[tuple[float, float | None]]:
    """Where each step of constant curvature starts, and its radius. Radii are signed, so a reverse curve passes 0."""
    for (_, first, last), start_m, end_m in zip(curves.values, bounds_m, bounds_m[1:], strict=False):
        entering = 1 / first / curves.units.start if first else 0.0
        leaving = 1 / last / curves.units.end if last else 0.0
        steps = 1 if entering == leaving else min(_MOST_STEPS, math.ceil((end_m - start_m) / _STEP_M))
        for step in range(steps):
            curvature = abs(entering + (leaving - entering) * (step + 0.5) / steps)
            radius = None if curvature < _STRAIGHT_PER_M else round(1 / curvature, 3)
            yield metres(start_m + (end_m - start_m) * step / steps, 1), radius
