"""Four signalling systems, stopping and not, on one route and on two (Quaglietta 2020, Figs. 5 to 7).

Two Class 455s; the second enters as soon as the signalling allows. As in the paper, the worst headway under Virtual
Coupling leaves out Vauxhall, where the trains have not yet closed up. The bottleneck is the first place where the
headway is within a tick of the worst.
"""

from typing import Any

import numpy as np

from evaluation.simulation import Simulation, record
from evaluation.studies.findings import Evidence, Finding, Result, trend
from evaluation.studies.quaglietta.signalling_plots import Case, headway_plot, separation_plot, state_plot
from evaluation.studies.quaglietta.south_western import (
    ASSUMED,
    HELD_LEADER,
    JUNCTION,
    LINE,
    SERVICES,
    SYSTEMS,
    CaseStudy,
    arrival_s,
    headways,
)
from vcenv.scenario import Scenario

COMPARED = ("tpws", "etcs-l2", "etcs-l3", "vc-constant")
HEADWAY, CUT = "Worst headway", "VC's cut in greatest gap"
# For each of those systems: its worst headway in seconds, where that lies, and by how many per cent the last system
# cuts its greatest separation (section 5.2)
PUBLISHED = {
    ("non-stop", "same route"): ((55, 55, 32, 15), ("Vauxhall", "Vauxhall", JUNCTION, JUNCTION), (50, 44, 25)),
    ("non-stop", "diverging"): ((52, 43, 31, 27), (JUNCTION, "Vauxhall", "Raynes Park", JUNCTION), (62, 42, 24)),
    ("stopping", "same route"): ((163, 151, 83, 59), ("Surbiton",) * 4, (85, 84, 40)),
    ("stopping", "diverging"): ((165, 148, 60, 34), (JUNCTION, *("Raynes Park",) * 3), (85, 64, 43)),
}
PUBLISHED_COUPLED_GAP_M, PUBLISHED_SPEED_MPS = 215, 22  # section 5.1

_RESERVE = (
    "The built-in driver keeps some of its brake in hand, and the paper's brakes at the very indication point. "
    "See the checks with a follower that does so."
)
_SWITCH = "The follower waits at the junction for the 8 s of switching. See the check without them."
_TERMINUS = (
    "No cause is known. The paper's worst place is Surbiton, and it does not say how that stop is laid out or timed. "
    "The checks show that neither a longer dwell nor platforms for one train give its figure."
)
_UNLIKE_ROUTES = (
    "No cause is known. Our greatest gap lies before the junction, so the route hardly changes it, whereas the paper's "
    "cut differs by 12 to 20 points between the routes."
)
# The rows below are named by their quantity, service, route and system.
_CAUSES = {
    (HEADWAY, "non-stop", "diverging", "etcs-l2"): _RESERVE,
    (CUT, "non-stop", "diverging", "etcs-l2"): _RESERVE,
    (HEADWAY, "non-stop", "diverging", "etcs-l3"): _SWITCH,
    (HEADWAY, "stopping", "same route", "etcs-l3"): _TERMINUS,
    (HEADWAY, "stopping", "same route", "vc-constant"): _TERMINUS,
    (CUT, "non-stop", "diverging", "tpws"): _UNLIKE_ROUTES,
    (CUT, "stopping", "diverging", "etcs-l2"): _UNLIKE_ROUTES,
}
# The route changes neither our figure nor, by much, the paper's. So these only repeat the row for the same route.
_REPEATS = {
    (HEADWAY, "non-stop", "diverging", "tpws"),
    (CUT, "non-stop", "diverging", "etcs-l3"),
    (HEADWAY, "stopping", "diverging", "tpws"),
    (HEADWAY, "stopping", "diverging", "etcs-l2"),
    (CUT, "stopping", "diverging", "tpws"),
}
_NEED_THE_HELD_LEADER = {
    (quantity, "non-stop", route, system)
    for quantity, system in ((HEADWAY, "vc-constant"), (CUT, "etcs-l3"))
    for route in ("same route", "diverging")
}


def scenario_for(study: CaseStudy, service: str, route: str, system: str) -> Scenario:
    scenario = study.as_in_2020(SERVICES[service], signalling=system)
    leader, follower = scenario.trains
    return scenario.replace(trains=[leader, follower.replace(branch=JUNCTION if route == "diverging" else None)])


def counted_headways(run: Simulation) -> dict[str, float]:
    coupled = run.scenario.signalling == "vc-constant"
    return {place: time for place, time in headways(run).items() if not (coupled and place == "Vauxhall")}


def worst_headway(run: Simulation) -> float:
    return max(counted_headways(run).values())


def bottleneck(run: Simulation) -> str:
    nearly_worst = worst_headway(run) - run.scenario.tick_s
    return next(place for place, time in counted_headways(run).items() if time >= nearly_worst)


def greatest_gap(run: Simulation) -> float:
    return float(np.nanmax(run.train(1)["gap_m"]))


