"""The ETCS supervision limits of a scenario's first train, from the functions that its EVC uses."""

import math
from dataclasses import dataclass

from vcenv.engine.protection.etcs.curves import authority_target, curve_point, limit_target, supervision_limits
from vcenv.engine.setup.layout import lay_out
from vcenv.scenario import Scenario


@dataclass(frozen=True, kw_only=True)
class TargetApproach:
    """A train on its way to an end of authority or, if `target_speed_mps` is above 0, to a lower limit."""

    scenario: Scenario
    target_m: float
    target_speed_mps: float = 0.0
    acceleration_mps2: float = 0.0
    speed_error_mps: float = 0.0
    position_error_m: float = 0.0

    def distances_m(self, speed_mps: float) -> dict[str, float | None]:
        """From the measured front to the target, at each limit. A lower limit has no SBD or SBI1."""
        plan = lay_out(self.scenario).plan
        etcs, track = plan.stock[0].etcs, plan.tracks[0]
        if self.target_speed_mps > 0:
            target = limit_target(etcs, track, self.target_m, self.target_speed_mps)
        else:
            target = authority_target(etcs, self.target_m, etcs.release_speed)
        limits = supervision_limits(
            etcs, track, target, speed_mps, self.acceleration_mps2, self.speed_error_mps, self.position_error_m
        )
        ebd = curve_point(etcs.emergency, track, target.emergency_foot, speed_mps) - self.position_error_m
        places = {"ebd": ebd} | limits._asdict()
        return {f"{name}_m": float(self.target_m - at) if at < math.inf else None for name, at in places.items()}
