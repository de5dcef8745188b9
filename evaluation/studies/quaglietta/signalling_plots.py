"""The diagrams of Quaglietta 2020, Figs. 5 to 7."""

from collections.abc import Mapping, Sequence

import numpy as np

from evaluation.report.page import Plot
from evaluation.simulation import Simulation
from evaluation.studies.quaglietta.south_western import SYSTEMS, at_times_of
from vcenv.drawing.palette import BLACK, GREY
from vcenv.drawing.style import PALETTE, add_legend, line_style, new_figure
from vcenv.engine import CouplingState

Case = tuple[str, str]


def headway_plot(ours: Mapping[Case, Sequence[float]], published: Mapping[Case, Sequence[float]]) -> Plot:
    figure, (panel,) = new_figure()
    width = 0.2
    for index, (system, times) in enumerate(zip(SYSTEMS.values(), zip(*ours.values(), strict=True), strict=False)):
        places = np.arange(len(ours)) + (index - 1.5) * width
        panel.bar(places, times, 0.9 * width, color=PALETTE[index], label=system)
        panel.plot(places, [row[index] for row in published.values()], "D", color=BLACK, ms=4, label="Published")
    panel.set_xticks(range(len(ours)), ["\n".join(case) for case in ours])
    panel.set_ylabel("Worst headway (s)")
    add_legend(figure)
    return Plot("signalling-headways", figure, "The worst headway under each signalling system (Fig. 7).")


def separation_plot(runs: Mapping[Case, Mapping[str, Simulation]]) -> Plot:
    figure, panels = new_figure(len(runs), height_in=7, sharex=True)
    for panel, (case, systems) in zip(panels, runs.items(), strict=True):
        for index, (system, run) in enumerate(systems.items()):
            follower = run.train(1)
            panel.plot(follower["position_m"] / 1000, follower["gap_m"], label=SYSTEMS[system], **line_style(index))
        panel.set(ylabel="Gap (m)", ylim=(0, None))
        panel.set_title(", ".join(case).capitalize(), loc="left", fontsize=10)
    panels[-1].set_xlabel("Position of the follower (km)")
    add_legend(figure)
    return Plot("signalling-separations", figure, "Separation along the line (Fig. 7).")


def state_plot(case: Case, run: Simulation) -> Plot:
    figure, (distance, states, gap, speed) = new_figure(4, height_in=7, sharex=True, height_ratios=(2, 1.2, 1, 1))
    leader, follower = run.train(0), run.train(1)
    times = follower["time_s"]
    distance.plot(leader["time_s"], leader["position_m"] / 1000, color=GREY, linestyle="--", label="Leader")
    distance.plot(times, follower["position_m"] / 1000, label="Follower", **line_style(0))
    distance.set_ylabel("Position (km)")
    states.step(times, [CouplingState.words().index(state) for state in follower["coupling_state"]], **line_style(0))
    states.set_yticks(range(len(CouplingState.words())), ("L3", "Coupling", "Coupled", "Lost", "Parting"))
    gap.plot(times, follower["gap_m"], **line_style(0))
    gap.set(ylabel="Gap (m)", ylim=(0, None))
    speed.plot(times, at_times_of(follower, leader, "speed_mps") - follower["speed_mps"], **line_style(0))
    speed.set(ylabel="Leader faster\nby (m/s)", xlabel="Time (s)")
    add_legend(figure)
    caption = (
        f"Virtual Coupling, {', '.join(case)} (Figs. 5, 6). Lost and parting: unintentional and intentional decoupling."
    )
    return Plot(f"signalling-{'-'.join(case).replace(' ', '-')}", figure, caption)
