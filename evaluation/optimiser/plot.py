"""An optimal run, drawn over its line's profile."""

import numpy as np
from matplotlib.figure import Figure

from evaluation.optimiser.least_energy import OptimalRun
from vcenv.drawing.labels import shortened
from vcenv.drawing.palette import BLACK, GREY, ORANGE, SKY
from vcenv.drawing.plots import line_profile
from vcenv.scenario.units import KILOMETRE, KMH, TONNE

_LONGEST_NAME = 30
_COASTING_MPS2 = 0.002  # the solver leaves a force that is only nearly 0


def run_figure(run: OptimalRun) -> Figure:
    """The speed lies under the limits, coloured by what the train is doing."""
    figure = line_profile(run.line)
    figure.set_figheight(9)
    panel = figure.axes[0]
    panel.get_gridspec().set_height_ratios([3] + [1] * (panel.get_gridspec().nrows - 1))  # type: ignore[union-attr]
    panel.lines[-1].set(color=GREY, label="Speed limit")
    efforts = run.force_n[:-1] / (run.stock.mass_t * TONNE)
    regimes = np.sign(efforts) * (np.abs(efforts) > _COASTING_MPS2)
    for regime, name, colour in ((1, "Traction", ORANGE), (0, "Coasting", SKY), (-1, "Braking", BLACK)):
        steps = np.flatnonzero(regimes == regime)
        ends = np.column_stack([steps, steps + 1, steps]).ravel()
        speeds_kmh = run.speed_mps[ends] / KMH
        speeds_kmh[2::3] = np.nan  # lifts the pen between steps
        panel.plot(run.position_m[ends] / KILOMETRE, speeds_kmh, color=colour, linewidth=2, label=name)
    panel.set_ylabel("Speed (km/h)")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    names = " on ".join(shortened(described.name, _LONGEST_NAME) for described in (run.stock, run.line))
    figure.suptitle(f"{names}: {run.net_energy_kwh:.1f} kWh in {run.running_time_s:.0f} s", parse_math=False)
    return figure
