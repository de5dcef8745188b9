"""The Waterloo–Surbiton case study, set up as each of the two Quaglietta papers describes it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evaluation.simulation import Simulation
from vcenv.scenario import Line, Scenario, load_scenario, resolve_line
from vcenv.scenario.units import MPH

LINE = resolve_line("waterloo-surbiton-egtrain")
JUNCTION = "Berrylands Junction"
_RUN_OUT_M = 2_000  # so that the leader is still on the line when its follower passes Surbiton
_POSITIONS_M = {stop.name: stop.position_m for stop in LINE.stations[1:]} | {JUNCTION: LINE.junctions[0].position_m}

PLACES = dict(sorted(_POSITIONS_M.items(), key=lambda place: place[1]))
STATIONS = [name for name in PLACES if name != JUNCTION]
SERVICES = {"non-stop": "waterloo-surbiton", "stopping": "stopping"}
SYSTEMS = {
    "tpws": "TPWS",
    "etcs-l2": "ETCS L2",
    "etcs-l3": "ETCS L3",
    "vc-constant": "VC constant",
    "vc-dynamic": "VC dynamic",
}
LINE_SPEED, HELD_LEADER = "line speed", "held leader"  # the two inputs that were chosen with hindsight

# The odometer's bound at its greatest, with no drop at a balise: a test of what the drops cause
_DEFAULTS = load_scenario("waterloo-surbiton")
STEADY_ERROR = {
    "odometry_share": 0,
    "balise_error_m": _DEFAULTS.balise_error_m + _DEFAULTS.odometry_share * _DEFAULTS.balise_spacing_m,
}


@dataclass(frozen=True)
class CaseStudy:
    """The fields are the inputs that were chosen with hindsight. Only the study `hindsight` changes them."""

    line_speed_mps: float = 90 * MPH
    holds_leader_in_2020: bool = True

    def as_in_2022(self, name: str, *, ends_at_rest: bool = False, **settings: Any) -> Scenario:
        """A built-in scenario on the authors' blocks, without what their model lacks: lag, an EVC's reaction time and
        the stopping proof.

        The nominal position error is the odometer's (section 5.1). It widens the margin but moves no train. Trains with
        no stops run through Surbiton too.
        """
        scenario = load_scenario(load_scenario(name, gnss_error_m=0), **settings)
        at_rest = ends_at_rest or bool(scenario.trains[0].stops)
        return scenario.replace(
            line=self._line(LINE.end_m + (0 if at_rest else _RUN_OUT_M)),
            trains=[each.replace(stock=each.stock.replace(lag_s=0), stop_at_end=at_rest) for each in scenario.trains],
            evc="brake",
            evc_reaction_s=0,
            stopping_proof=False,
            position_error="none",
            convoy_departure=True,
        )

    def as_in_2020(self, name: str, **settings: Any) -> Scenario:
        """The earlier paper has no position error, tighter thresholds and a quicker ATO (section 5)."""
        scenario = self.as_in_2022(name, **settings, balise_error_m=0, odometry_share=0)
        return scenario.replace(
            th_s_m=30,
            th_v_mps=0.278,
            control_delay_s=2.5 if scenario.fixed_block else 0.5,
            events=scenario.events if self.holds_leader_in_2020 else (),
        )

    def _line(self, end_m: float) -> Line:
        *_, before_last, last = LINE.signals_m
        return LINE.replace(
            sections=[
                section.replace(speed_limit_mps=min(section.speed_limit_mps, self.line_speed_mps))
                for section in LINE.sections
            ],
            end_m=end_m,
            signals_m=[*LINE.signals_m[:-1], *np.arange(last, end_m, last - before_last).tolist()],
            timing_points_m=list(PLACES.values()),
        )


ASSUMED = CaseStudy()


def headways(run: Simulation) -> dict[str, float]:
    """The second train's headway at each place that both trains pass on one track. At a stop it is after the dwell."""
    return {name: float(time) for name, time in zip(PLACES, run.headways_s[1], strict=True) if not np.isnan(time)}


def arrival_s(run: Simulation, index: int, station: str) -> float:
    """When the train comes to rest for the station, perhaps behind another; or when its front passes it."""
    train = run.train(index)
    before_m = PLACES[station] - train["position_m"]
    calling = (train["phase"] != "running") & (before_m >= 0) & (before_m <= run.scenario.platform_m)
    if calling.any():
        return float(train["time_s"][calling][0])
    return float(np.interp(PLACES[station], train["position_m"], train["time_s"]))


def at_times_of(trace: dict[str, np.ndarray], other: dict[str, np.ndarray], column: str) -> np.ndarray:
    """A column of the `other` train at each tick of `trace`; NaN while that train is not on the line."""
    return np.interp(trace["time_s"], other["time_s"], other[column], left=np.nan, right=np.nan)
