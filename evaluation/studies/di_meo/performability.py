"""Trains per hour as a line moves between the modes FSVC, FS and PS (Di Meo 2020, Figs. 3 and 4).

The paper's Petri net is solved as a Markov chain. Its rates are unpublished: those between FSVC and FS run from 0.01 to
100 per hour, and as its corners leave no room for Partial Supervision, that is rarer still. No train is counted in it.
"""

import numpy as np
from scipy.linalg import null_space

from evaluation.report.page import Plot
from evaluation.studies.findings import CLOSED_FORM, Finding, Result
from vcenv.drawing.style import new_figure

SPEED_KMH = 300
SPACINGS_KM = (3, 15, np.inf)  # in FSVC, FS and PS
RATES_PER_H = np.geomspace(0.01, 100, 41)
FAILURES_PER_H, REPAIRS_PER_H = 1e-4, 10.0  # into Partial Supervision, and out


def trains_per_hour(coupling_per_h: float, fall_back_per_h: float) -> float:
    rates = np.array(
        [
            [0, fall_back_per_h, FAILURES_PER_H],
            [coupling_per_h, 0, FAILURES_PER_H],
            [0, REPAIRS_PER_H, 0],  # never straight to FSVC
        ]
    )
    shares = null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    return float(shares @ np.divide(SPEED_KMH, SPACINGS_KM) / shares.sum())


def run() -> Result:
    surface = np.array([[trains_per_hour(up, down) for up in RATES_PER_H] for down in RATES_PER_H])
    corners = {
        "Slow to couple, quick to fall back": (surface[-1, 0], 20),
        "Quick to couple, slow to fall back": (surface[0, -1], 100),
        "Both quick": (surface[-1, -1], 60),
        "Both slow": (surface[0, 0], 60),
    }
    findings = [
        Finding(name, ours, "trains/h", paper, "construction", tolerance=CLOSED_FORM)
        for name, (ours, paper) in corners.items()
    ]
    data = [
        {"coupling_per_h": RATES_PER_H[up], "fall_back_per_h": RATES_PER_H[down], "trains_per_h": flow}
        for (down, up), flow in np.ndenumerate(surface)
    ]
    figure, (panel,) = new_figure(height_in=4.2)
    levels = panel.contourf(RATES_PER_H, RATES_PER_H, surface, levels=range(20, 101, 10), extend="min", cmap="cividis")
    figure.colorbar(levels, label="Trains per hour")
    panel.set(xscale="log", yscale="log", xlabel="FS to FSVC (per hour)", ylabel="FSVC to FS (per hour)")
    return Result(findings, data, [Plot("performability", figure, "The performability surface (Fig. 4).")])
