"""The Waterloo–Surbiton case study, set up as each of the two Quaglietta papers describes it."""

from typing import Any

import numpy as np

from evaluation.simulation import Simulation
from vcenv.scenario import Scenario, load_scenario

JUNCTION = "Berrylands Junction"
_RUN_OUT_M = 2_000  # so that the leader is still on the line when its follower passes Surbiton
_LINE = load_scenario("waterloo-surbiton").line
_POSITIONS_M = {stop.name: stop.position_m for stop in _LINE.stations[1:]} | {JUNCTION: _LINE.junctions[0].position_m}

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


def as_in_2022(name: str, *, ends_at_rest: bool = False, **settings: Any) -> Scenario:
    """A built-in scenario without what the papers' model lacks: lag, an EVC's reaction time and the stopping proof.

    Position errors widen the margin but move no train. Trains with no stops run through Surbiton too.
    """
    scenario = load_scenario(name, **settings)
    at_rest = ends_at_rest or bool(scenario.trains[0].stops)
    end_m = scenario.line.end_m + (0 if at_rest else _RUN_OUT_M)
    return scenario.replace(
        line=scenario.line.replace(timing_points_m=list(PLACES.values()), end_m=end_m),
        trains=[train.replace(stock=train.stock.replace(lag_s=0), stop_at_end=at_rest) for train in scenario.trains],
        evc="brake",
        evc_reaction_s=0,
        stopping_proof=False,
        position_error="none",
        convoy_departure=True,
    )


def as_in_2020(name: str, **settings: Any) -> Scenario:
    """The earlier paper has no position error, tighter thresholds and a quicker ATO (section 5)."""
    scenario = as_in_2022(name, **settings, balise_error_m=0, gnss_error_m=0, odometry_share=0)
    return scenario.replace(th_s_m=30, th_v_mps=0.278, control_delay_s=2.5 if scenario.fixed_block else 0.5)


def headways(run: Simulation) -> dict[str, float]:
    """The second train's headway at each place that both trains pass on one track."""
    return {name: float(time) for name, time in zip(PLACES, run.headways_s[1], strict=True) if not np.isnan(time)}


def at_times_of(trace: dict[str, np.ndarray], other: dict[str, np.ndarray], column: str) -> np.ndarray:
    """A column of the `other` train at each tick of `trace`; NaN while that train is not on the line."""
    return np.interp(trace["time_s"], other["time_s"], other[column], left=np.nan, right=np.nan)
