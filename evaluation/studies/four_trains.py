"""A convoy of four unlike trains, of which the last two turn off (Quaglietta 2022, Fig. 8).

The length is from the first front to the last, as a mean while the first train runs from Wimbledon to Berrylands.
"""

import numpy as np

from evaluation.report.page import Plot
from evaluation.report.style import add_legend, line_style, new_figure
from evaluation.simulation import record
from evaluation.studies.findings import Finding, Result, trend
from evaluation.studies.south_western import JUNCTION, PLACES, SYSTEMS, as_in_2022, at_times_of

PUBLISHED_M = {"etcs-l3": 2515, "vc-dynamic": 1671, "vc-constant": 1044}
PUBLISHED_AT_REST_M = 212
CLOSES_UP = (
    "Partly the driver: ours closes up to about the middle of the 100 m threshold. The paper's only copies its leader, "
    "so each of its three gaps may lie anywhere in it."
)
NO_POSITION_TERM = (
    "The published figure leaves out the margin's position term, which is about 24 m here. "
    "The built-in driver also halts within a 25 m window, and not on the very end of authority."
)


def run() -> Result:
    lengths, at_rest = {}, {}
    figure, (panel,) = new_figure()
    for index, (system, published) in enumerate(PUBLISHED_M.items()):
        run = record(as_in_2022("four-trains", ends_at_rest=True, signalling=system), "multi-state", seed=0)
        first = run.train(0)
        front = first["position_m"]
        second, last = (at_times_of(first, run.train(train), "position_m") for train in (1, 3))
        length = front - np.where(last > PLACES[JUNCTION], second, last)
        lengths[system] = float(length[(front >= PLACES["Wimbledon"]) & (front <= PLACES["Berrylands"])].mean())
        at_rest[system] = float(front[-1] - run.train(1)["position_m"][-1])
        style = line_style(index)
        panel.plot(first["time_s"], length, label=SYSTEMS[system], **style)
        panel.axhline(published, color=style["color"], linewidth=0.7)
    panel.set(xlabel="Time (s)", ylabel="First to last front on route A (m)", ylim=(0, None))
    add_legend(figure)

    findings = [
        Finding(f"Length, {SYSTEMS[name]}", lengths[name], "m", PUBLISHED_M[name], cause=CLOSES_UP) for name in lengths
    ]
    findings += [
        trend("L3 > dynamic > constant", [lengths["etcs-l3"] > lengths["vc-dynamic"] > lengths["vc-constant"]]),
        Finding(
            "Front to front at rest in Surbiton, VC dynamic",
            at_rest["vc-dynamic"],
            "m",
            PUBLISHED_AT_REST_M,
            cause=NO_POSITION_TERM,
        ),
    ]
    data = [{"signalling": name, "length_m": lengths[name], "at_rest_m": at_rest[name]} for name in lengths]
    return Result(
        findings, data, [Plot("four-trains", figure, "The convoy's length; thin lines are published (Fig. 8).")]
    )
