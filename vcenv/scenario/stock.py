"""Rolling stock."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from vcenv.scenario.description import Description, Number, Share, require_ascending
from vcenv.scenario.etcs.brakes import EtcsBrakes
from vcenv.scenario.limits import MAX_EFFORT_POINTS, MAX_RATE_MPS2, MAX_SPEED_MPS

_NonNegative = Annotated[Number, Field(ge=0, le=1e8)]


class Stock(Description):
    """A whole train as one body.

    Running resistance is Davis's `A + B v + C v²`. `tractive_effort_n` holds (speed in m/s, force in N) pairs: it is
    linear between them and level beyond the ends. `max_acceleration_mps2` caps the net acceleration, and `lag_s` is
    the time constant with which traction and brakes follow a command.

    Traction draws its work divided by `traction_efficiency`. The electric brake acts before the friction brake, up to
    its force and power, and gives back `regeneration_efficiency` of its work.

    `etcs_brakes` shapes the ETCS curves, and does not change how the train moves.
    """

    name: str = "stock"
    length_m: Number = Field(ge=1, le=10_000)
    mass_t: Number = Field(ge=0.1, le=200_000)
    rotating_mass_factor: Number = Field(default=1.06, ge=1, le=2)
    max_speed_mps: Number = Field(ge=0.5, le=MAX_SPEED_MPS)
    service_rate_mps2: Number = Field(ge=0.05, le=5)
    emergency_rate_mps2: Number = Field(ge=0.05, le=MAX_RATE_MPS2)
    davis_a_n: _NonNegative = 0.0
    davis_b_ns_per_m: _NonNegative = 0.0
    davis_c_ns2_per_m2: _NonNegative = 0.0
    tractive_effort_n: tuple[tuple[_NonNegative, _NonNegative], ...] = Field(min_length=1, max_length=MAX_EFFORT_POINTS)
    max_acceleration_mps2: Number | None = Field(default=None, gt=0, le=MAX_RATE_MPS2)
    lag_s: Number = Field(default=0.5, ge=0, le=10)
    traction_efficiency: Number = Field(default=1.0, ge=0.1, le=1)
    regeneration_efficiency: Share = 0.0
    electric_brake_force_n: _NonNegative | None = None
    electric_brake_power_w: Number | None = Field(default=None, ge=0, le=1e9)
    etcs_brakes: EtcsBrakes | None = None
    assumptions: tuple[str, ...] = ()

    def resistance_n(self, speed_mps: Any) -> Any:
        """Running resistance at a speed, or at an array of them."""
        return self.davis_a_n + self.davis_b_ns_per_m * speed_mps + self.davis_c_ns2_per_m2 * speed_mps**2

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_ascending("tractive_effort_n", [speed for speed, _ in self.tractive_effort_n])
        if self.emergency_rate_mps2 < self.service_rate_mps2:
            raise ValueError(
                f"emergency_rate_mps2 ({self.emergency_rate_mps2:g}) is below service_rate_mps2 "
                f"({self.service_rate_mps2:g})"
            )
        return self
