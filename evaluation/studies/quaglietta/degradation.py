"""A slow radio and a failed ATO from Clapham Junction to Earlsfield (Quaglietta 2022, Fig. 7).

A Class 220 follows a Class 450. Each run is held against the same run without its fault.
"""

from evaluation.report.page import Plot
from evaluation.simulation import Simulation, record
from evaluation.studies.findings import Finding, Result
from evaluation.studies.quaglietta.south_western import ASSUMED, LINE_SPEED, PLACES, CaseStudy, headways
from vcenv.drawing.palette import PALE
from vcenv.drawing.style import add_legend, line_style, new_figure
from vcenv.scenario import Scenario

# Each fault's scenario, and the seconds of headway that it adds in the paper
FAULTS = {"radio delay of 3 s": ("degraded-v2v", 4), "reaction of 6 s": ("ato-failure", 6)}
RECOVERED_S = 0.5  # the paper says only that the headway recovers
AS_MORRIS = "A second of delay costs a second of headway here, as `sensitivity` shows and the paper's Table 3 agrees."


def with_and_without_fault(scenario: Scenario) -> tuple[Simulation, Simulation, dict[str, float]]:
    """Both runs, and the headway that the fault adds at each place."""
    nominal = scenario.replace(events=[event for event in scenario.events if event.kind == "speed-restriction"])
    degraded, baseline = record(scenario, "multi-state", seed=0), record(nominal, "multi-state", seed=0)
    return degraded, baseline, {place: headways(degraded)[place] - headways(baseline)[place] for place in PLACES}


def run(study: CaseStudy = ASSUMED) -> Result:
    findings, data, left = [], [], []
    figure, panels = new_figure(len(FAULTS), height_in=4.4, sharex=True)
    for panel, (fault, (scenario, published)) in zip(panels, FAULTS.items(), strict=True):
        degraded, baseline, added = with_and_without_fault(study.as_in_2022(scenario))
        name = f"Headway added by a {fault}"
        findings.append(Finding(name, added["Earlsfield"], "s", published, "independent", cause=AS_MORRIS))
        left.append(added["Surbiton"])
        data += [{"fault": fault, "place": place, "added_headway_s": time} for place, time in added.items()]
        panel.axvspan(PLACES["Clapham Junction"] / 1000, PLACES["Earlsfield"] / 1000, color=PALE, label="Fault")
        for index, (label, run) in enumerate((("Nominal", baseline), ("Degraded", degraded))):
            panel.plot(run.train(1)["position_m"] / 1000, run.train(1)["gap_m"], label=label, **line_style(index))
        panel.set(ylabel="Gap (m)", ylim=(0, None))
        panel.set_title(fault.capitalize(), loc="left", fontsize=10)
    name = "Most left of either at Surbiton"
    findings.append(Finding(name, max(left), "s", RECOVERED_S, "independent", relation="at most", hindsight=LINE_SPEED))
    panels[-1].set_xlabel("Position of the follower (km)")
    add_legend(figure)
    return Result(findings, data, [Plot("degradation", figure, "The gap with and without each fault (Fig. 7).")])
