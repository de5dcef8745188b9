"""Capacity when the leader stops at a finite rate and not at a brick wall (left open by Morey 2022, section 4).

Gipps's law with a delay of 2 s, at the best speed up to that of the fixed-block line. The simulated points run under
the dynamic margin, with the stopping proof on.
"""

import numpy as np

from evaluation.report.page import Plot
from evaluation.studies.findings import STEADY_STATE, Finding, Result
from evaluation.studies.morey.steady_flow import BRAKING_MPS2, Regime
from vcenv.drawing.palette import GREY
from vcenv.drawing.style import add_legend, line_style, new_figure, point_style

REACTION_S = 2.0
LEADER_RATES_MPS2 = (0.8, 1.2, 2.0, 3.0)


def run() -> Result:
    findings, data = [], []
    for rate in LEADER_RATES_MPS2:
        regime = Regime(reaction_s=REACTION_S, leader_rate_mps2=rate)
        speed, curve = regime.best_speed_mps, regime.capacity_per_h
        flow = regime.simulated_flow_per_h(speed)
        quantity = f"Peak flow against eq. 4, leader braking at {rate:g} m/s²"
        findings.append(Finding(quantity, flow, "trains/h", curve, "formula", tolerance=STEADY_STATE))
        data.append({"leader_rate_mps2": rate, "speed_mps": speed, "curve_per_h": curve, "simulated_per_h": flow})

    figure, (panel,) = new_figure()
    rates = np.linspace(BRAKING_MPS2, 1.1 * max(LEADER_RATES_MPS2), 200)
    capacities = [Regime(reaction_s=REACTION_S, leader_rate_mps2=rate).capacity_per_h for rate in rates]
    panel.plot(rates, capacities, label="Equation 4", **line_style(0))
    panel.plot(LEADER_RATES_MPS2, [row["simulated_per_h"] for row in data], label="Simulated", **point_style(1))
    panel.axhline(Regime(reaction_s=REACTION_S).capacity_per_h, color=GREY, linestyle=":", label="Brick wall")
    panel.set(xlabel="Leader's braking rate (m/s²)", ylabel="Capacity (trains/h)", ylim=(0, None))
    add_legend(figure)
    return Result(findings, data, [Plot("leader-braking", figure, "The follower brakes at 0.65 m/s².")])
