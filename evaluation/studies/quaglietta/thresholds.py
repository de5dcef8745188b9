"""Tuning the coupling thresholds (Quaglietta 2022, Table 2).

Two Class 455s, stopping and not. The paper does not define a needless transition; here it is an unintentional
decoupling that is undone within 10 s, counted over both services.
"""

from typing import Any

import numpy as np

from evaluation.report.page import Plot
from evaluation.simulation import Simulation, record
from evaluation.studies.findings import Finding, Result, trend
from evaluation.studies.quaglietta.south_western import ASSUMED, SERVICES, STATIONS, STEADY_ERROR, CaseStudy, arrival_s
from vcenv.drawing.style import add_legend, new_figure, point_style

UNDONE_WITHIN_S = 10.0
CHOSEN = (1, 100)
# (th_v in m/s, th_s in m): needless transitions, and mean arrival headway in seconds
PUBLISHED: dict[tuple[int, int], tuple[int, float]] = {
    (1, 50): (2, 24),
    (1, 100): (0, 24),
    (1, 200): (2, 27),
    (1, 500): (7, 22),
    (2, 100): (2, 24),
    (3, 100): (2, 23),
    (4, 100): (2, 23),
}
FAR_BEHIND = (
    "A follower that counts as coupled 500 m back stays there. Mostly it then misses its leader at the platforms: see "
    "the check without stops. The paper's text expects large thresholds to lengthen headways; its table does not."
)
HOVERING = (
    "A like follower lingers at the space threshold, where the margin's drop at each balise tips it in and out: see "
    "the check with a steady bound. The paper's bound drops too (section 3.2.1), but it does not place its balises."
)


def needless_transitions(run: Simulation) -> int:
    follower = run.train(1)
    coupled = follower["time_s"][follower["coupling_state"] == "coupled"]
    breaks = np.diff(coupled) - run.scenario.tick_s
    return int(((breaks > run.scenario.tick_s / 2) & (breaks <= UNDONE_WITHIN_S)).sum())


def arrival_headway(run: Simulation) -> float:
    """The mean over the stations (section 5.2)."""
    return float(np.mean([arrival_s(run, 1, station) - arrival_s(run, 0, station) for station in STATIONS]))


def run(study: CaseStudy = ASSUMED) -> Result:
    def both_services(speed: float, space: float, **settings: Any) -> list[Simulation]:
        scenarios = [study.as_in_2022(name, th_v_mps=speed, th_s_m=space, **settings) for name in SERVICES.values()]
        return [record(scenario, "multi-state", seed=0) for scenario in scenarios]

    runs = {pair: both_services(*pair) for pair in PUBLISHED}
    ours = {
        pair: (sum(map(needless_transitions, both)), float(np.mean([*map(arrival_headway, both)])))
        for pair, both in runs.items()
    }
    findings = [
        Finding(
            f"Arrival headway at ({speed} m/s, {space} m)",
            ours[speed, space][1],
            "s",
            headway,
            "independent" if speed == CHOSEN[0] else "construction",  # it hardly moves either model's headway
            cause=FAR_BEHIND if space == 500 else Finding.cause,
        )
        for (speed, space), (_, headway) in PUBLISHED.items()
    ]
    others = [count for pair, (count, _) in ours.items() if pair != CHOSEN]
    steady = sum(map(needless_transitions, both_services(*CHOSEN, **STEADY_ERROR)))
    findings += [
        Finding("Needless transitions at (1 m/s, 100 m)", ours[CHOSEN][0], "", 0, "independent", cause=HOVERING),
        trend("Every other pair has more of them", [count > ours[CHOSEN][0] for count in others], "independent"),
        Finding("Check: arrival headway at (1 m/s, 500 m), without stops", arrival_headway(runs[1, 500][0]), "s"),
        Finding("Check: needless transitions at (1 m/s, 100 m), steady error bound", steady),
    ]

    figure, panels = new_figure(2, height_in=4.2, sharex=True)
    for column, (panel, label) in enumerate(zip(panels, ("Needless transitions", "Arrival headway (s)"), strict=True)):
        for index, (name, table) in enumerate((("Ours", ours), ("Published", PUBLISHED))):
            pairs = [f"{speed}, {space}" for speed, space in table]
            panel.plot(pairs, [row[column] for row in table.values()], label=name, clip_on=False, **point_style(index))
        panel.set(ylabel=label, ylim=(0, 1.1 * panel.get_ylim()[1]))
    panels[-1].set_xlabel("Speed threshold (m/s), space threshold (m)")
    add_legend(figure)
    columns = ("th_v_mps", "th_s_m", "needless_transitions", "headway_s")
    data = [dict(zip(columns, pair + row, strict=True)) for pair, row in ours.items()]
    return Result(findings, data, [Plot("thresholds", figure, "The seven pairs of thresholds (Table 2).")])
