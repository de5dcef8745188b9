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
    """

    emergency_mps2: _Rates | None = None
    """`A_brake_emergency`, the emergency brake's deceleration in m/s². None is the stock's rate."""
    service_mps2: _Rates | None = None
    """`A_brake_service`, the service brake's deceleration in m/s². None is the stock's rate."""
    k_dry: _Factors = ((0.0, 1.0),)
    """`Kdry_rst`, the share of the emergency rate that is guaranteed on dry rails."""
    k_wet: _Factors = ((0.0, 1.0),)
    """`Kwet_rst`, the share of that which is left on wet rails."""
    emergency_build_up_s: _Time | None = None
    """`T_be`: the brake's reaction time, and half the time that it rises for. None is `brake_build_up_s`."""
    service_build_up_s: _Time = 0.0
    """`T_bs`, likewise for the service brake."""
    service_build_up_sbi2_s: _Time | None = None
    """`T_bs2`: that time for SBI2, if it differs from the one for SBI1."""
    traction_cut_off_s: _Time = 0.0
    """`T_traction_cut_off`, the seconds that it takes to cut off traction."""
    rotating_mass_known: bool = True
    """If not, the cautious 1.15 uphill and 1.02 downhill take the place of `rotating_mass_factor`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, steps in self:
            if isinstance(steps, tuple):
                if not steps or steps[0][0] != 0:
                    raise FieldError(f"{name}: its first pair should hold from a speed of 0")
                require_ascending(name, [speed for speed, _ in steps])
        return self
