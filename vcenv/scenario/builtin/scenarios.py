"""The built-in scenarios, written as the mappings that a scenario file holds."""

from typing import Any

_PAPERS_STOPS = ["Clapham Junction", "Wimbledon", "Raynes Park"]
_JUNCTION = "Berrylands Junction"
_CLAPHAM_TO_EARLSFIELD = {"at_m": 6317, "until_m": 8972}

# Quaglietta 2022, section 5.1: the leader is held to 18 m/s before Clapham Junction so that a convoy can form.
_SLOW_LEADER = {"kind": "speed-restriction", "train": 0, "at_m": 4300, "until_m": 6300, "speed_mps": 18}


def _non_stop(stock: str, **settings: Any) -> dict[str, Any]:
    return {"stock": stock, "stops": [], **settings}


def _south_western(description: str, trains: list[dict[str, Any]], *events: dict[str, Any]) -> dict[str, Any]:
    return {"description": description, "line": "waterloo-surbiton", "trains": trains, "events": events}


_SUBURBAN_PAIR = [_non_stop("class-455")] * 2
_INTERCITY_BEHIND_REGIONAL = [_non_stop("class-450"), _non_stop("class-220", departure_s=50)]
_CORRIDOR_PATTERN: list[dict[str, Any]] = [
    _non_stop("class-220", departure_s=0),
    {"stock": "class-455", "departure_s": 0, "dwell_s": 40, "joins": "Ash Junction", "branch": "Elm Junction"},
    {"stock": "class-450", "departure_s": 180, "dwell_s": 45},
    {"stock": "class-455", "departure_s": 330, "dwell_s": 40, "joins": "Ash Junction"},
]

SCENARIOS: dict[str, dict[str, Any]] = {
    "random": {
        "description": "Two trains; each episode draws its line, stock, stops, start and faults",
        "line": "terrain",
        "trains": [{"stock": "class-455"}] * 2,
        "random": {
            "stock": ["class-455", "class-450", "class-220"],
            "stretch_m": [5_000, 10_000],
            "stop_share": 0.3,
            "dwell_s": [30, 60],
            "rolling_share": 0.75,
            "leader_pace": [0.6, 1.0],
            "junction_share": 0.1,
            "event_share": 0.15,
        },
    },
    "waterloo-surbiton": _south_western("Two Class 455s run non-stop", _SUBURBAN_PAIR, _SLOW_LEADER),
    "stopping": _south_western(
        "Two Class 455s call at Clapham Junction, Wimbledon and Raynes Park",
        [{"stock": "class-455", "stops": _PAPERS_STOPS}] * 2,
        _SLOW_LEADER,
    ),
    "diverging": _south_western(
        "The follower turns off at Berrylands Junction",
        [_non_stop("class-455"), _non_stop("class-455", branch=_JUNCTION)],
        _SLOW_LEADER,
    ),
    "four-trains": _south_western(
        "Four unlike trains form a convoy, and the last two turn off",
        [
            _non_stop("class-455"),
            _non_stop("class-450", departure_s=50),
            _non_stop("class-220", departure_s=100, branch=_JUNCTION),
            _non_stop("class-450", departure_s=150, branch=_JUNCTION),
        ],
        {"kind": "speed-restriction", "train": 0, "at_m": 101, "until_m": 4801, "speed_mps": 65 / 3.6},
    ),
    "degraded-v2v": _south_western(
        "The train-to-train delay rises to 3 s from Clapham Junction to Earlsfield",
        _INTERCITY_BEHIND_REGIONAL,
        _SLOW_LEADER,
        {"kind": "degraded-radio", "train": 1, "delay_s": 3, **_CLAPHAM_TO_EARLSFIELD},
    ),
    "ato-failure": _south_western(
        "A driver with a 6 s reaction takes over from Clapham Junction to Earlsfield",
        _INTERCITY_BEHIND_REGIONAL,
        _SLOW_LEADER,
        {"kind": "ato-failure", "train": 1, "delay_s": 6, **_CLAPHAM_TO_EARLSFIELD},
    ),
    "emergency-stop": _south_western(
        "The leader makes an emergency stop on the descent after Wimbledon",
        _SUBURBAN_PAIR,
        _SLOW_LEADER,
        {"kind": "emergency-stop", "train": 0, "at_m": 12_700, "duration_s": 60},
    ),
    "metro": {
        "description": "Two short units keep a timetable through twelve stations, and leave each platform together",
        "line": "riverside",
        "trains": [{"stock": "metro-unit", "dwell_s": 25}] * 2,
        "precise_stops": True,
        "stop_window_m": 2,
        "convoy_departure": True,
        "timetable_supplement": 0.2,
        "mass_factor": [1.0, 1.25],
        "speed_error_mps": 0.3,
        "sm0_m": 10,
        "th_s_m": 60,
        "balise_spacing_m": 200,
        "balise_error_m": 1,
        "gnss_error_m": 0,
        "odometry_share": 0.02,
    },
    "sine": {
        "description": "Six Class 220s on the level, behind a leader whose speed swings as a sine",
        "line": {"name": "level", "sections": [{"position_m": 0, "speed_limit_mps": 40}], "end_m": 100_000},
        "trains": [
            _non_stop(
                "class-220", start_speed_mps=20, speed_profile={"mean_mps": 20, "amplitude_mps": 1, "period_s": 60}
            ),
            *[_non_stop("class-220", start_m=0, start_speed_mps=20)] * 5,
        ],
        "duration_s": 1_800,
        "odometry_share": 0,
    },
    "corridor": {
        "description": "Eight trains of three kinds share a main line, with a branch that joins and one that leaves",
        "line": "corridor",
        "trains": [
            train | {"departure_s": train["departure_s"] + start} for start in (0, 720) for train in _CORRIDOR_PATTERN
        ],
    },
    "milano-bologna": {
        "description": "Three ETR 460s, 2 km apart, close up at 210 km/h",
        "line": "milano-bologna",
        "trains": [
            _non_stop("etr-460", start_m=6_000, start_speed_mps=208 / 3.6, cruise_speed_mps=210 / 3.6),
            _non_stop("etr-460", start_m=4_000, start_speed_mps=200 / 3.6),
            _non_stop("etr-460", start_m=2_000, start_speed_mps=205 / 3.6),
        ],
    },
}
