"""Steady flow on Morey's line (Morey 2022): in closed form, and as the engine finds it."""

import math
from dataclasses import dataclass
from typing import Any

from evaluation.rollout import run_episodes
from policies.gipps import Gipps
from policies.simple import FunctionPolicy
from vcenv.engine import braking_distance
from vcenv.scenario import Line, Link, Scenario, Section, Stock, Train
from vcenv.scenario.limits import MAX_DELAY_S, MAX_RATE_MPS2

# Section 2
LENGTH_M, BLOCK_M, MARGIN_M, CLEAR_BLOCKS = 400.0, 1_600.0, 100.0, 2
BRAKING_MPS2, ACCELERATION_MPS2 = 0.65, 0.4
TOP_SPEED_MPS = math.sqrt(2 * BRAKING_MPS2 * (CLEAR_BLOCKS * BLOCK_M - MARGIN_M))  # eq. 1

_HOUR_S = 3_600
_TICK_S = 0.1
_START_SHARE = 1.2  # of the expected spacing
_SPARE_SPEED_MPS = 3.0
_SETTLING_SPACINGS = 20
_HALVINGS = 10


@dataclass(frozen=True)
class Regime:
    """A way of keeping trains apart. Connected trains have no blocks; `reaction_s` is Gipps's τ + θ."""

    block_m: float = 0.0
    reaction_s: float = 0.0
    leader_rate_mps2: float = math.inf

    def spacing_m(self, speed: Any) -> Any:
        """Front to front: eqs. 2 and 4, solved for the spacing."""
        stopping = braking_distance(speed, BRAKING_MPS2) - braking_distance(speed, self.leader_rate_mps2)
        return LENGTH_M + MARGIN_M + self.block_m + self.reaction_s * speed + stopping

    def flow_per_h(self, speed: Any) -> Any:
        return _HOUR_S * speed / self.spacing_m(speed)

    @property
    def best_speed_mps(self) -> float:
        """The flow peaks where the braking term equals the spacing at rest, if that is below the top speed."""
        curvature = 1 / BRAKING_MPS2 - 1 / self.leader_rate_mps2
        return min(math.sqrt(2 * self.spacing_m(0.0) / curvature), TOP_SPEED_MPS) if curvature > 0 else TOP_SPEED_MPS

    @property
    def capacity_per_h(self) -> float:
        return self.flow_per_h(self.best_speed_mps)

    def simulated_flow_per_h(self, speed: float) -> float:
        return float(_HOUR_S / (self._settled_headway(speed) if self.reaction_s else self._undisturbed_headway(speed)))

    def _settled_headway(self, speed: float) -> float:
        """A follower under Gipps's law starts well back, and closes up on a leader at `speed`."""
        law = Gipps(reaction_s=self.reaction_s, braking_share=1, leader_braking_share=1)
        scenario = self._pair(speed, _START_SHARE * self.spacing_m(speed), _SETTLING_SPACINGS)
        return run_episodes(scenario, law, seeds=[0]).metrics["headway_s"][0]

    def _undisturbed_headway(self, speed: float) -> float:
        """The shortest at which a follower coasts along and the EVC never steps in.

        One that brakes for each signal and then catches up can run closer, but that is no steady flow.
        """
        coast = FunctionPolicy(lambda observations: 0.0)
        near, far, headway = 0.0, 2 * self.spacing_m(speed), math.nan
        for _ in range(_HALVINGS):
            spacing = (near + far) / 2
            scenario = self._pair(speed, spacing, 1).replace(decision_s=MAX_DELAY_S)
            metrics = run_episodes(scenario, coast, seeds=[0]).metrics
            if metrics["override_rate"][0] == 0 and metrics["completed"][0]:
                far, headway = spacing, metrics["headway_s"][0]
            else:
                near = spacing
        return headway

    def _pair(self, speed: float, start_m: float, spacings: int) -> Scenario:
        """Two trains with no drag and no delays, `start_m` apart, which are timed that many spacings further on."""
        spacing = self.spacing_m(speed)
        stock = Stock(
            length_m=LENGTH_M,
            mass_t=1,
            rotating_mass_factor=1,
            max_speed_mps=speed + _SPARE_SPEED_MPS,
            service_rate_mps2=BRAKING_MPS2,
            emergency_rate_mps2=min(self.leader_rate_mps2, MAX_RATE_MPS2),
            tractive_effort_n=((0, 1_000 * ACCELERATION_MPS2),),
            lag_s=0,
        )
        follower = Train(stock=stock, start_m=0, start_speed_mps=speed, stop_at_end=False)
        timed = start_m + spacings * spacing
        link = Link(delay_s=0, interval_s=_TICK_S)
        return Scenario(
            line=Line(
                sections=(Section(position_m=0, speed_limit_mps=stock.max_speed_mps),),
                end_m=timed + 2 * spacing,
                timing_points_m=(timed,),
            ),
            trains=(follower.replace(start_m=start_m, cruise_speed_mps=speed), follower),
            signalling="etcs-l2" if self.block_m else "etcs-l3" if math.isinf(self.leader_rate_mps2) else "vc-dynamic",
            block_length_m=self.block_m or BLOCK_M,
            sm0_m=MARGIN_M,
            tick_s=_TICK_S,
            control_delay_s=0,
            evc_reaction_s=0,
            v2v=link,
            rbc=link,
            balise_error_m=0,
            gnss_error_m=0,
            odometry_share=0,
        )
