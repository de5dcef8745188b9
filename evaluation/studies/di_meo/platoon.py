"""Three ETR 460s under consensus control (Di Meo 2020, Figs. 6 to 9).

The EVC is off: the paper's gaps lie far inside the dynamic margin. The RBC is the virtual leader, and messages take
up to 0.15 s. A convoy has settled once every train stays within 5 m of its place.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from evaluation.report.page import Plot
from evaluation.simulation import Simulation, record
from evaluation.studies.di_meo.stability import PUBLISHED_RATE, slowest_pole
from evaluation.studies.findings import CLOSED_FORM, Finding, Result
from policies.consensus import Consensus
from vcenv.drawing.style import add_legend, line_style, new_figure
from vcenv.scenario import Link, Scenario, Section, load_scenario
from vcenv.scenario.units import KMH

Reference = Callable[[Any], tuple[Any, Any]]

START_M = 6_000.0
SPEED_MPS, SLOW_MPS = 210 * KMH, 40 * KMH
BRAKING_FROM_S = 100.0
BRAKING_MPS2 = 0.5  # unpublished; the trains can do 0.6
SETTLED_M = 5.0
ENGAGED_BY_S = 1_500
TABLE_ONE = Consensus()
OVERSHOOT = math.sqrt(533.5 / 0.016)  # of eq. 26, from Table I's α₂ and α₁
TOO_FAST = "The published envelope decays faster than the slowest pole of Table I's gains. See the check."


def cruising(time: Any) -> tuple[Any, Any]:
    return START_M + SPEED_MPS * time, SPEED_MPS


def braking(time: Any) -> tuple[Any, Any]:
    since = np.maximum(time - BRAKING_FROM_S, 0)
    braked = np.minimum(since, (SPEED_MPS - SLOW_MPS) / BRAKING_MPS2)
    return cruising(time)[0] - BRAKING_MPS2 * braked * (since - braked / 2), SPEED_MPS - BRAKING_MPS2 * braked


def spacing(speed: Any) -> Any:
    return TABLE_ONE.standstill_m + TABLE_ONE.headway_s * speed


def milano_bologna(duration_s: float) -> Scenario:
    """`vc-constant` is there only to let trains enter the line in formation."""
    errors = dict.fromkeys(("balise_error_m", "gnss_error_m", "odometry_share"), 0)
    timing = {"tick_s": 0.15, "decision_s": 0.6, "control_delay_s": 0, "evc_reaction_s": 0, "time_limit_s": duration_s}
    link = Link(delay_s=0, jitter_s=0.15, interval_s=0.15)
    return load_scenario("milano-bologna").replace(signalling="vc-constant", evc="off", v2v=link, **errors, **timing)


def on_the_level(speeds_kmh: Sequence[float], gap_m: float, duration_s: float) -> Scenario:
    scenario = milano_bologna(duration_s)
    return scenario.replace(
        line=scenario.line.replace(sections=[Section(position_m=0, speed_limit_mps=300 * KMH)]),
        trains=[
            train.replace(start_m=START_M - index * (gap_m + train.stock.length_m), start_speed_mps=speed * KMH)
            for index, (train, speed) in enumerate(zip(scenario.trains, speeds_kmh, strict=True))
        ],
    )


def drive(scenario: Scenario, reference: Reference) -> Simulation:
    return record(scenario, Consensus(reference=reference), seed=0, leader_too=True)


def position_errors(trace: dict[str, np.ndarray], reference: Reference) -> np.ndarray:
    head, speed = reference(trace["time_s"])
    return trace["position_m"] - head + trace["train"] * (trace["length_m"] + spacing(speed))


def error_norms(run: Simulation) -> tuple[np.ndarray, np.ndarray]:
    """The times, and ‖x‖ over every train's errors of position, speed and acceleration (eq. 4), behind `cruising`."""
    trace = run.trace
    squares = (
        position_errors(trace, cruising) ** 2 + (trace["speed_mps"] - SPEED_MPS) ** 2 + trace["acceleration_mps2"] ** 2
    )
    times, ticks = np.unique(trace["time_s"], return_inverse=True)
    return times, np.sqrt(np.bincount(ticks, squares))


def envelope(times: np.ndarray, first_norm: float, rate: float) -> np.ndarray:
    """The bound on ‖x‖ for a decay rate δ (eq. 26)."""
    return OVERSHOOT * first_norm * np.exp(-rate * times)


