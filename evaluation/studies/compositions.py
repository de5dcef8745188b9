"""Seven convoy compositions, stopping and not (Quaglietta 2022, Fig. 6).

The cut is that of the ETCS Level 3 headway, averaged over the stations from Clapham Junction on. The paper's text
names four of the seven; the others are taken to be like pairs and neighbouring categories.
"""

from collections import defaultdict
from itertools import product

import numpy as np

from evaluation.report.page import Plot
from evaluation.report.style import PALETTE, add_legend, new_figure
from evaluation.simulation import record
from evaluation.studies.findings import Finding, Result, trend
from evaluation.studies.south_western import SERVICES, STATIONS, SYSTEMS, as_in_2022, headways
from vcenv.scenario import Scenario

STOCK = {"Sub": "class-455", "Re": "class-450", "IC": "class-220"}
PAIRS = ("Sub-Sub", "Re-Re", "IC-IC", "Sub-Re", "Re-Sub", "Re-IC", "IC-Re")  # leader first
COMPARED = ("vc-dynamic", "vc-constant")


def scenario_for(service: str, pair: str) -> Scenario:
    return as_in_2022(SERVICES[service], trains=[STOCK[kind] for kind in pair.split("-")])


def cut_and_convoy_share(scenario: Scenario, system: str) -> tuple[float, float]:
    """The cut in per cent, and the share of its run that the follower spends coupling or coupled."""
    coupled, apart = (record(scenario.replace(signalling=name), "multi-state", seed=0) for name in (system, "etcs-l3"))
    cut = np.mean([1 - headways(coupled)[station] / headways(apart)[station] for station in STATIONS[1:]])
    return 100 * float(cut), coupled.metrics["coupled_share"]


def run() -> Result:
    cuts: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    data = []
    for service, system, pair in product(SERVICES, COMPARED, PAIRS):
        cut, share = cut_and_convoy_share(scenario_for(service, pair), system)
        cuts[service, system][pair] = cut
        data.append({"service": service, "signalling": system, "pair": pair, "cut_percent": cut, "convoy_share": share})

    non_stop, stopping = cuts["non-stop", "vc-dynamic"], cuts["stopping", "vc-dynamic"]
    constant = cuts["stopping", "vc-constant"].values()
    findings = [
        Finding("Least cut, stopping, dynamic margin", min(stopping.values()), "%", 30, "at least"),
        Finding("Least cut, stopping, constant margin", min(constant), "%", 51),
        Finding("Greatest cut, stopping, constant margin", max(constant), "%", 73.4),
        trend(
            "The constant margin cuts more than the dynamic",
            [
                cuts[service, "vc-constant"][pair] > cuts[service, "vc-dynamic"][pair]
                for service in SERVICES
                for pair in PAIRS
            ],
        ),
        trend(
            "Non-stop, IC-IC gains most of the like pairs", [non_stop["IC-IC"] > non_stop[pair] for pair in PAIRS[:2]]
        ),
        trend(
            "Non-stop, a pair gains more with its better train behind",
            [non_stop["Sub-Re"] > non_stop["Re-Sub"], non_stop["Re-IC"] > non_stop["IC-Re"]],
        ),
        trend("Non-stop, more time in convoy goes with a greater cut", [_correlation(data) > 0]),
    ]

    figure, panels = new_figure(len(SERVICES), height_in=4.4, sharex=True, sharey=True)
    for panel, service in zip(panels, SERVICES, strict=True):
        for index, system in enumerate(COMPARED):
            places, heights = np.arange(len(PAIRS)) + 0.4 * index - 0.2, list(cuts[service, system].values())
            panel.bar(places, heights, 0.36, color=PALETTE[index], label=SYSTEMS[system])
        panel.set_ylabel("Cut in L3 headway (%)")
        panel.set_title(service.capitalize(), loc="left", fontsize=10)
    panels[-1].set_xticks(range(len(PAIRS)), PAIRS)
    add_legend(figure)
    caption = "Suburban, regional and intercity trains, leader first (Fig. 6)."
    return Result(findings, data, [Plot("compositions", figure, caption)])


def _correlation(data: list[dict]) -> float:
    rows = [row for row in data if (row["service"], row["signalling"]) == ("non-stop", "vc-dynamic")]
    return np.corrcoef([(row["convoy_share"], row["cut_percent"]) for row in rows], rowvar=False)[0, 1]
