"""The supervision limits, as speed against the distance to the target."""

import numpy as np
from matplotlib.figure import Figure

from vcenv.drawing.labels import shortened
from vcenv.drawing.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PALE, PURPLE, SKY, VERMILION
from vcenv.scenario.units import KMH
from vcenv.views import TargetApproach

_POINTS = 120
_LONGEST_NAME = 40
_LINES = {  # broken lines come last, so that one shows on a limit that it coincides with
    "indication_m": ("Indication", SKY, "-"),
    "permitted_m": ("Permitted", GREEN, "-"),
    "warning_m": ("Warning", ORANGE, "-"),
    "intervention_m": ("First intervention", VERMILION, "-"),
    "ebi_m": ("Emergency brake intervention (EBI)", PURPLE, "--"),
    "sbd_m": ("Service brake deceleration (SBD)", BLUE, ":"),
    "ebd_m": ("Emergency brake deceleration (EBD)", BLACK, "-."),
}


def curves_figure(approach: TargetApproach, speed_mps: float) -> Figure:
    """The train runs from left to right. The legend gives each limit's distance at `speed_mps`."""
    speeds = np.linspace(approach.target_speed_mps, speed_mps, _POINTS)
    rows = [approach.distances_m(speed) for speed in speeds]
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    panel = figure.subplots()
    for limit, (name, colour, dashes) in _LINES.items():
        if rows[-1][limit] is not None:
            distances = np.array([row[limit] for row in rows])
            label = f"{name}: {distances[-1]:,.0f} m"
            panel.plot(distances, speeds / KMH, dashes, color=colour, label=label, marker="o", markevery=[-1])
    panel.axvline(0, color=GREY, linewidth=0.8)
    panel.grid(color=PALE)
    panel.invert_xaxis()
    panel.set(xlabel="Distance to the target (m)", ylabel="Speed (km/h)", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    train = shortened(approach.scenario.trains[0].stock.name, _LONGEST_NAME)
    target = f"{approach.target_speed_mps / KMH:.0f} km/h" if approach.target_speed_mps else "a stop"
    figure.suptitle(f"{train}: ETCS limits from {speed_mps / KMH:.0f} km/h to {target}", parse_math=False)
    return figure
