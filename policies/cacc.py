"""Cooperative adaptive cruise control, with the EVC's envelope as its spacing policy."""

from dataclasses import dataclass

import numpy as np

from policies.envelope.follower import EnvelopeFollower
from policies.envelope.outlook import Outlook, Target
from policies.interface import View
from policies.tunable import setting


@dataclass(kw_only=True, eq=False)
class Cacc(EnvelopeFollower):
    """Cooperative adaptive cruise control, which keeps just inside the envelope that the EVC allows.

    `gap_gain` and `speed_gain` are in 1/s, and `drift_gain` is a share. Every other setting ends in its unit.
    `docs/baselines.md` explains each.
    """

    leader_buffer_s: float = 0.593
    braking_buffer_s: float = 0.088
    limit_buffer_s: float = 2.22
    speed_buffer_mps: float = 0.084
    drift_gain: float = 0.27
    halt_mps2: float = 0.837
    gap_gain: float = setting(0.331, allowed=(0.001, 10), searched=(0.15, 0.5))
    """How fast a spare is used up, in 1/s."""
    speed_gain: float = setting(0.451, allowed=(0.001, 10), searched=(0.2, 0.9))
    """How fast a speed limit is approached, in 1/s."""
    jerk_mps3: float = setting(0.821, allowed=(0.001, 100), searched=(0.2, 1.0))
    """The fastest rise of the acceleration."""

    def acceleration(self, view: View, outlook: Outlook) -> np.ndarray:
        """The lowest of the accelerations, in m/s², that the leader, the next stop, the limits and comfort allow."""
        own, deadbeat = outlook.own, 1 / view.decision_s  # a higher gain would overshoot within one decision

        def behind(target: Target) -> np.ndarray:
            """The constant-time-gap law: the acceleration with which the spare decays at the rate `gap_gain`."""
            opening = target.advance - own.speed * own.wear
            return (min(self.gap_gain, deadbeat) * target.spare + opening) / own.time_gap(own.speed)

        def towards(speed: np.ndarray) -> np.ndarray:
            return min(self.speed_gain, deadbeat) * (speed - own.speed)

        return np.minimum.reduce(
            [
                behind(outlook.leader),
                behind(outlook.stop),
                np.maximum(behind(outlook.limit), towards(outlook.limit_speed)),
                towards(outlook.ceiling),
                own.acceleration + self.jerk_mps3 * view.decision_s,
            ]
        )
