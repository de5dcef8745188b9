"""The constant margin against the dynamic one (Quaglietta 2022, Fig. 5).

Two Class 455s, stopping and not. The true gap is held against all five terms of the margin at the true speeds.
"""

import numpy as np

from evaluation.report.page import Plot
from evaluation.simulation import record
from evaluation.studies.findings import Finding, Result, trend
from evaluation.studies.quaglietta.south_western import ASSUMED, SERVICES, SYSTEMS, CaseStudy, at_times_of
from vcenv.drawing.palette import ORANGE
from vcenv.drawing.style import add_legend, line_style, new_figure

COMPARED = ("vc-constant", "vc-dynamic")


def run(study: CaseStudy = ASSUMED) -> Result:
    findings, data, plots, first_coupled, time_coupled = [], [], [], [], []
    for service, name in SERVICES.items():
        figure, panels = new_figure(2, height_in=4.4, sharex=True, sharey=True)
        for panel, system in zip(panels, COMPARED, strict=True):
            run = record(study.as_in_2022(name, signalling=system), "multi-state", seed=0)
            follower = run.train(1)
            times, gap = follower["time_s"], follower["gap_m"]
            errors = follower["position_error_m"] + at_times_of(follower, run.train(0), "position_error_m")
            margin = follower["margin_m"] + errors
            inside = 100 * float(np.mean((gap < margin)[~np.isnan(margin)]))
            coupled = times[follower["coupling_state"] == "coupled"]
            first_coupled.append(coupled.min(initial=np.inf))
            time_coupled.append(len(coupled) * run.scenario.tick_s)

            quantity = f"Time inside the margin, {service}, {SYSTEMS[system]}"
            if system == "vc-dynamic":
                findings.append(Finding(quantity, inside, "%", 0, "construction"))
            else:
                findings.append(Finding(quantity, inside, "%", 50, "construction", relation="at least"))
            data.append(
                {
                    "service": service,
                    "signalling": system,
                    "inside_margin_percent": inside,
                    "first_coupled_s": first_coupled[-1],
                    "coupled_s": time_coupled[-1],
                }
            )
            panel.fill_between(times, margin, color=ORANGE, alpha=0.45, linewidth=0, label="Dynamic margin")
            panel.plot(times, gap, label="Gap", **line_style(0))
            panel.set_ylabel("Distance (m)")
            panel.set_title(SYSTEMS[system], loc="left", fontsize=10)
        panels[-1].set(xlabel="Time (s)", ylim=(0, None))
        add_legend(figure)
        plots.append(Plot(f"margins-{service}", figure, f"The gap against the dynamic margin, {service} (Fig. 5)."))
    findings += [
        trend("The constant margin couples sooner", [*np.less(first_coupled[::2], first_coupled[1::2])], "independent"),
        trend(
            "The dynamic margin stays coupled for longer",
            [*np.less(time_coupled[::2], time_coupled[1::2])],
            "independent",
        ),
    ]
    return Result(findings, data, plots)
