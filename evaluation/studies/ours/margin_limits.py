"""Where the published dynamic margin stops being safe, and what the stopping proof costs.

A Class 450 at full throttle rides the envelope behind another, which then makes an emergency stop. The follower answers
with its service brake, after the radio's delay and its own reaction. Position errors lie at their bounds.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from evaluation.report.page import Plot
from evaluation.rollout import run_episodes
from evaluation.studies.findings import Finding, Result
from policies.simple import FullThrottle
from vcenv.drawing.style import new_figure
from vcenv.scenario import STOCK, Event, Line, Scenario, Section, Train

REACTIONS_S = (0, 1, 2)  # all that lies between a message and the full brake
GRADIENTS_PERMIL = (0, -5, -10, -15, -20, -25)
SPEEDS_MPS = (10, 15, 20, 25, 30, 35)
SEEDS = range(16)  # enough to draw every pair of signs for the two trains' errors
FLOOR_M = Scenario.model_fields["sm0_m"].default
TIMED_AFTER_S, STOP_AFTER_S, DURATION_S = 200, 300, 450


class Approach(NamedTuple):
    least_gap_m: float  # a run ends at a collision, so this is never far below 0
    headway_s: float


def emergency_stop(reaction_s: float, gradient_permil: float, speed_mps: float, *, proof: bool) -> Approach:
    follower = Train(stock=STOCK["class-450"].replace(lag_s=0), start_m=0, start_speed_mps=speed_mps)
    scenario = Scenario(
        line=Line(
            sections=(Section(position_m=0, speed_limit_mps=1.2 * speed_mps, gradient_permil=gradient_permil),),
            end_m=2 * DURATION_S * speed_mps,
            timing_points_m=(TIMED_AFTER_S * speed_mps,),
        ),
        trains=(follower.replace(cruise_speed_mps=speed_mps), follower),
        events=(Event(kind="emergency-stop", train=0, at_s=STOP_AFTER_S, duration_s=DURATION_S),),
        stopping_proof=proof,
        evc_reaction_s=reaction_s,
        position_error="bounds",
        decision_s=10,  # the action never changes
        time_limit_s=DURATION_S,
    )
    metrics = run_episodes(scenario, FullThrottle(), SEEDS).metrics
    return Approach(float(metrics["min_gap_m"].min()), float(metrics["headway_s"].mean()))


def run() -> Result:
    cases = list(product(REACTIONS_S, GRADIENTS_PERMIL, SPEEDS_MPS))
    gaps, times = np.transpose([emergency_stop(*case, proof=False) for case in cases])
    proved_gaps, proved_times = np.transpose([emergency_stop(*case, proof=True) for case in cases])
    costs, level = proved_times - times, np.array([gradient == 0 for _, gradient, _ in cases])
    findings = [
        Finding("Cases tried", len(cases)),
        Finding("Margin alone: the gap falls below 50 m", (gaps < FLOOR_M).sum(), "cases"),
        Finding("Margin alone: the trains collide", (gaps <= 0).sum(), "cases"),
        Finding("Margin alone: least gap on the level", max(gaps[level].min(), 0), "m"),
        Finding("With the proof: the gap falls below 50 m", (proved_gaps < FLOOR_M).sum(), "cases"),
        Finding("With the proof: least gap", proved_gaps.min(), "m"),
        Finding("Headway that the proof costs on the level, mean", costs[level].mean(), "s"),
        Finding("Headway that the proof costs, mean", costs.mean(), "s"),
        Finding("Headway that the proof costs, most", costs.max(), "s"),
    ]
    columns = ("reaction_s", "gradient_permil", "speed_mps", "least_gap_m", "proved_gap_m", "headway_s", "cost_s")
    rows = np.column_stack([cases, gaps, proved_gaps, times, costs]).tolist()
    plots = [
        Plot(
            "margin-limits",
            _grid(gaps.clip(0), "cividis", 0),
            "The least gap in metres under the margin alone; 0 is a collision.",
        ),
        Plot("margin-cost", _grid(costs, "cividis_r", 1), "The seconds of headway that the stopping proof adds."),
    ]
    return Result(findings, [dict(zip(columns, row, strict=True)) for row in rows], plots)


def _grid(values: np.ndarray, colours: str, decimals: int) -> Figure:
    figure, panels = new_figure(len(REACTIONS_S), height_in=6, sharex=True)
    tables = values.reshape(len(REACTIONS_S), len(GRADIENTS_PERMIL), len(SPEEDS_MPS))
    for panel, reaction, table in zip(panels, REACTIONS_S, tables, strict=True):
        image = panel.imshow(table, cmap=colours, vmin=values.min(), vmax=values.max(), aspect="auto")
        for (row, column), value in np.ndenumerate(table):
            dark = np.mean(image.to_rgba(value)[:3]) < 0.5
            words = f"{value:z.{decimals}f}"
            panel.text(column, row, words, ha="center", va="center", fontsize=9, color="white" if dark else "black")
        panel.grid(visible=False)
        panel.set_yticks(range(len(GRADIENTS_PERMIL)), map(str, GRADIENTS_PERMIL))
        panel.set_ylabel("Gradient (‰)")
        panel.set_title(f"Reaction {reaction:g} s", loc="left", fontsize=10)
    panels[-1].set_xticks(range(len(SPEEDS_MPS)), map(str, SPEEDS_MPS))
    panels[-1].set_xlabel("Speed (m/s)")
    return figure
