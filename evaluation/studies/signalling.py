"""Four signalling systems, stopping and not, on one route and on two (Quaglietta 2020, Figs. 5 to 7).

Two Class 455s; the second enters as soon as the signalling allows. As in the paper, the worst headway under Virtual
Coupling leaves out Vauxhall, where the trains have not yet closed up.
"""

import numpy as np

from evaluation.simulation import Simulation, record
from evaluation.studies.findings import Finding, Result, trend
from evaluation.studies.signalling_plots import headway_plot, separation_plot, state_plot
from evaluation.studies.south_western import JUNCTION, SERVICES, SYSTEMS, as_in_2020, headways

COMPARED = ("tpws", "etcs-l2", "etcs-l3", "vc-constant")
# Each system's worst headway in seconds; then by how many per cent the last cuts the others' greatest separation
PUBLISHED = {
    ("non-stop", "same route"): ((55, 55, 32, 15), (50, 44, 25)),
    ("non-stop", "diverging"): ((52, 43, 31, 27), (62, 42, 24)),
    ("stopping", "same route"): ((163, 151, 83, 59), (85, 84, 40)),
    ("stopping", "diverging"): ((165, 148, 60, 34), (85, 64, 43)),
}
PUBLISHED_COUPLED_GAP_M = 215
BLOCKS = "The assumed 500 m blocks set the fixed-block headways and gaps. See the check with 250 m blocks."
SWITCH = "The follower waits at the junction for the assumed 8 s of switching. See the check without it."
TERMINUS = (
    "The paper's worst place on one route is Surbiton, some 24 s above Raynes Park, and it does not say how the "
    "terminus is laid out or timed. Here the follower draws up straight behind its leader, so the route hardly matters."
)
FIRST_GAP = "The greatest VC gap here is the one before the trains first close up, which the stops do not touch."
UNLIKE_ROUTES = "The paper gives 84% on one route and 64% on two, yet says that L2 and TPWS overlap almost throughout."


def simulate_case(service: str, route: str, system: str, **settings: float) -> Simulation:
    scenario = as_in_2020(SERVICES[service], signalling=system, **settings)
    leader, follower = scenario.trains
    follower = follower.replace(branch=JUNCTION if route == "diverging" else None)
    return record(scenario.replace(trains=[leader, follower]), "multi-state", seed=0)


def worst_headway(run: Simulation) -> float:
    coupled = run.scenario.signalling == "vc-constant"
    return max(time for place, time in headways(run).items() if not (coupled and place == "Vauxhall"))


def widest_once_coupled(run: Simulation) -> float:
    follower = run.train(1)
    return float(np.nanmax(follower["gap_m"][np.argmax(follower["coupling_state"] == "coupled") :]))


def run() -> Result:
    runs = {case: {system: simulate_case(*case, system) for system in COMPARED} for case in PUBLISHED}
    worst = {case: [worst_headway(run) for run in runs[case].values()] for case in runs}
    widest = {case: [np.nanmax(run.train(1)["gap_m"]) for run in runs[case].values()] for case in runs}

    findings = []
    for case, (times, cuts) in PUBLISHED.items():
        name, stopping = ", ".join(case), case[0] == "stopping"
        causes: tuple[str, ...] = (BLOCKS, BLOCKS, TERMINUS, TERMINUS) if stopping else (BLOCKS, BLOCKS, SWITCH, SWITCH)
        for system, ours, published, cause in zip(COMPARED, worst[case], times, causes, strict=True):
            findings.append(Finding(f"Worst headway, {name}, {SYSTEMS[system]}", ours, "s", published, cause=cause))
        causes = (BLOCKS, UNLIKE_ROUTES if stopping else BLOCKS, FIRST_GAP)
        for system, gap, published, cause in zip(COMPARED, widest[case], cuts, causes, strict=False):
            cut = 100 * (1 - widest[case][-1] / gap)
            findings.append(
                Finding(f"VC's cut in greatest gap, {name}, {SYSTEMS[system]}", cut, "%", published, cause=cause)
            )
    for service in SERVICES:
        gap = widest_once_coupled(runs[service, "same route"]["vc-constant"])
        findings.append(Finding(f"Greatest gap once coupled, {service}", gap, "m", PUBLISHED_COUPLED_GAP_M, "at most"))
    findings += _trends(worst, widest) + _checks()
    data = [
        {"service": service, "route": route, "signalling": system, "place": place, "headway_s": time}
        for (service, route), systems in runs.items()
        for system, run in systems.items()
        for place, time in headways(run).items()
    ]
    plots = [headway_plot(worst, {case: times for case, (times, _) in PUBLISHED.items()}), separation_plot(runs)]
    plots += [state_plot(case, systems["vc-constant"]) for case, systems in runs.items()]
    return Result(findings, data, plots)


def _trends(worst: dict, widest: dict) -> list[Finding]:
    non_stop, diverging, stopping, both = (np.array(worst[case]) for case in PUBLISHED)
    cuts = np.array([1 - times[-1] / times[:-1] for times in (non_stop, diverging, stopping, both)])
    return [
        trend("Headway: TPWS ≥ L2 > L3 > VC", [a >= b > c > d for a, b, c, d in worst.values()]),
        trend("Greatest gap: TPWS ≥ L2 > L3 > VC", [a >= b > c > d for a, b, c, d in widest.values()]),
        trend("Stops lengthen every system's headway", [*(stopping > non_stop)]),
        trend("Diverging lengthens the non-stop VC headway", [diverging[-1] > non_stop[-1]]),
        trend(
            "VC gains most on fixed block when stopping and diverging", [*(cuts[:, :2].argmax(axis=0) == 3)], TERMINUS
        ),
    ]


def _checks() -> list[Finding]:
    """Runs with one assumption changed, which show whether it is the cause of a miss."""
    runs = {
        "same route, TPWS, 250 m blocks": simulate_case("non-stop", "same route", "tpws", block_length_m=250),
        "same route, ETCS L2, 250 m blocks": simulate_case("non-stop", "same route", "etcs-l2", block_length_m=250),
        "diverging, ETCS L3, instant switch": simulate_case("non-stop", "diverging", "etcs-l3", switching_s=0),
    }
    return [Finding(f"Check: non-stop, {name}", worst_headway(run), "s") for name, run in runs.items()]
