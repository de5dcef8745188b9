"""The railway of one train that the options of `vcenv curves` describe."""

import warnings
from typing import Any

from vcenv.errors import InputError, InputWarning
from vcenv.scenario import EtcsSettings, Line, Scenario, Section, Stock, Train, resolve_line, resolve_stock
from vcenv.scenario.limits import MAX_SPEED_MPS
from vcenv.scenario.units import KMH
from vcenv.views import TargetApproach

_EVEN_LINE_M = 1_000.0  # a line's first and last gradients stretch on for ever, so any length will do


def approach_for(
    *,
    train: str,
    speed_kmh: float,
    target_speed_kmh: float,
    gradient_permil: float | None,
    line: Any,
    target_m: float | None,
    acceleration_mps2: float,
    speed_error_kmh: float,
    position_error_m: float,
    **settings: Any,
) -> TargetApproach:
    """`settings` are the fields of `EtcsSettings`."""
    etcs = EtcsSettings(**settings)
    if target_speed_kmh >= speed_kmh:
        raise InputError(f"--target-speed-kmh: {target_speed_kmh:g} is not below the speed of {speed_kmh:g} km/h")
    if target_speed_kmh and etcs.supervised_location_m:
        raise InputError("--supervised-location-m: belongs to a stop, and --target-speed-kmh gives a speed limit")
    track = _track(line, gradient_permil, target_m)
    scenario = Scenario(
        line=track,
        trains=(Train(stock=_stock(train, speed_kmh), stops=()),),
        braking_curves="etcs",
        etcs=etcs,
        sm0_m=max(etcs.supervised_location_m, 1),
    )
    return TargetApproach(
        scenario=scenario,
        target_m=track.end_m if target_m is None else target_m,
        target_speed_mps=target_speed_kmh * KMH,
        acceleration_mps2=acceleration_mps2,
        speed_error_mps=speed_error_kmh * KMH,
        position_error_m=position_error_m,
    )


def _stock(train: str, speed_kmh: float) -> Stock:
    stock = resolve_stock(train)
    top_kmh = stock.max_speed_mps / KMH
    if speed_kmh <= round(top_kmh):
        return stock
    warnings.warn(f"{stock.name} runs at no more than {top_kmh:.0f} km/h.", InputWarning, stacklevel=1)
    return stock.replace(max_speed_mps=speed_kmh * KMH)


def _track(line: Any, gradient_permil: float | None, target_m: float | None) -> Line:
    if line is None:
        if target_m is not None:
            raise InputError("--target-m: needs --line, to name the line that it lies on")
        section = Section(position_m=0, speed_limit_mps=MAX_SPEED_MPS, gradient_permil=gradient_permil or 0.0)
        return Line(name="the even gradient", sections=(section,), end_m=_EVEN_LINE_M)
    if gradient_permil is not None:
        raise InputError("--gradient-permil: the --line gives the gradients already")
    track = resolve_line(line)
    if target_m is not None and not track.start_m <= target_m <= track.end_m:
        raise InputError(
            f"--target-m: {target_m:g} m is off {track.name}, which runs from {track.start_m:g} to {track.end_m:g} m"
        )
    return track
