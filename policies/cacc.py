"""Cooperative adaptive cruise control, with the EVC's envelope as its spacing policy."""

from dataclasses import dataclass

import numpy as np

from policies.envelope_follower import EnvelopeFollower
from policies.interface import View
from policies.outlook import Motion, Outlook, Target
from policies.tunable import setting


@dataclass(kw_only=True, eq=False)
class Cacc(EnvelopeFollower):
    """The lowest of the accelerations that the leader, the next stop, the limits and comfort allow."""

    gap_gain: float = setting(0.35, allowed=(0.001, 10), searched=(0.15, 0.7))
    speed_gain: float = setting(0.6, allowed=(0.001, 10), searched=(0.2, 0.9))
    jerk_mps3: float = setting(0.4, allowed=(0.001, 100), searched=(0.1, 0.8))

    def acceleration(self, view: View, outlook: Outlook) -> np.ndarray:
        own = outlook.own
        return np.minimum.reduce(
            [
                self._behind(own, outlook.leader),
                self._behind(own, outlook.stop),
                np.maximum(self._behind(own, outlook.limit), self._towards(own, outlook.limit_speed)),
                self._towards(own, outlook.ceiling),
                own.acceleration + self.jerk_mps3 * self.decision_s,
            ]
        )

    def _behind(self, own: Motion, target: Target) -> np.ndarray:
        """The acceleration with which the spare decays at the rate `gap_gain`: the constant-time-gap law."""
        return (self.gap_gain * target.spare + target.advance - own.speed * own.wear) / own.time_gap(own.speed)

    def _towards(self, own: Motion, speed: np.ndarray) -> np.ndarray:
        return self.speed_gain * (speed - own.speed)
