"""The headway that the stopping proof costs over the published margin alone.

python benchmarks/proof_cost.py

A `full-throttle` follower rides the EVC's envelope behind a leader at a steady speed, so the headway is the EVC's own.
"""

import numpy as np

from evaluation.simulation import simulate
from vcenv.scenario import Line, Scenario, Section, Train

# Leader, follower and the leader's speed in m/s, which both can hold on the climb
PAIRS = (
    ("class-455", "class-455", 15.0),
    ("class-450", "class-450", 22.0),
    ("class-450", "class-220", 22.0),
    ("class-220", "class-220", 33.0),
)
GRADIENTS_PERMIL = (-10, 0, 10)
LENGTH_M = 60_000
SETTLED_M = (45_000, 50_000, 55_000)
LIMIT_MPS = 60
HEAD_START_M = 1_200


def steady_headway_s(leader: str, follower: str, speed_mps: float, gradient_permil: float, proof: bool) -> float:
    section = Section(position_m=0, speed_limit_mps=LIMIT_MPS, gradient_permil=gradient_permil)
    rolling = {"start_speed_mps": speed_mps, "stop_at_end": False}
    scenario = Scenario(
        line=Line(sections=[section], end_m=LENGTH_M, timing_points_m=SETTLED_M),
        trains=[
            Train(stock=leader, start_m=HEAD_START_M, cruise_speed_mps=speed_mps, **rolling),
            Train(stock=follower, start_m=0, **rolling),
        ],
        stopping_proof=proof,
        position_error="none",
    )
    headways = simulate(scenario, "full-throttle").headways_s[1]
    if np.ptp(headways) > 0.02 * headways.mean():
        raise RuntimeError(f"the {follower} has not settled behind the {leader}: {headways}")
    return float(headways.mean())


def main() -> None:
    print("| Leader, follower | Speed, m/s | Gradient, ‰ | Margin alone, s | With the proof, s | Cost |")
    print("|---|---:|---:|---:|---:|---:|")
    for leader, follower, speed in PAIRS:
        for gradient in GRADIENTS_PERMIL:
            margin, proof = (steady_headway_s(leader, follower, speed, gradient, on) for on in (False, True))
            cost = f"{proof - margin:.1f} s, {proof / margin - 1:.1%}"
            print(f"| {leader}, {follower} | {speed:g} | {gradient:+} | {margin:.1f} | {proof:.1f} | {cost} |")


if __name__ == "__main__":
    main()
