"""A convoy of four unlike trains, of which the last two turn off (Quaglietta 2022, Fig. 8).

The length is from the first front to the last, as a mean while the first train runs from Wimbledon to Berrylands.
"""

import numpy as np

from evaluation.report.page import Plot
from evaluation.simulation import Simulation, record
from evaluation.studies.findings import Finding, Result, trend
from evaluation.studies.quaglietta.south_western import ASSUMED, JUNCTION, PLACES, SYSTEMS, CaseStudy, at_times_of
from vcenv.drawing.style import add_legend, line_style, new_figure

PUBLISHED_M = {"etcs-l3": 2515, "vc-dynamic": 1671, "vc-constant": 1044}
PUBLISHED_AT_REST_M = 212


def lengths_m(run: Simulation) -> np.ndarray:
    """From the first front to the last on its route, at each tick of the first train."""
    first = run.train(0)
    second, last = (at_times_of(first, run.train(train), "position_m") for train in (1, 3))
    return first["position_m"] - np.where(last > PLACES[JUNCTION], second, last)


def mean_length_m(run: Simulation) -> float:
    front = run.train(0)["position_m"]
    return float(lengths_m(run)[(front >= PLACES["Wimbledon"]) & (front <= PLACES["Berrylands"])].mean())


def at_rest_m(run: Simulation) -> float:
    return float(run.train(0)["position_m"][-1] - run.train(1)["position_m"][-1])


def run(study: CaseStudy = ASSUMED) -> Result:
    scenario = study.as_in_2022("four-trains", ends_at_rest=True)
    runs = {system: record(scenario.replace(signalling=system), "multi-state", seed=0) for system in PUBLISHED_M}
    lengths = {system: mean_length_m(run) for system, run in runs.items()}
    figure, (panel,) = new_figure()
    for index, (system, run) in enumerate(runs.items()):
        style = line_style(index)
        panel.plot(run.train(0)["time_s"], lengths_m(run), label=SYSTEMS[system], **style)
        panel.axhline(PUBLISHED_M[system], color=style["color"], linewidth=0.7)
    panel.set(xlabel="Time (s)", ylabel="First to last front on route A (m)", ylim=(0, None))
    add_legend(figure)

    findings = [
        Finding(f"Length, {SYSTEMS[name]}", lengths[name], "m", PUBLISHED_M[name], "independent") for name in lengths
    ]
    ordered = lengths["etcs-l3"] > lengths["vc-dynamic"] > lengths["vc-constant"]
    name = "Front to front at rest in Surbiton"
    findings += [
        trend("L3 > dynamic > constant", [ordered], "construction"),
        Finding(name, at_rest_m(runs["vc-dynamic"]), "m", PUBLISHED_AT_REST_M, "independent"),
    ]
    data = [{"signalling": name, "length_m": lengths[name], "at_rest_m": at_rest_m(run)} for name, run in runs.items()]
    return Result(
        findings, data, [Plot("four-trains", figure, "The convoy's length; thin lines are published (Fig. 8).")]
    )
