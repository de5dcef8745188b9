"""The benchmark's tasks. They are fixed, so that published scores compare: a change would be a new task.

`docs/tasks.md` gives the reasons for the prices.
"""

from collections.abc import Sequence
from typing import Any

from vcenv.scenario.builtin.scenarios import SCENARIOS
from vcenv.scenario.builtin.stock import STOCK

_HEADWAY = {"route_headway": 1.0, "arrival": 0.25, "comfort": 2.0}
_ENERGY = {"net_energy": 2.0, "override": 0.3}

_MAIN_LINE_STOCK = ("class-455", "class-450", "class-220")
_REGENERATIVE = {"traction_efficiency": 0.85, "regeneration_efficiency": 0.4, "electric_brake_power_w": 1_500_000}
_PRECISE_STOPS = {"precise_stops": True, "stop_window_m": 2, "overlap_m": 6}
_BURSTY = {"loss": 0.1, "burst_s": 2}
_UNCERTAIN: dict[str, Any] = {"mass_factor": [1.0, 1.2], "speed_error_mps": 0.3}


def _lines(kind: str) -> dict[str, str]:
    return {"train": f"{kind}-1", "validation": f"{kind}-2", "test": f"{kind}-3"}


def _main_line(
    kind: str, *events: str, stock: Sequence[Any] = _MAIN_LINE_STOCK, draws: Any = (), **settings: Any
) -> dict[str, Any]:
    usual = {
        "stock": stock,
        "stretch_m": [6_000, 11_000],
        "stop_share": 0.3,
        "dwell_s": [30, 60],
        "rolling_share": 0.75,
        "leader_pace": [0.6, 1.0],
        "pace_of": "each-limit",
        "event_share": 0.3,
        "event_kinds": ["speed-restriction", "reduced-traction", *events],
    }
    scenario = {"line": f"{kind}-1", "trains": [{"stock": stock[0]}] * 2, "random": usual | dict(draws)}
    return {"scenario": scenario | _PRECISE_STOPS | settings, "lines": _lines(kind)}


_CONVOY = _main_line("suburban", v2v=_BURSTY, platform_m=3_000, **_UNCERTAIN)["scenario"]
_CONVOY["trains"] = _CONVOY["trains"][:1] * 6
_CONVOY["random"] |= {  # every disturbance starts at the leader, so that a follower need never amplify one
    "leader_pace": [0.5, 0.95],
    "pace_change_s": [40, 120],
    "own_stops_share": 0,
    "event_kinds": ["emergency-stop"],
}

TASKS: dict[str, dict[str, Any]] = {
    "follow": {
        "description": "Follow closely from raw measurements, under an EVC that brakes as a real one does",
        **_main_line("mixed", "emergency-stop", evc="brake", v2v=_BURSTY, **_UNCERTAIN),
        "prices": _HEADWAY | {"override": 1.0},
        "observation": "raw",
    },
    "eco": {
        "description": "Trade headway for energy on hilly lines",
        **_main_line("hilly", stock=[STOCK[name].replace(**_REGENERATIVE) for name in _MAIN_LINE_STOCK]),
        "prices": _HEADWAY | _ENERGY,
    },
    "metro": {
        "description": "Drive every train of a convoy: keep the timetable, arrive together, stop on the mark",
        "scenario": SCENARIOS["metro"]
        | _PRECISE_STOPS
        | {"line": "underground-1", "random": {"stretch_m": [5_000, 8_000], "dwell_s": [20, 30]}},
        "lines": _lines("underground"),
        "prices": {"lateness": 1.0, "arrival_spread": 0.5, "stop_error": 4.0, "comfort": 2.0} | _ENERGY,
        "leader_too": True,
    },
    "unshielded": {
        "description": "Follow closely with the EVC off, and keep the violations within a budget",
        **_main_line("mixed", evc="off"),
        "prices": _HEADWAY,
        "cost_budget": 1.0,
    },
    "convoy": {
        "description": "Drive five unlike followers behind a leader that changes pace, and let no disturbance grow",
        "scenario": _CONVOY,
        "lines": _lines("suburban"),
        "prices": _HEADWAY | {"override": 0.3, "margin": 1.0, "amplification": 200.0},
        "hears_head": True,
    },
    "merge": {
        "description": "Come off a branch just as the switch locks behind another train, and then close up",
        **_main_line("mixed", draws={"stop_share": 0.0, "junction_share": 1.0, "junction_kind": "converging"}),
        "prices": _HEADWAY | {"override": 0.3},
        "hears_merging": True,
    },
}
