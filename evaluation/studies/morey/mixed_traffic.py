"""Capacity against the share of connected trains (left open by Morey 2022, section 4).

Only a connected train behind another gives up its block. Of a share p, that is p² of all pairs in random order, p when
they run in one flight, and 2p − 1 at worst. The curves are that closed form, at the one best speed. Each point is 17
trains on one line, each as close behind the last as it can run without the EVC stepping in.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from evaluation.report.page import Plot
from evaluation.studies.findings import STEADY_STATE, Finding, Result
from evaluation.studies.morey.steady_flow import BLOCK_M, Regime, simulated_mixed_flow_per_h
from vcenv.drawing.style import add_legend, line_style, new_figure, point_style

CONNECTED_PAIRS: dict[str, Callable[[float], float]] = {
    "in one flight": lambda share: share,
    "in random order": lambda share: share**2,
    "kept apart": lambda share: max(2 * share - 1, 0),
}
# C is connected and U is not. Behind the first train, each has that share of Cs, and the pairs of an endless sequence.
SEQUENCES = {
    "in one flight": {0.5: "CCCCCCCCCUUUUUUUU", 0.75: "CCCCCCCCCCCCCUUUU"},
    "in random order": {0.5: "CCUCUUUCCCUUCCUUC", 0.75: "CCCCUCCCCCUUCCCUC"},
    "kept apart": {0.5: "CUCUCUCUCUCUCUCUC", 0.75: "CCCUCCCUCCCUCCCUC"},
}
SHARES = np.linspace(0, 1, 51)


def mean_regime(share: float, order: str) -> Regime:
    return Regime(block_m=(1 - CONNECTED_PAIRS[order](share)) * BLOCK_M)


def share_for_half_the_gain(order: str) -> float:
    halfway = (mean_regime(0, order).capacity_per_h + mean_regime(1, order).capacity_per_h) / 2
    return brentq(lambda share: mean_regime(share, order).capacity_per_h - halfway, 0, 1)


def run() -> Result:
    findings, data = [], []
    figure, (panel,) = new_figure()
    for index, (order, sequences) in enumerate(SEQUENCES.items()):
        flows = {}
        for share, sequence in sequences.items():
            regime, name = mean_regime(share, order), f"Capacity with {share:.0%} connected, {order}"
            flows[share] = simulated_mixed_flow_per_h([kind == "C" for kind in sequence], regime.best_speed_mps)
            findings.append(
                Finding(name, flows[share], "trains/h", regime.capacity_per_h, "formula", tolerance=STEADY_STATE)
            )
        findings.append(Finding(f"Share that gives half the gain, {order}", 100 * share_for_half_the_gain(order), "%"))
        curve = {share: mean_regime(share, order).capacity_per_h for share in sorted({*SHARES.tolist(), *flows})}
        data += [
            {"order": order, "share": x, "trains_per_h": y, "simulated_per_h": flows.get(x)} for x, y in curve.items()
        ]
        panel.plot(100 * np.array([*curve]), [*curve.values()], label=order, **line_style(index))
        panel.plot(100 * np.array([*flows]), [*flows.values()], markersize=5, **point_style(index))
    panel.set(xlabel="Connected trains (%)", ylabel="Capacity (trains/h)", ylim=(0, None))
    add_legend(figure)
    caption = "The gain comes late unless trains are grouped. Lines are closed form, and points are simulated."
    return Result(findings, data, [Plot("mixed-traffic", figure, caption)])