def run(study: CaseStudy = ASSUMED) -> Result:
    runs = {
        case: {system: record(scenario_for(study, *case, system), "multi-state", seed=0) for system in COMPARED}
        for case in PUBLISHED
    }
    worst = {case: [worst_headway(run) for run in runs[case].values()] for case in runs}
    findings = []
    for case, (times, _, cuts) in PUBLISHED.items():
        for system, ours, published in zip(COMPARED, worst[case], times, strict=True):
            findings.append(_numeric((HEADWAY, *case, system), ours, "s", published))
        for system, published in zip(COMPARED, cuts, strict=False):
            ours = _cut(runs[case]["vc-constant"], runs[case][system])
            findings.append(_numeric((CUT, *case, system), ours, "%", published))
    findings += _coupled_running(runs) + _trends(runs, worst) + _checks(runs)
    data = [
        {"service": service, "route": route, "signalling": system, "place": place, "headway_s": time}
        | {"bottleneck": place == bottleneck(run)}
        for (service, route), systems in runs.items()
        for system, run in systems.items()
        for place, time in headways(run).items()
    ]
    plots = [headway_plot(worst, {case: times for case, (times, _, _) in PUBLISHED.items()}), separation_plot(runs)]
    plots += [state_plot(case, systems["vc-constant"]) for case, systems in runs.items()]
    return Result(findings, data, plots)


def _cut(coupled: Simulation, other: Simulation) -> float:
    return 100 * (1 - greatest_gap(coupled) / greatest_gap(other))


def _numeric(row: tuple[str, str, str, str], ours: float, unit: str, published: float) -> Finding:
    evidence: Evidence = "construction" if row in _REPEATS else "independent"
    name, cause = ", ".join([*row[:-1], SYSTEMS[row[-1]]]), _CAUSES.get(row, Finding.cause)
    hindsight = HELD_LEADER if row in _NEED_THE_HELD_LEADER else None
    return Finding(name, ours, unit, published, evidence, cause=cause, hindsight=hindsight)


def _coupled_running(runs: dict[Case, dict[str, Simulation]]) -> list[Finding]:
    non_stop, stopping = (runs[service, "same route"]["vc-constant"] for service in SERVICES)
    followers = [run.train(1) for run in (non_stop, stopping)]
    gap = max(np.nanmax(train["gap_m"][np.argmax(train["coupling_state"] == "coupled") :]) for train in followers)
    speed = (LINE.end_m - LINE.start_m) / (arrival_s(non_stop, 1, "Surbiton") - followers[0]["time_s"][0])
    name = "Greatest gap once coupled"
    return [
        Finding(name, gap, "m", PUBLISHED_COUPLED_GAP_M, "independent", relation="at most", hindsight=HELD_LEADER),
        Finding("Mean speed of the non-stop follower", speed, "m/s", PUBLISHED_SPEED_MPS, "independent"),
    ]


def _trends(runs: dict[Case, dict[str, Simulation]], worst: dict[Case, list[float]]) -> list[Finding]:
    non_stop, diverging, stopping, both = (np.array(worst[case]) for case in PUBLISHED)
    cuts = np.array([1 - times[-1] / times[:-1] for times in (non_stop, diverging, stopping, both)])
    gaps = [[greatest_gap(run) for run in systems.values()] for systems in runs.values()]
    findings = [
        trend(
            f"Bottlenecks where published, {', '.join(case)}",
            [bottleneck(run) == place for run, place in zip(runs[case].values(), places, strict=True)],
            "independent",
        )
        for case, (_, places, _) in PUBLISHED.items()
    ]
    return [
        *findings,
        trend("Headway: TPWS ≥ L2 > L3 > VC", [a >= b > c > d for a, b, c, d in worst.values()], "construction"),
        trend("Greatest gap: TPWS ≥ L2 > L3 > VC", [a >= b > c > d for a, b, c, d in gaps], "independent"),
        trend("Stops lengthen every system's headway", [*(stopping > non_stop)], "construction", hindsight=HELD_LEADER),
        trend("Diverging lengthens the non-stop VC headway", [diverging[-1] > non_stop[-1]], "construction"),
        trend(
            "VC gains most on fixed block when stopping and diverging",
            [*(cuts[:, :2].argmax(axis=0) == 3)],
            "independent",
            cause=_TERMINUS,
        ),
    ]


def _checks(runs: dict[Case, dict[str, Simulation]]) -> list[Finding]:
    """Runs with one thing changed, which show whether it is the cause of a miss."""

    def again(run: Simulation, policy: str = "multi-state", **settings: Any) -> Simulation:
        return record(run.scenario.replace(**settings), policy, seed=0)

    diverging, stopping = runs["non-stop", "diverging"], runs["stopping", "same route"]
    reaction_s = diverging["etcs-l2"].scenario.control_delay_s
    late = again(diverging["etcs-l2"], "full-throttle", evc="filter", evc_reaction_s=reaction_s, control_delay_s=0)
    changed = {
        "non-stop, diverging, ETCS L2, braking at the indication point": late,
        "non-stop, diverging, ETCS L3, instant switch": again(diverging["etcs-l3"], switching_s=0),
    }
    for system in COMPARED[2:]:
        run, name = stopping[system], f"stopping, same route, {SYSTEMS[system]}"
        changed[f"{name}, 75 s dwells"] = again(run, trains=[each.replace(dwell_s=75) for each in run.scenario.trains])
        changed[f"{name}, platforms for one train"] = again(run, platform_m=0)
    return [
        Finding(
            "Check: cut in gap, non-stop, diverging, ETCS L2, braking at the indication point",
            _cut(diverging["vc-constant"], late),
            "%",
        ),
        *(Finding(f"Check: {name}", worst_headway(run), "s") for name, run in changed.items()),
    ]
