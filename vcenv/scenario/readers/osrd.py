"""OSRD rolling stock (RailJSON 3), which is in SI units."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from vcenv.errors import InputError, unknown
from vcenv.scenario.description import Share, require_ascending, validated
from vcenv.scenario.readers.foreign import Finite, Foreign, NonNegative, Positive, checked_rotating_mass
from vcenv.scenario.sources.reading import Draft, warn
from vcenv.scenario.units import TONNE


class _Curve(Foreign):
    speeds: list[NonNegative] = Field(min_length=1, fail_fast=True)
    max_efforts: list[NonNegative] = Field(fail_fast=True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_ascending("speeds", self.speeds)
        if len(self.speeds) != len(self.max_efforts):
            raise ValueError(f"has {len(self.speeds)} speeds but {len(self.max_efforts)} max_efforts")
        return self


class _Mode(Foreign):
    default_curve: _Curve


class _TractionModes(Foreign):
    default_mode: str
    modes: dict[str, _Mode]

    @field_validator("modes", mode="before")
    @classmethod
    def _only_the_default(cls, modes: Any, info: ValidationInfo) -> Any:
        default = info.data.get("default_mode")
        if not isinstance(modes, dict):
            return modes
        if default not in modes:
            raise ValueError(unknown("default_mode", default, modes))
        return {default: modes[default]}


class _Resistance(Foreign):
    type: Literal["davis"] = "davis"
    A: NonNegative
    B: NonNegative
    C: NonNegative


class _Gamma(Foreign):
    value: Positive


class _RatesBySpeed(Foreign):
    boundaries: list[NonNegative] = Field(fail_fast=True)
    values: list[NonNegative] = Field(fail_fast=True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_ascending("boundaries", self.boundaries)
        if len(self.values) != len(self.boundaries) + 1:
            raise ValueError(f"has {len(self.boundaries)} boundaries, so it needs one more value than that")
        return self

    def steps(self) -> list[tuple[float, float]]:
        """Each value with the speed from which it holds. A boundary at 0 leaves the first value no speeds."""
        return list(dict(zip([0.0, *self.boundaries], self.values, strict=True)).items())


class _FactorsBySpeed(_RatesBySpeed):
    values: list[Share] = Field(fail_fast=True)


class _BrakeParams(Foreign):
    unused = ("gamma_normal_service", "k_n_pos", "k_n_neg")  # of the guidance curve

    gamma_emergency: _RatesBySpeed
    gamma_service: _RatesBySpeed | None = None
    k_dry: _FactorsBySpeed | None = None
    k_wet: _FactorsBySpeed | None = None
    t_be: NonNegative | None = None
    t_bs1: NonNegative | None = None
    t_bs2: NonNegative | None = None
    t_traction_cut_off: NonNegative | None = None


_BRAKE_FIELDS = {
    "gamma_emergency": "emergency_mps2",
    "gamma_service": "service_mps2",
    "k_dry": "k_dry",
    "k_wet": "k_wet",
    "t_be": "emergency_build_up_s",
    "t_bs1": "service_build_up_s",
    "t_bs2": "service_build_up_sbi2_s",
    "t_traction_cut_off": "traction_cut_off_s",
}


class _SignallingSystem(Foreign):
    brake_params: _BrakeParams | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_bare_name(cls, given: Any) -> Any:
        return {} if isinstance(given, str) else given


class _RollingStock(Foreign):
    name: str | None = None
    length: Positive
    mass: Positive
    max_speed: Positive
    inertia_coefficient: Finite = Field(ge=1, le=2)
    const_gamma: Positive | None = None
    gamma: _Gamma | None = None
    etcs_brake_params: _BrakeParams | None = None  # later versions move them into the next field
    supported_signaling_systems: list[_SignallingSystem] | None = Field(default=None, fail_fast=True)
    rolling_resistance: _Resistance
    effort_curves: _TractionModes


def read_rolling_stock(document: Mapping[str, Any], name: str) -> Draft:
    stock = validated(_RollingStock, document)
    service_rate = stock.const_gamma or (stock.gamma.value if stock.gamma else None)
    if service_rate is None:
        raise InputError("const_gamma: is missing, and so is the gamma of older files")
    if document.get("energy_sources"):  # their efficiencies are those of a battery or a supply, not of the drive
        warn("energy_sources: are not read; for net energy, set traction_efficiency and regeneration_efficiency.")
    efforts = stock.effort_curves
    curve = efforts.modes[efforts.default_mode].default_curve
    fields = {
        "name": stock.name or name,
        "length_m": stock.length,
        "mass_t": stock.mass / TONNE,
        "rotating_mass_factor": checked_rotating_mass("inertia_coefficient", stock.inertia_coefficient),
        "max_speed_mps": stock.max_speed,
        "service_rate_mps2": service_rate,
        "davis_a_n": stock.rolling_resistance.A,
        "davis_b_ns_per_m": stock.rolling_resistance.B,
        "davis_c_ns2_per_m2": stock.rolling_resistance.C,
        "tractive_effort_n": list(zip(curve.speeds, curve.max_efforts, strict=True)),
    }
    given = [*(system.brake_params for system in stock.supported_signaling_systems or ()), stock.etcs_brake_params]
    brakes = next(filter(None, given), None)
    if not brakes:
        return Draft("stock", fields)
    # The train behind must allow for the shortest stop that this one can make.
    rates = [rate for speed, rate in brakes.gamma_emergency.steps() if speed < stock.max_speed]
    rate = max(*rates, service_rate)
    cause = "varies with speed" if rate == max(rates) else "is weaker than service braking"
    note = (
        f"Emergency braking {cause}; the train behind allows for the highest rate, {rate:g} m/s² (emergency_rate_mps2)."
    )
    assumed = {"emergency_rate_mps2": note} if min(rates) < rate else {}
    if missing := [name for name, value in brakes if value is None]:
        assumed["etcs_brakes"] = (
            f"The ETCS brake parameters lack {', '.join(missing)}; defaults are taken (etcs_brakes)."
        )
    return Draft("stock", fields | {"emergency_rate_mps2": rate, "etcs_brakes": _etcs_brakes(brakes)}, assumed)


def _etcs_brakes(brakes: _BrakeParams) -> dict[str, Any]:
    return {
        _BRAKE_FIELDS[name]: value.steps() if isinstance(value, _RatesBySpeed) else value
        for name, value in brakes
        if value is not None
    }
