"""Seven convoy compositions, stopping and not (Quaglietta 2022, Fig. 6).

The cut is that of the ETCS Level 3 headway, averaged over the stations from Clapham Junction on. The paper's text
names four of the seven; the others are taken to be like pairs and neighbouring categories.
"""

from collections import defaultdict
from itertools import product

import numpy as np

from evaluation.report.page import Plot
from evaluation.simulation import Simulation, record
from evaluation.studies.findings import Finding, Result, trend
from evaluation.studies.quaglietta.south_western import (
    ASSUMED,
    LINE_SPEED,
    SERVICES,
    STATIONS,
    SYSTEMS,
    CaseStudy,
    headways,
)
from vcenv.drawing.style import PALETTE, add_legend, new_figure
from vcenv.scenario import Scenario

STOCK = {"Sub": "class-455", "Re": "class-450", "IC": "class-220"}
PAIRS = ("Sub-Sub", "Re-Re", "IC-IC", "Sub-Re", "Re-Sub", "Re-IC", "IC-Re")  # leader first
COMPARED = ("vc-dynamic", "vc-constant")
ON_THE_EDGE = (
    "The row is on the edge, as small changes move an arrival at Surbiton by seconds. See the check with 2 m of GNSS "
    "error."
)
NO_CONVOY = (
    "The low cuts are non-stop, where a weaker follower falls behind under any signalling: see the check with stops. "
    "Why the paper's does not is not known."
)


def scenario_for(study: CaseStudy, service: str, pair: str) -> Scenario:
    return study.as_in_2022(SERVICES[service], trains=[STOCK[kind] for kind in pair.split("-")])


def cut_percent(coupled: Simulation, apart: Simulation) -> float:
    return 100 * float(np.mean([1 - headways(coupled)[station] / headways(apart)[station] for station in STATIONS[1:]]))


def run(study: CaseStudy = ASSUMED) -> Result:
    cuts: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    data = []
    for service, pair in product(SERVICES, PAIRS):
        scenario = scenario_for(study, service, pair)
        apart = record(scenario.replace(signalling="etcs-l3"), "multi-state", seed=0)
        for system in COMPARED:
            coupled = record(scenario.replace(signalling=system), "multi-state", seed=0)
            cut = cuts[service, system][pair] = cut_percent(coupled, apart)
            case = {"service": service, "signalling": system, "pair": pair}
            data.append(case | {"cut_percent": cut, "convoy_share": coupled.metrics["coupled_share"]})

    non_stop, stopping = cuts["non-stop", "vc-dynamic"], cuts["stopping", "vc-dynamic"]
    constant = [cut for service in SERVICES for cut in cuts[service, "vc-constant"].values()]
    least = scenario_for(study, "stopping", min(stopping, key=stopping.__getitem__)).replace(gnss_error_m=2)
    nudged = [record(least.replace(signalling=name), "multi-state", seed=0) for name in ("vc-dynamic", "etcs-l3")]
    findings = [
        Finding(
            "Least cut, stopping, dynamic margin",
            min(stopping.values()),
            "%",
            30,
            "independent",
            relation="at least",
            cause=ON_THE_EDGE,
        ),
        Finding("Least cut of all 14, constant margin", min(constant), "%", 51, "independent", cause=NO_CONVOY),
        Finding("Greatest cut of all 14, constant margin", max(constant), "%", 73.4, "independent"),
        trend(
            "The constant margin cuts more than the dynamic",
            [
                cuts[service, "vc-constant"][pair] > cuts[service, "vc-dynamic"][pair]
                for service in SERVICES
                for pair in PAIRS
            ],
            "construction",
        ),
        trend(
            "Non-stop, IC-IC gains most of the like pairs",
            [non_stop["IC-IC"] > non_stop[pair] for pair in PAIRS[:2]],
            "independent",
        ),
        trend(
            "Non-stop, a pair gains more with its better train behind",
            [non_stop["Sub-Re"] > non_stop["Re-Sub"], non_stop["Re-IC"] > non_stop["IC-Re"]],
            "independent",
            hindsight=LINE_SPEED,
        ),
        trend("Non-stop, more time in convoy goes with a greater cut", [_correlation(data) > 0], "independent"),
        Finding("Check: the pair with the least dynamic cut, 2 m of GNSS error", cut_percent(*nudged), "%"),
        Finding(
            "Check: least cut of the 7 stopping cases, constant margin",
            min(cuts["stopping", "vc-constant"].values()),
            "%",
        ),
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
