"""railtoolkit rolling stock. Vehicles become one body by the conventions of TrainRuns.jl."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from vcenv.errors import InputError, unknown
from vcenv.scenario.description import FieldError, require_ascending, validated
from vcenv.scenario.limits import MAX_EFFORT_POINTS, MAX_VEHICLES
from vcenv.scenario.readers.foreign import (
    Finite,
    Foreign,
    NonNegative,
    Positive,
    adhesion_limit_n,
    checked_rotating_mass,
)
from vcenv.scenario.readers.railtoolkit.entries import NamedEntry, by_id, check_version, choose
from vcenv.scenario.sources.reading import Draft
from vcenv.scenario.units import GRAVITY_MPS2, KMH, TONNE

_UNIT_ROTATING_MASS, _CAR_ROTATING_MASS = 1.09, 1.06
_PASSENGER_RATE_MPS2, _FREIGHT_RATE_MPS2 = 0.375, 0.225
_TOP_SPEED_KMH = 160.0

# The terms of a resistance formula, each as its coefficients of 1, v and v² with v in m/s.
_REFERENCE_MPS, _HEADWIND_MPS = 100 * KMH, 15 * KMH
_CONSTANT = np.array([1.0, 0.0, 0.0])
_LINEAR = np.array([0.0, 1.0, 0.0]) / _REFERENCE_MPS
_SQUARE = np.array([0.0, 0.0, 1.0]) / _REFERENCE_MPS**2
_SQUARE_WITH_HEADWIND = np.array([_HEADWIND_MPS**2, 2 * _HEADWIND_MPS, 1.0]) / _REFERENCE_MPS**2


class _Vehicle(NamedEntry):
    """Masses are in t, speeds in km/h and resistances in ‰ of weight."""

    vehicle_type: Literal["traction unit", "multiple unit", "passenger", "freight"]
    length: Positive
    mass: Positive
    load_limit: NonNegative = 0.0
    mass_traction: Positive | None = None
    speed_limit: Positive | None = None
    a_braking: Finite | None = None
    rotation_mass: Positive | None = Field(default=None, ge=1)
    base_resistance: NonNegative = 0.0
    rolling_resistance: NonNegative = 0.0
    air_resistance: NonNegative = 0.0
    tractive_effort: list[tuple[NonNegative, NonNegative]] = Field([], max_length=MAX_EFFORT_POINTS, fail_fast=True)

    @property
    def powered(self) -> bool:
        return self.vehicle_type in ("traction unit", "multiple unit")

    @property
    def driven_mass(self) -> float:
        return self.mass_traction or self.mass

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_ascending("tractive_effort", [speed for speed, _ in self.tractive_effort])
        if self.driven_mass > self.mass:
            raise FieldError(f"mass_traction: {self.driven_mass:g} t is more than the mass of {self.mass:g} t")
        return self


class _Formation(NamedEntry):
    formation: list[str] = Field(min_length=1, max_length=MAX_VEHICLES, fail_fast=True)


class _StockFile(Foreign):
    trains: list[_Formation] = Field([], fail_fast=True)
    vehicles: list[_Vehicle] = Field([], fail_fast=True)


def read_stock(document: Mapping[str, Any], name: str, choice: str | None) -> Draft:
    check_version(document)
    entry, formation = _formation(validated(_StockFile, document), choice)
    assumed: dict[str, str] = {}
    davis_a, davis_b, davis_c = _davis(formation, assumed)
    fields = {
        "name": entry.name or entry.id or name,
        "length_m": round(sum(vehicle.length for vehicle in formation), 6),
        "mass_t": sum(vehicle.mass + vehicle.load_limit for vehicle in formation),
        "rotating_mass_factor": _rotating_mass_factor(formation, assumed),
        "max_speed_mps": _top_speed_kmh(formation, assumed) * KMH,
        "service_rate_mps2": _service_rate(formation, assumed),
        "davis_a_n": davis_a,
        "davis_b_ns_per_m": davis_b,
        "davis_c_ns2_per_m2": davis_c,
        "tractive_effort_n": _tractive_effort([vehicle for vehicle in formation if vehicle.powered], assumed),
    }
    return Draft("stock", fields, assumed)


def _formation(file: _StockFile, choice: str | None) -> tuple[NamedEntry, list[_Vehicle]]:
    """The chosen train and its vehicles. A powered vehicle can be chosen too, and then runs alone."""
    trains, vehicles = by_id("trains", file.trains), by_id("vehicles", file.vehicles)
    units = [key for key, vehicle in vehicles.items() if vehicle.powered]
    if not trains and not vehicles:
        raise InputError("trains: is missing, and so is vehicles")
    if not trains and not units:
        raise InputError("vehicles: none is a traction unit or a multiple unit, so there is nothing to drive")
    chosen = choose("train", [*trains, *units] if choice else list(trains) or units, choice)
    if chosen not in trains:
        return vehicles[chosen], [vehicles[chosen]]
    place = f"trains[{list(trains).index(chosen)}].formation"
    for index, key in enumerate(trains[chosen].formation):
        if key not in vehicles:
            raise InputError(f"{place}[{index}]: {unknown('vehicle', key, vehicles)}")
    formation = [vehicles[key] for key in trains[chosen].formation]
    if not any(vehicle.powered for vehicle in formation):
        raise InputError(f"{place}: has no traction unit or multiple unit")
    return trains[chosen], formation


def _davis(formation: Sequence[_Vehicle], assumed: dict[str, str]) -> list[float]:
    """Powered vehicles count empty and one by one; cars count loaded, with their mean coefficients."""
    permil_tonnes = np.zeros(3)
    for unit in formation:
        if unit.powered:
            permil_tonnes += unit.base_resistance * unit.driven_mass * _CONSTANT
            permil_tonnes += unit.rolling_resistance * (unit.mass - unit.driven_mass) * _CONSTANT
            permil_tonnes += unit.air_resistance * unit.mass * _SQUARE_WITH_HEADWIND
    for kind, rolling, air in (("passenger", _LINEAR, _SQUARE_WITH_HEADWIND), ("freight", 0 * _LINEAR, _SQUARE)):
        if cars := [vehicle for vehicle in formation if vehicle.vehicle_type == kind]:
            permil_tonnes += sum(car.mass + car.load_limit for car in cars) * (
                fmean(car.base_resistance for car in cars) * _CONSTANT
                + fmean(car.rolling_resistance for car in cars) * rolling
                + fmean(car.air_resistance for car in cars) * air
            )
    for key, field in (("base_resistance", "davis_a_n"), ("air_resistance", "davis_c_ns2_per_m2")):
        if any(key not in vehicle.model_fields_set for vehicle in formation):
            assumed[field] = f"A vehicle gives no {key}; 0 is assumed for it ({field})."
    return (permil_tonnes * GRAVITY_MPS2).tolist()  # a thousandth of a tonne is a kilogram


def _rotating_mass_factor(formation: Sequence[_Vehicle], assumed: dict[str, str]) -> float:
    if any(vehicle.rotation_mass is None for vehicle in formation):
        assumed["rotating_mass_factor"] = (
            f"A vehicle gives no rotation_mass; {_UNIT_ROTATING_MASS} is assumed for a powered one and "
            f"{_CAR_ROTATING_MASS} for a car (rotating_mass_factor)."
        )
    factors = [
        each.rotation_mass or (_UNIT_ROTATING_MASS if each.powered else _CAR_ROTATING_MASS) for each in formation
    ]
    checked_rotating_mass("rotation_mass", max(factors))
    return fmean(factors, weights=[vehicle.mass for vehicle in formation])


def _top_speed_kmh(formation: Sequence[_Vehicle], assumed: dict[str, str]) -> float:
    if limits := [vehicle.speed_limit for vehicle in formation if vehicle.speed_limit]:
        return min(limits)
    table_ends = [vehicle.tractive_effort[-1][0] for vehicle in formation if len(vehicle.tractive_effort) > 1]
    speed_kmh = min(table_ends, default=_TOP_SPEED_KMH)
    assumed["max_speed_mps"] = f"No speed_limit is given; {speed_kmh:g} km/h is assumed (max_speed_mps)."
    return speed_kmh


def _service_rate(formation: Sequence[_Vehicle], assumed: dict[str, str]) -> float:
    if rates := [abs(vehicle.a_braking) for vehicle in formation if vehicle.a_braking is not None]:
        return min(rates)
    passenger = any(vehicle.vehicle_type in ("passenger", "multiple unit") for vehicle in formation)
    rate, kind = (_PASSENGER_RATE_MPS2, "passenger") if passenger else (_FREIGHT_RATE_MPS2, "freight")
    assumed["service_rate_mps2"] = (
        f"No a_braking is given; a {kind} train's {rate} m/s² is assumed (service_rate_mps2)."
    )
    return rate


def _tractive_effort(units: Sequence[_Vehicle], assumed: dict[str, str]) -> list[tuple[float, float]]:
    """The sum over the powered vehicles."""
    if not all(unit.tractive_effort for unit in units):
        note = "A powered vehicle gives no tractive_effort; its adhesion limit is assumed at every speed"
        assumed["tractive_effort_n"] = f"{note} (tractive_effort_n)."
    tables = [np.array(unit.tractive_effort or [(0.0, adhesion_limit_n(unit.driven_mass * TONNE))]) for unit in units]
    speeds_kmh = np.unique(np.concatenate([table[:, 0] for table in tables]))
    forces_n = np.zeros_like(speeds_kmh)
    for table in tables:
        forces_n += np.interp(speeds_kmh, table[:, 0], table[:, 1])
    return list(zip((speeds_kmh * KMH).tolist(), forces_n.tolist(), strict=True))
