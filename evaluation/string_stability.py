"""String stability: whether a disturbance grows as it passes down a convoy."""

from itertools import cycle, islice
from typing import Any

import numpy as np

from evaluation.simulation import record
from policies.interface import Policy
from vcenv.errors import InputError
from vcenv.scenario import Event, Line, Randomisation, Scenario, Section, Train

_TRAINS = 6
_KEPT = {"control_delay_s", "connected"}
_SPEED_MPS = 18.0
_DIP_MPS = 6.0
_SETTLED_S = 600.0
_DIP_S = 60.0
_WATCHED_S = 400.0


def string_gain(scenario: Scenario, policy: Policy) -> float | None:
    """The last follower's loss of speed over the first follower's, per train between them. Above 1 it grows.

    Six trains run on the level, and the leader slows from 18 to 12 m/s for a while. The leader is the scenario's, and
    its followers take turns to fill the other places. Signalling and radio are the scenario's too, and a degraded
    radio lasts throughout. Odometry is exact, since its sawtooth would be a second disturbance. None if the trains
    collide, or if the dip does not reach the first follower.
    """
    followers = scenario.trains[1:] or scenario.trains
    trains = [scenario.trains[0], *islice(cycle(followers), _TRAINS - 1)]
    slowest = min(stock.max_speed_mps for stock in scenario.random.stock or [train.stock for train in trains])
    speed = min(_SPEED_MPS, slowest * 2 / 3)
    slow = max(speed * (1 - _DIP_MPS / _SPEED_MPS), 1)
    rolling: dict[str, Any] = {"start_m": 0, "start_speed_mps": speed, "stop_at_end": False}
    trains = [Train(**train.model_dump(include=_KEPT), stock=train.stock, **rolling) for train in trains]
    lasting = {"train": None, "at_s": 0, "at_m": None, "duration_s": None, "until_m": None}
    trial = scenario.replace(
        line=Line(sections=(Section(position_m=0, speed_limit_mps=1.5 * speed),), end_m=100_000),
        trains=[trains[0].replace(cruise_speed_mps=max(speed, 1)), *trains[1:]],
        events=[
            Event(kind="speed-restriction", train=0, at_s=_SETTLED_S, duration_s=_DIP_S, speed_mps=slow),
            *(event.replace(**lasting) for event in scenario.events if event.kind == "degraded-radio"),
        ],
        switch_failures=(),
        random=Randomisation(stock=scenario.random.stock),
        odometry_share=0,
        duration_s=None,
        time_limit_s=_SETTLED_S + _WATCHED_S,
    )
    try:
        run = record(trial, policy, seed=0)
    except InputError:  # the stock cannot even start
        return None
    first, last = (_loss(run.train(index), speed) for index in (1, _TRAINS - 1))
    if run.outcome == "collision" or not first > (speed - slow) / 100 or np.isnan(last):
        return None
    return float((max(last, 0.0) / first) ** (1 / (_TRAINS - 2)))


def _loss(trace: dict[str, np.ndarray], speed: float) -> float:
    """NaN for a train that was not running before the disturbance."""
    speeds = trace["speed_mps"][trace["time_s"] >= _SETTLED_S]
    return float(speed - speeds.min()) if len(speeds) and speeds[0] > speed / 2 else np.nan
