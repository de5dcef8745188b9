"""String stability: whether a disturbance grows as it passes down a convoy."""

import numpy as np

from evaluation.simulation import record
from policies.interface import Policy
from vcenv.errors import InputError
from vcenv.scenario import Event, Line, Randomisation, Scenario, Section, Train

_TRAINS = 6
_SPEED_MPS = 18.0
_DIP_MPS = 6.0
_SETTLED_S = 600.0
_DIP_S = 60.0
_WATCHED_S = 400.0


def string_gain(scenario: Scenario, policy: Policy) -> float | None:
    """The last follower's loss of speed over the first follower's, per train between them. Above 1 it grows.

    Six trains like the scenario's first run on the level under its signalling, and the leader slows from 18 to 12 m/s
    for a while. Odometry is exact, since its sawtooth would be a second disturbance. None if the trains collide, or if
    the disturbance does not reach the first follower.
    """
    stock = scenario.trains[0].stock
    speed = min(_SPEED_MPS, stock.max_speed_mps * 2 / 3)
    follower = Train(stock=stock, start_m=0, start_speed_mps=speed, stop_at_end=False)
    slow = max(speed * (1 - _DIP_MPS / _SPEED_MPS), 1)
    trial = scenario.replace(
        line=Line(sections=(Section(position_m=0, speed_limit_mps=1.5 * speed),), end_m=100_000),
        trains=[follower.replace(cruise_speed_mps=max(speed, 1))] + [follower] * (_TRAINS - 1),
        events=[Event(kind="speed-restriction", train=0, at_s=_SETTLED_S, duration_s=_DIP_S, speed_mps=slow)],
        switch_failures=(),
        random=Randomisation(),
        odometry_share=0,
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
