"""Fundamental diagrams for fixed block, connected trains and Gipps's law (Morey 2022, Fig. 2).

The curves are the paper's equations. The points are steady flows on the engine: the closest that a train can follow
undisturbed under ETCS Level 2 and Level 3, and where Gipps's law with a delay of 2 s settles.
"""

import numpy as np

from evaluation.report.page import Plot
from evaluation.studies.findings import CLOSED_FORM, STEADY_STATE, Finding, Result
from evaluation.studies.morey.steady_flow import BLOCK_M, LENGTH_M, TOP_SPEED_MPS, Regime
from vcenv.drawing.style import add_legend, line_style, new_figure, point_style
from vcenv.scenario.units import KMH

# With the peak flow in trains per hour that the paper's equations give
REGIMES = {
    "fixed block": (Regime(block_m=BLOCK_M), 44.8),
    "connected": (Regime(), 91.8),
    "Gipps": (Regime(reaction_s=2), 87.3),
}
SPEEDS_MPS = np.array([10.0, 20, 30, 40, 50, 60])


def run() -> Result:
    gain = REGIMES["connected"][0].capacity_per_h / REGIMES["fixed block"][0].capacity_per_h
    findings = [
        Finding("Top speed under fixed block", TOP_SPEED_MPS, "m/s", 63.5, "construction", tolerance=CLOSED_FORM),
        Finding("Connected over fixed-block capacity", gain, "", 2.05, "construction", tolerance=CLOSED_FORM),
    ]
    data = []
    figure, panels = new_figure(2, 2, height_in=5.2)
    for index, (name, (regime, peak)) in enumerate(REGIMES.items()):
        curve, flows = regime.flow_per_h(SPEEDS_MPS), np.array([*map(regime.simulated_flow_per_h, SPEEDS_MPS.tolist())])
        at_peak = regime.simulated_flow_per_h(regime.best_speed_mps)
        findings += [
            Finding(
                f"Peak flow, {name}, closed form",
                regime.capacity_per_h,
                "trains/h",
                peak,
                "construction",
                tolerance=CLOSED_FORM,
            ),
            Finding(f"Peak flow, {name}, simulated", at_peak, "trains/h", peak, "formula", tolerance=STEADY_STATE),
        ]
        worst = np.abs(flows / curve - 1).argmax()
        quantity = f"Flow furthest from its curve, {name}"
        findings.append(
            Finding(quantity, flows[worst], "trains/h", float(curve[worst]), "formula", tolerance=STEADY_STATE)
        )
        data += [
            {"regime": name, "speed_mps": speed, "curve_per_h": expected, "simulated_per_h": flow}
            for speed, expected, flow in zip(SPEEDS_MPS, curve, flows, strict=True)
        ]
        speeds = np.linspace(0.01, TOP_SPEED_MPS if regime.block_m else 1.25 * TOP_SPEED_MPS, 200)
        line = regime.flow_per_h(speeds)
        if regime.block_m:  # sparser traffic runs no faster (eq. 3)
            speeds, line = np.append(speeds, TOP_SPEED_MPS), np.append(line, 0.75 * line[-1])
        _draw(panels, speeds, line, label=name, **line_style(index))
        _draw(panels, SPEEDS_MPS, flows, markersize=4, **point_style(index))
    add_legend(figure)
    return Result(findings, data, [Plot("capacity", figure, "The paper's curves, and simulated points (Fig. 2).")])


def _draw(panels: list, speeds: np.ndarray, flows: np.ndarray, **style: object) -> None:
    densities = flows / (speeds / KMH)
    speed, flow = ("Speed (m/s)", speeds), ("Flow (trains/h)", flows)
    density, gap = ("Density (trains/km)", densities), ("Gap (km)", 1 / densities - LENGTH_M / 1000)
    for panel, (x, y) in zip(panels, ((gap, speed), (density, speed), (density, flow), (flow, speed)), strict=True):
        panel.plot(x[1], y[1], **style)
        panel.set(xlabel=x[0], ylabel=y[0])
