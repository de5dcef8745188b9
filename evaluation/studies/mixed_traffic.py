"""Capacity against the share of connected trains (left open by Morey 2022, section 4).

Only a connected train behind another gives up its block. Of a share p, that is p² of all pairs in random order, p when
they run in one flight, and 2p − 1 at worst. All trains run at the one best speed. This is closed form, since the engine
gives a line one signalling system; `capacity` simulates both kinds of pair.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from evaluation.report.page import Plot
from evaluation.report.style import add_legend, line_style, new_figure
from evaluation.studies.findings import Finding, Result
from evaluation.studies.steady_flow import BLOCK_M, Regime

CONNECTED_PAIRS: dict[str, Callable[[float], float]] = {
    "in one flight": lambda share: share,
    "in random order": lambda share: share**2,
    "kept apart": lambda share: max(2 * share - 1, 0),
}
SHARES = np.linspace(0, 1, 51)


def capacity_per_h(share: float, order: str) -> float:
    return Regime(block_m=(1 - CONNECTED_PAIRS[order](share)) * BLOCK_M).capacity_per_h


def share_for_half_the_gain(order: str) -> float:
    halfway = (capacity_per_h(0, order) + capacity_per_h(1, order)) / 2
    return brentq(lambda share: capacity_per_h(share, order) - halfway, 0, 1)


def run() -> Result:
    findings, data = [], []
    figure, (panel,) = new_figure()
    for index, order in enumerate(CONNECTED_PAIRS):
        flows = [capacity_per_h(share, order) for share in SHARES]
        findings += [
            Finding(f"Capacity with half the trains connected, {order}", capacity_per_h(0.5, order), "trains/h"),
            Finding(f"Share that gives half the gain, {order}", 100 * share_for_half_the_gain(order), "%"),
        ]
        data += [{"order": order, "share": x, "trains_per_h": y} for x, y in zip(SHARES, flows, strict=True)]
        panel.plot(100 * SHARES, flows, label=order, **line_style(index))
    panel.set(xlabel="Connected trains (%)", ylabel="Capacity (trains/h)", ylim=(0, None))
    add_legend(figure)
    return Result(findings, data, [Plot("mixed-traffic", figure, "The gain comes late unless trains are grouped.")])
