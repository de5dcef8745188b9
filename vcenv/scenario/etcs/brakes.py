"""A train's brakes, as ETCS knows them."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from vcenv.scenario.description import Description, FieldError, Number, Share, require_ascending
from vcenv.scenario.limits import MAX_RATE_MPS2

_LONGEST_TIME_S = 120.0

Steps = tuple[tuple[float, float], ...]


def _as_steps(given: Any) -> Any:
    if isinstance(given, list | tuple):
        return given
    if isinstance(given, int | float) and not isinstance(given, bool):
        return ((0.0, given),)
    raise ValueError("should be a number, or a list of [from speed in m/s, value] pairs")


_Speed = Annotated[Number, Field(ge=0)]
_Rate = Annotated[Number, Field(ge=0, le=MAX_RATE_MPS2)]
_Rates = Annotated[tuple[tuple[_Speed, _Rate], ...], BeforeValidator(_as_steps)]
_Factors = Annotated[tuple[tuple[_Speed, Share], ...], BeforeValidator(_as_steps)]
_Time = Annotated[Number, Field(ge=0, le=_LONGEST_TIME_S)]


class EtcsBrakes(Description):
    """The brake data of a gamma train, which is one described by its deceleration rates.

    A rate or a factor is one number, or (speed in m/s, value) pairs that each hold from that speed up to the next.
    A rate that is left out is the stock's own, and `emergency_build_up_s` is the scenario's `brake_build_up_s`.
    """

    emergency_mps2: _Rates | None = None
    service_mps2: _Rates | None = None
    k_dry: _Factors = ((0.0, 1.0),)
    k_wet: _Factors = ((0.0, 1.0),)
    emergency_build_up_s: _Time | None = None  # T_be: the brake's reaction time, and half the time that it rises for
    service_build_up_s: _Time = 0.0  # likewise T_bs1, and T_bs2 too unless that is given
    service_build_up_sbi2_s: _Time | None = None  # T_bs2
    traction_cut_off_s: _Time = 0.0
    rotating_mass_known: bool = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, steps in self:
            if isinstance(steps, tuple):
                if not steps or steps[0][0] != 0:
                    raise FieldError(f"{name}: its first pair should hold from a speed of 0")
                require_ascending(name, [speed for speed, _ in steps])
        return self
