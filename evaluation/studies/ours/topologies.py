"""The decay rate that can be proved for the gains of Di Meo 2020, Table I, against delay and topology.

Where trains listen only forwards, no delay lies inside a loop, so it leaves the rate as it is.
"""

from evaluation.report.page import Plot
from evaluation.studies.di_meo.stability import PAPERS_DELAY_S, PAPERS_TOPOLOGY, doubled_rate
from evaluation.studies.findings import Finding, Result
from vcenv.drawing.style import add_legend, line_style, new_figure

TOPOLOGIES = (PAPERS_TOPOLOGY, "predecessor-follower", "bidirectional-leader")
DELAYS_S = (PAPERS_DELAY_S, 1, 3, 10, 30, 60, 100)


def run() -> Result:
    doubled = {(topology, delay): doubled_rate(topology, delay) for topology in TOPOLOGIES for delay in DELAYS_S}
    findings = [Finding(f"Proved 2δ for delays up to 30 s, {name}", doubled[name, 30], "1/s") for name in TOPOLOGIES]
    figure, (panel,) = new_figure()
    for index, name in enumerate(TOPOLOGIES):
        panel.plot(DELAYS_S, [doubled[name, delay] for delay in DELAYS_S], marker=".", label=name, **line_style(index))
    panel.set(xscale="log", ylim=(0, None), xlabel="Longest delay (s)", ylabel="Proved rate 2δ (1/s)")
    add_legend(figure)
    data = [
        {"topology": name, "max_delay_s": delay, "two_delta_per_s": rate} for (name, delay), rate in doubled.items()
    ]
    caption = "What can be proved for three trains with Table I's gains."
    return Result(findings, data, [Plot("topologies", figure, caption)])
