"""The decay rate that can be proved for Table I's gains, against delay and topology (Di Meo 2020, section IV-C).

Where trains listen only forwards, no delay lies inside a loop, so it leaves the rate as it is.
"""

import math

from evaluation.report.page import Plot
from evaluation.report.style import add_legend, line_style, new_figure
from evaluation.studies.certificate import certify, error_system
from evaluation.studies.findings import Finding, Result, trend
from policies.consensus import Consensus

TRAINS = 3
LAG_S = 0.5
PAPERS_TOPOLOGY, PAPERS_DELAY_S = "leader-predecessor-follower", 0.15
TOPOLOGIES = (PAPERS_TOPOLOGY, "predecessor-follower", "bidirectional-leader")
DELAYS_S = (PAPERS_DELAY_S, 1, 3, 10, 30, 60, 100)


def run() -> Result:
    doubled = {
        (topology, delay): 2
        * (certify(Consensus(topology=topology), trains=TRAINS, max_delay_s=delay, lag_s=LAG_S) or math.nan)
        for topology in TOPOLOGIES
        for delay in DELAYS_S
    }
    proved = doubled[PAPERS_TOPOLOGY, PAPERS_DELAY_S]
    too_fast = "No proof can exceed the rate of the slowest pole, in the next row."
    findings = [
        trend("Exponentially stable for delays up to 0.15 s", [proved > 0]),
        Finding("Proved rate 2δ", proved, "1/s", 0.025, cause=too_fast),
        Finding(
            "2δ of the slowest pole, with no delay", 2 * error_system(Consensus(), TRAINS, LAG_S).undelayed_rate, "1/s"
        ),
        Finding("Proved rate 2δ for delays up to 30 s", doubled[PAPERS_TOPOLOGY, 30], "1/s"),
    ]
    figure, (panel,) = new_figure()
    for index, topology in enumerate(TOPOLOGIES):
        panel.plot(
            DELAYS_S, [doubled[topology, delay] for delay in DELAYS_S], marker=".", label=topology, **line_style(index)
        )
    panel.set(xscale="log", ylim=(0, None), xlabel="Longest delay (s)", ylabel="Proved rate 2δ (1/s)")
    add_legend(figure)
    data = [
        {"topology": name, "max_delay_s": delay, "two_delta_per_s": rate} for (name, delay), rate in doubled.items()
    ]
    return Result(
        findings, data, [Plot("stability", figure, "What can be proved for three trains with Table I's gains.")]
    )
