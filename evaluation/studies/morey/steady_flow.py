"""Steady flow on Morey's line (Morey 2022): in closed form, and as the engine finds it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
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
        if self.reaction_s:
            return float(_HOUR_S / self._settled_headway(speed))
        return _HOUR_S / undisturbed_headway_s(speed, [not self.block_m] * 2)

    def _settled_headway(self, speed: float) -> float:
        """A follower under Gipps's law starts well back, and closes up on a leader at `speed`."""
        law = Gipps(reaction_s=self.reaction_s, braking_share=1, leader_braking_share=1)
        spacing = self.spacing_m(speed)
        departures = [0, _START_SHARE * spacing / speed]
        scenario = _flight(speed, [True] * 2, departures, _SETTLING_SPACINGS * spacing, self.leader_rate_mps2)
        return run_episodes(scenario, law, seeds=[0]).metrics["headway_s"][0]


def undisturbed_headway_s(speed: float, connected: Sequence[bool]) -> float:
    """The shortest at which the second of two trains coasts along and the EVC never steps in.

    One that brakes for each signal and then catches up can run closer, but that is no steady flow.
    """
    near, far, headway = 0.0, 2 * Regime(block_m=BLOCK_M).spacing_m(speed) / speed, math.nan
    while far - near > _TICK_S:
        departure = (near + far) / 2
        if math.isnan(found := _coasting_headway_s(speed, connected, [0, departure])):
            near = departure
        else:
            far, headway = departure, found
    return headway


def simulated_mixed_flow_per_h(connected: Sequence[bool], speed: float) -> float:
    """Of these trains in one run, each at the shortest headway for its pair; NaN if the EVC then steps in."""
    shortest = {pair: undisturbed_headway_s(speed, pair) for pair in set(pairwise(connected))}
    # A tick more, as each pair meets the block boundaries at another moment of a tick
    departures = [0, *accumulate(shortest[pair] + _TICK_S for pair in pairwise(connected))]
    return _HOUR_S / _coasting_headway_s(speed, connected, departures)


def _coasting_headway_s(speed: float, connected: Sequence[bool], departures_s: Sequence[float]) -> float:
    """The mean over the followers; NaN if the EVC steps in, which is all that can change their speed."""
    scenario = _flight(speed, connected, departures_s, BLOCK_M).replace(decision_s=MAX_DELAY_S)
    metrics = run_episodes(scenario, FunctionPolicy(lambda observations: 0.0), seeds=[0]).metrics
    undisturbed = metrics["jerk_rms_mps3"][0] == 0 and metrics["completed"][0]
    return float(metrics["headway_s"][0]) if undisturbed else math.nan


def _flight(
    speed: float,
    connected: Sequence[bool],
    departures_s: Sequence[float],
    timed_m: float,
    leader_rate_mps2: float = math.inf,
) -> Scenario:
    """Trains with no drag and no delays, which enter at `speed` and are timed at `timed_m`."""
    stock = Stock(
        length_m=LENGTH_M,
        mass_t=1,
        rotating_mass_factor=1,
        max_speed_mps=speed + _SPARE_SPEED_MPS,
        service_rate_mps2=BRAKING_MPS2,
        emergency_rate_mps2=min(leader_rate_mps2, MAX_RATE_MPS2),
        tractive_effort_n=((0, 1_000 * ACCELERATION_MPS2),),
        lag_s=0,
    )
    train = Train(stock=stock, start_m=0, start_speed_mps=speed, cruise_speed_mps=speed, stop_at_end=False)
    link = Link(delay_s=0, interval_s=_TICK_S)
    return Scenario(
        line=Line(
            sections=(Section(position_m=0, speed_limit_mps=stock.max_speed_mps),),
            end_m=timed_m + 2 * Regime(block_m=BLOCK_M).spacing_m(speed),
            timing_points_m=(timed_m,),
        ),
        trains=tuple(
            train.replace(connected=each, departure_s=time) for each, time in zip(connected, departures_s, strict=True)
        ),
        signalling="etcs-l3" if math.isinf(leader_rate_mps2) else "vc-dynamic",
        block_length_m=BLOCK_M,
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
