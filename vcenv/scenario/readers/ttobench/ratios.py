"""TTOBench's dimensionless quantities. Files write them with the unit "%" or "-", and some mix the two up."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from vcenv.errors import InputError
from vcenv.scenario.readers.foreign import NonNegative, checked_rotating_mass
from vcenv.scenario.readers.ttobench.units import PERCENT, Fraction, Quantity
from vcenv.scenario.sources.reading import warn
from vcenv.scenario.stock import Stock

_HIGHEST_FACTOR = 2.0
_LEAST_LIKELY_RHO = 0.015
_LEAST_EFFICIENCY = 0.1


def _unless_a_table(given: Any) -> Any:
    """Losses by load and speed have no counterpart in `Stock`."""
    return None if isinstance(given, Mapping) and "values" in given else given


Ratio = Quantity[Fraction, NonNegative]
Efficiency = Annotated[Ratio | None, BeforeValidator(_unless_a_table)]


def rotating_mass_factor(rho: Ratio | None, assumed: dict[str, str]) -> float:
    """No factor is below 1, so a `rho` below 1 is the share that rotation adds, and any other is the factor itself."""
    if rho is None:
        factor = Stock.model_fields["rotating_mass_factor"].default
        assumed["rotating_mass_factor"] = f"No rho is given; a factor of {factor:g} is assumed (rotating_mass_factor)."
        return factor
    factor = 1 + rho.si if rho.si < 1 else rho.si
    if factor > _HIGHEST_FACTOR:
        raise InputError(f'rho: {_as_written(rho)} is too large; a factor of 1.06 is 6 with the unit "%"')
    if rho.unit == PERCENT and 0 < rho.si < _LEAST_LIKELY_RHO:
        warn(f'rho: {rho.value:g}% is hardly meant, but is taken as a factor of {factor:g}; a ratio has the unit "-".')
    return checked_rotating_mass("rho", factor)


def efficiency(given: Ratio | None, key: str, field: str, assumed: dict[str, str]) -> float:
    """The value for `Stock`'s `field`, from the file's `key`. A value that only the other unit explains is noted."""
    if given is None:
        default = Stock.model_fields[field].default
        assumed[field] = f"No single value is given for {key}; {default:.0%} is assumed ({field})."
        return default
    swapped = given.value if given.unit == PERCENT else given.value * PERCENT
    if _LEAST_EFFICIENCY <= swapped <= 1:
        assumed[field] = f"{key}: {_as_written(given)} is hardly meant; {swapped / PERCENT:g}% is assumed ({field})."
        return swapped
    least = _LEAST_EFFICIENCY if field == "traction_efficiency" else 0
    if not least <= given.si <= 1:
        raise InputError(f"{key}: should be from {least:.0%} to 100%, not {_as_written(given)}")
    return given.si


def _as_written(ratio: Ratio) -> str:
    return f"{ratio.value:g}%" if ratio.unit == PERCENT else f'{ratio.value:g} with the unit "-"'