def settling_time(run: Simulation, reference: Reference) -> float:
    """Infinite if a train is still out of place at the end."""
    trace = run.trace
    errors = position_errors(trace, reference)
    last = trace["time_s"][np.abs(errors) > SETTLED_M].max(initial=0)
    return float(last) if last < trace["time_s"][-1] else np.inf


def run() -> Result:
    manoeuvres = {
        "engagement": (on_the_level((208, 200, 205), 2_000, 2_200), cruising),
        "braking": (on_the_level((210, 210, 210), spacing(SPEED_MPS), 2_000), braking),
        "perturbed": (on_the_level((208, 150, 205), 2_000, 2_200), cruising),
        "graded": (milano_bologna(2_800), cruising),
    }
    runs = {name: drive(*manoeuvre) for name, manoeuvre in manoeuvres.items()}
    settled = {name: settling_time(runs[name], reference) for name, (_, reference) in manoeuvres.items()}
    final = {name: float(run.train(2)["gap_m"][-1]) for name, run in runs.items()}
    closest = {name: run.metrics["min_gap_m"] for name, run in runs.items()}
    times, errors = error_norms(runs["engagement"])
    envelopes = {rate: envelope(times, errors[0], rate) for rate in (PUBLISHED_RATE, slowest_pole())}
    inside = {rate: 100 * np.mean((errors <= bound)[times <= ENGAGED_BY_S]) for rate, bound in envelopes.items()}
    findings = [
        Finding(
            "Engagement: settling time", settled["engagement"], "s", ENGAGED_BY_S, "independent", relation="at most"
        ),
        Finding("Engagement: final gap", final["engagement"], "m", 96.7, "formula", tolerance=CLOSED_FORM),
        Finding("Perturbed start: settling time", settled["perturbed"], "s", 2000, "independent", relation="at most"),
        Finding("Braking to 40 km/h: least gap", closest["braking"], "m", 50, "formula", relation="at least"),
        Finding("Braking to 40 km/h: final gap", final["braking"], "m", 58.9, "formula", tolerance=CLOSED_FORM),
        Finding("Graded line: final gap", final["graded"], "m", 96.7, "formula", tolerance=CLOSED_FORM),
        Finding("Graded line: settling time", settled["graded"], "s"),
        Finding(
            "Engagement: time inside the envelope",
            inside[PUBLISHED_RATE],
            "%",
            100,
            "independent",
            tolerance=0,
            cause=TOO_FAST,
        ),
        Finding("Check: time inside an envelope at the slowest pole's rate", inside[slowest_pole()], "%"),
    ]
    data = [
        {"manoeuvre": name, "settling_s": settled[name], "final_gap_m": final[name], "least_gap_m": closest[name]}
        for name in runs
    ]
    plots = [_plot(name, runs[name], reference) for name, (_, reference) in manoeuvres.items()]
    return Result(findings, data, [*plots, _envelope_plot(times, errors, envelopes)])


def _envelope_plot(times: np.ndarray, errors: np.ndarray, envelopes: dict[float, np.ndarray]) -> Plot:
    figure, (panel,) = new_figure()
    panel.plot(times, errors, label="Error", **line_style(0))
    for index, (name, (rate, bound)) in enumerate(zip(("Published", "Slowest pole"), envelopes.items(), strict=True)):
        panel.plot(times, bound, label=f"{name}: δ = {rate:.3g}/s", **line_style(index + 1))
    panel.set(yscale="log", xlabel="Time (s)", ylabel="Norm of the errors", ylim=(0.01, None))
    add_legend(figure)
    return Plot("platoon-envelopes", figure, "The engagement against the exponential envelope of eq. 26 (Fig. 6a).")


def _plot(name: str, run: Simulation, reference: Reference) -> Plot:
    figure, (gap, speed, acceleration) = new_figure(3, height_in=5.2, sharex=True)
    for index in range(len(run.scenario.trains)):
        train, style = run.train(index), line_style(index)
        times = train["time_s"]
        gap.plot(times, train["gap_m"], label=f"Train {index + 1}", **style)
        speed.plot(times, train["speed_mps"] - reference(times)[1], **style)
        acceleration.plot(times, train["acceleration_mps2"], **style)
    gap.set(ylabel="Gap (m)", ylim=(0, None))
    speed.set_ylabel("Speed error (m/s)")
    acceleration.set(ylabel="Acceleration (m/s²)", xlabel="Time (s)")
    add_legend(figure)
    return Plot(f"platoon-{name}", figure, f"Consensus control with the EVC off: {name}.")
