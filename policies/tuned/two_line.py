"""The simplest law that completes a task. It shows how much of a score takes no skill."""

from dataclasses import dataclass

import numpy as np

from policies.envelope.outlook import for_marker
from policies.interface import View, action_for
from policies.tunable import Tunable, setting


@dataclass(kw_only=True, eq=False)
class TwoLineLaw(Tunable):
    """Accelerate in proportion to the headroom, less a buffer, up to a cap; and stop on the marker."""

    gain: float = setting(0.4, allowed=(0.001, 10), searched=(0.05, 2.0))
    buffer_mps: float = setting(0.2, allowed=(-10, 10), searched=(-2.0, 3.0))
    speed_buffer_mps: float = setting(0.1, allowed=(-10, 10), searched=(-0.3, 2.0))
    leader_buffer_mps: float = setting(0.8, allowed=(-10, 10), searched=(-3.0, 4.0))
    most_mps2: float = setting(0.8, allowed=(0.01, 10), searched=(0.15, 1.5))
    marker_share: float = setting(0.7, allowed=(0.01, 2), searched=(0.25, 1.5))
    marker_horizon_s: float = setting(2.0, allowed=(0.1, 60), searched=(1.0, 10.0))
    marker_beyond_m: float = setting(0.0, allowed=(-10, 10), searched=(-1.8, 1.8))

    def act(self, view: View) -> np.ndarray:
        to_target = np.minimum(view["limit_headroom_mps"], view["stop_headroom_mps"]) - self.buffer_mps
        to_leader = view["leader_headroom_mps"] - self.leader_buffer_mps
        headroom = np.minimum(np.minimum(to_target, to_leader), view["speed_spare_mps"] - self.speed_buffer_mps)
        stopping = for_marker(view, self.marker_share, self.marker_horizon_s, self.marker_beyond_m)
        return action_for(view, np.minimum(np.minimum(self.gain * headroom, self.most_mps2), stopping))
