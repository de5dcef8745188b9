"""TTOBench trains."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from vcenv.scenario.description import validated
from vcenv.scenario.readers.foreign import Finite, Foreign, NonNegative, Positive, adhesion_limit_n
from vcenv.scenario.readers.ttobench import units
from vcenv.scenario.readers.ttobench.ratios import Efficiency, Ratio, efficiency, rotating_mass_factor
from vcenv.scenario.readers.ttobench.units import Quantity
from vcenv.scenario.sources.reading import Draft
from vcenv.scenario.units import TONNE

_COACH_LENGTH_M = 25.0
_TRAIN_LENGTH_M = 200.0
_SERVICE_RATE_MPS2 = 0.6  # the lowest of Quaglietta 2022, Table 1
_HARDEST_SERVICE_RATE_MPS2 = 1.1  # the highest that a TTOBench train states; some brake forces are 1 g placeholders
_SPEED_RATIO = 1.05  # between points of the constant-power curve: the chord then errs by 0.06%
_SLOWEST_CORNER_MPS = 0.01


class _Train(Foreign):
    unused = ("num seats",)

    metadata: units.Metadata = units.Metadata()
    mass: Quantity[units.Mass, Positive]
    length: Quantity[units.Length, Positive] | None = None
    coaches: Quantity[units.Count, Positive] | None = Field(None, alias="num coaches")
    rho: Ratio | None = None
    speed: Quantity[units.Speed, Positive] = Field(alias="max speed")
    force: Quantity[units.Force, Positive] | None = Field(None, alias="max traction force")
    power: Quantity[units.Power, Positive] | None = Field(None, alias="max traction power")
    electric_brake: Quantity[units.Force, Finite] | None = Field(None, alias="max reg braking force")
    electric_brake_power: Quantity[units.Power, Finite] | None = Field(None, alias="max reg braking power")
    air_brake: Quantity[units.Force, Finite] | None = Field(None, alias="max pn braking force")
    acceleration: Quantity[units.Acceleration, Positive] | None = Field(None, alias="max acceleration")
    deceleration: Quantity[units.Acceleration, Finite] | None = Field(None, alias="max deceleration")
    r0: Quantity[units.Force, NonNegative] = Field(alias="rolling resistance r0")
    r1: Quantity[units.ForcePerSpeed, NonNegative] = Field(alias="rolling resistance r1")
    r2: Quantity[units.ForcePerSpeedSquared, NonNegative] = Field(alias="rolling resistance r2")
    traction: Efficiency = Field(None, alias="efficiency traction")
    regeneration: Efficiency = Field(None, alias="efficiency reg brake")


def read_train(document: Mapping[str, Any], name: str) -> Draft:
    train = validated(_Train, document)
    assumed: dict[str, str] = {}
    factor = rotating_mass_factor(train.rho, assumed)
    fields = {
        "name": train.metadata.id or name,
        "length_m": _length_m(train, assumed),
        "mass_t": train.mass.si / TONNE,
        "rotating_mass_factor": factor,
        "max_speed_mps": train.speed.si,
        "service_rate_mps2": _service_rate(train, factor, assumed),
        "davis_a_n": train.r0.si,
        "davis_b_ns_per_m": train.r1.si,
        "davis_c_ns2_per_m2": train.r2.si,
        "tractive_effort_n": _tractive_effort(train, assumed),
        "max_acceleration_mps2": train.acceleration.si if train.acceleration else None,
        "traction_efficiency": efficiency(train.traction, "efficiency traction", "traction_efficiency", assumed),
        "regeneration_efficiency": efficiency(
            train.regeneration, "efficiency reg brake", "regeneration_efficiency", assumed
        ),
        "electric_brake_force_n": abs(train.electric_brake.si) if train.electric_brake else None,
        "electric_brake_power_w": abs(train.electric_brake_power.si) if train.electric_brake_power else None,
    }
    return Draft("stock", fields, assumed)


def _length_m(train: _Train, assumed: dict[str, str]) -> float:
    if train.length:
        return train.length.si
    length_m = train.coaches.si * _COACH_LENGTH_M if train.coaches else _TRAIN_LENGTH_M
    basis = f", at {_COACH_LENGTH_M:g} m a coach" if train.coaches else ""
    assumed["length_m"] = f"No length is given; {length_m:g} m is assumed{basis} (length_m)."
    return length_m


def _service_rate(train: _Train, factor: float, assumed: dict[str, str]) -> float:
    forces_n = [abs(brake.si) for brake in (train.electric_brake, train.air_brake) if brake]
    from_forces = sum(forces_n) / (train.mass.si * factor)
    if train.deceleration:
        stated = abs(train.deceleration.si)
        if not (train.electric_brake and train.air_brake) or stated <= from_forces:
            return stated
        note = f"The brake forces fall short of the max deceleration; their {from_forces:.3g} m/s² is taken"
        assumed["service_rate_mps2"] = f"{note} (service_rate_mps2)."
        return from_forces
    rate = round(min(from_forces, _HARDEST_SERVICE_RATE_MPS2), 3) if forces_n else _SERVICE_RATE_MPS2
    basis = ", from the brake forces" if forces_n else ""
    assumed["service_rate_mps2"] = f"No deceleration is given; {rate:g} m/s² is assumed{basis} (service_rate_mps2)."
    return rate


def _tractive_effort(train: _Train, assumed: dict[str, str]) -> list[tuple[float, float]]:
    """Constant force up to the corner speed, and constant power from there."""
    force_n = train.force.si if train.force else adhesion_limit_n(train.mass.si)
    if not train.force:
        note = f"No traction force is given; the adhesion limit of {force_n / 1e3:.0f} kN is assumed"
        assumed["tractive_effort_n"] = f"{note} (tractive_effort_n)."
    if not train.power:
        assumed.setdefault(
            "tractive_effort_n", "No power is given; the force holds at every speed (tractive_effort_n)."
        )
        return [(0.0, force_n)]
    power_w, top = train.power.si, train.speed.si
    corner = max(power_w / force_n, _SLOWEST_CORNER_MPS)
    if corner >= top:
        return [(0.0, force_n)]
    speeds = np.geomspace(corner, top, 1 + math.ceil(math.log(top / corner, _SPEED_RATIO))).tolist()
    return [(0.0, force_n), *((speed, power_w / speed) for speed in speeds)]
