"""TTOBench's quantities, each of which states its unit."""

from collections.abc import Mapping
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BeforeValidator

from vcenv.errors import unknown
from vcenv.scenario.readers.foreign import Foreign
from vcenv.scenario.units import KILOMETRE, KMH, TONNE

_Unit = TypeVar("_Unit", bound=float)
_Value = TypeVar("_Value", bound=float)

PERCENT = 0.01

_SPEEDS = {"m/s": 1.0, "km/h": KMH}
_FORCES = {"N": 1.0, "kN": 1e3}


def _one_of(sizes: Mapping[str, float]) -> BeforeValidator:
    def size(unit: Any) -> float:
        if not isinstance(unit, str) or unit.strip() not in sizes:
            raise ValueError(unknown("unit", unit, sizes))
        return sizes[unit.strip()]

    return BeforeValidator(size)


def _force_per_speed(power: int, suffix: str) -> dict[str, float]:
    return {
        f"{force}/({speed}){suffix}": n / mps**power for force, n in _FORCES.items() for speed, mps in _SPEEDS.items()
    }


# Each of these reads a unit's name as its size in SI; a slope's, as its size in ‰.
Length = Annotated[float, _one_of({"m": 1.0, "km": KILOMETRE})]
Speed = Annotated[float, _one_of(_SPEEDS)]
Slope = Annotated[float, _one_of({"permil": 1.0, "‰": 1.0, "%": 10.0, "-": 1_000.0})]
Mass = Annotated[float, _one_of({"kg": 1.0, "t": TONNE})]
Fraction = Annotated[float, _one_of({"%": PERCENT, "-": 1.0})]
Count = Annotated[float, _one_of({"-": 1.0})]
Force = Annotated[float, _one_of(_FORCES)]
Power = Annotated[float, _one_of({"W": 1.0, "kW": 1e3, "MW": 1e6})]
Acceleration = Annotated[float, _one_of({"m/s^2": 1.0})]
ForcePerSpeed = Annotated[float, _one_of(_force_per_speed(1, ""))]
ForcePerSpeedSquared = Annotated[float, _one_of(_force_per_speed(2, "^2"))]


class Quantity(Foreign, Generic[_Unit, _Value]):
    unit: _Unit
    value: _Value

    @property
    def si(self) -> float:
        return self.value * self.unit


class Metadata(Foreign):
    id: str | None = None
