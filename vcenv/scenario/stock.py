"""Rolling stock."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from vcenv.scenario.description import Description, Number, Share, require_ascending
from vcenv.scenario.etcs.brakes import EtcsBrakes
from vcenv.scenario.limits import MAX_EFFORT_POINTS, MAX_RATE_MPS2, MAX_SPEED_MPS
from vcenv.scenario.line import Line
from vcenv.scenario.units import KMH

_NonNegative = Annotated[Number, Field(ge=0, le=1e8)]


class Stock(Description):
    """A kind of train, as one body. Its running resistance is Davis's `A + B v + C v²`, in newtons at `v` m/s."""

    name: str = "stock"
    """What messages and reports call it."""
    length_m: Number = Field(ge=1, le=10_000)
    """From front to tail, in metres."""
    mass_t: Number = Field(ge=0.1, le=200_000)
    """In tonnes."""
    rotating_mass_factor: Number = Field(default=1.06, ge=1, le=2)
    """Its inertia as a multiple of its mass, since wheels and motors must be spun up too."""
    max_speed_mps: Number = Field(ge=0.5, le=MAX_SPEED_MPS)
    """Its top speed, in m/s."""
    service_rate_mps2: Number = Field(ge=0.05, le=5)
    """The deceleration that its ordinary brake gives, in m/s². An action of -1 asks for it."""
    emergency_rate_mps2: Number = Field(ge=0.05, le=MAX_RATE_MPS2)
    """The deceleration that its emergency brake gives, in m/s². The train behind must allow for it."""
    davis_a_n: _NonNegative = 0.0
    """A, in N."""
    davis_b_ns_per_m: _NonNegative = 0.0
    """B, in N·s/m."""
    davis_c_ns2_per_m2: _NonNegative = 0.0
    """C, in N·s²/m²."""
    tractive_effort_n: tuple[tuple[_NonNegative, _NonNegative], ...] = Field(min_length=1, max_length=MAX_EFFORT_POINTS)
    """Full traction, as (speed in m/s, force in N) pairs. It is linear between them and level beyond the ends."""
    max_acceleration_mps2: Number | None = Field(default=None, gt=0, le=MAX_RATE_MPS2)
    """A cap on the net acceleration, in m/s²."""
    lag_s: Number = Field(default=0.5, ge=0, le=10)
    """The time constant with which traction and brakes follow a command, in seconds."""
    traction_efficiency: Number = Field(default=1.0, ge=0.1, le=1)
    """The share of the energy drawn that reaches the wheels, up to 1."""
    regeneration_efficiency: Share = 0.0
    """The share of the electric brake's work that is given back, from 0 to 1."""
    electric_brake_force_n: _NonNegative | None = None
    """The most force of the electric brake, in N; the friction brake does the rest. None is no cap."""
    electric_brake_power_w: Number | None = Field(default=None, ge=0, le=1e9)
    """The most power of the electric brake, in W. None is no cap."""
    etcs_brakes: EtcsBrakes | None = None
    """Its brakes as the ETCS curves take them (`docs/etcs.md`). They do not change how the train moves."""
    assumptions: tuple[str, ...] = ()
    """A sentence for each value that its source lacked, and that was assumed."""

    def resistance_n(self, speed_mps: Any) -> Any:
        """The running resistance in newtons, at a speed in m/s or at an array of them."""
        return self.davis_a_n + self.davis_b_ns_per_m * speed_mps + self.davis_c_ns2_per_m2 * speed_mps**2

    @property
    def balancing_speed_mps(self) -> float:
        """The most that it reaches on level track: where resistance takes all its traction, or else its top speed."""
        speeds = np.linspace(0, self.max_speed_mps, 10_001)
        beaten = np.interp(speeds, *np.transpose(self.tractive_effort_n)) <= self.resistance_n(speeds)
        return float(speeds[beaten.argmax()]) if beaten.any() else self.max_speed_mps

    def shortfall_on(self, line: Line) -> str:
        """A sentence if its balancing speed is under both its top speed and the line's highest limit; else empty."""
        speed, limit = self.balancing_speed_mps, max(section.speed_limit_mps for section in line.sections)
        if speed >= min(limit, self.max_speed_mps):
            return ""
        return f"{self.name} balances at {speed / KMH:.0f} km/h on the level, under the line's {limit / KMH:.0f} km/h."

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_ascending("tractive_effort_n", [speed for speed, _ in self.tractive_effort_n])
        if self.emergency_rate_mps2 < self.service_rate_mps2:
            raise ValueError(
                f"emergency_rate_mps2 ({self.emergency_rate_mps2:g}) is below service_rate_mps2 "
                f"({self.service_rate_mps2:g})"
            )
        return self
