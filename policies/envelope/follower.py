"""What `cacc` and `mpc` do alike: keep buffers to the envelope, come to rest at a stop, and leave it."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from policies.envelope.drawing_up import drawn_up
from policies.envelope.leader_estimate import LeaderEstimate
from policies.envelope.outlook import Outlook, Target, braking_distances, for_marker, held_limit, motion_of, spare_in
from policies.interface import View, action_for
from policies.tunable import Tunable, setting

_BUFFER_M = 2.0
_DOUBT_S = (1.0, 3.0)  # over this range of control delays, the fixed buffers grow in proportion
_SHORTEST_TIME_GAP = 1.5  # in decisions; a shorter one would overcorrect
_SLOWEST_MPS = 0.3  # no buffer takes a speed limit below this
_HALT_BELOW_MPS = 4.0
_HALT_M = 23.0  # short of the marker, inside the default stop window
_NARROW_HALT_M = 8.0  # inside the narrowest that a scenario may have
_PLATFORM_M = 1_000.0  # from the marker; a train may make its stop behind others
_ROUNDING_S = 1e-3
_MARKER_SHARE = 0.75  # of the service rate


@dataclass(kw_only=True, eq=False)
class EnvelopeFollower(Tunable):
    """What `cacc` and `mpc` share. `docs/baselines.md` gives the searches that found each law's defaults."""

    leader_buffer_s: float = setting(allowed=(0, 30), searched=(0.45, 0.9))
    """Buffer, in seconds at the leader's speed. It covers the ageing of the leader's report between decisions."""
    braking_buffer_s: float = setting(allowed=(0, 30), searched=(0.0, 0.6))
    """Buffer, in seconds at the closing speed."""
    limit_buffer_s: float = setting(allowed=(0, 30), searched=(0.5, 4.0))
    """How many seconds before a lower limit to be down to it."""
    speed_buffer_mps: float = setting(allowed=(0, 5), searched=(0.02, 0.15))
    """How far below a limit to run, in m/s."""
    drift_gain: float = setting(allowed=(0, 1), searched=(0.2, 0.8))
    """The share of each unexplained change in the spare that enters `drift`."""
    halt_mps2: float = setting(allowed=(0.05, 2), searched=(0.5, 0.9))
    """The deceleration over the last metres, as far as the service brake gives it."""

    @abstractmethod
    def acceleration(self, view: View, outlook: Outlook) -> np.ndarray:
        """The control law: the net acceleration that each row wants, in m/s²."""

    def reset(self) -> None:
        """Forget what has been estimated of every row's leader."""
        self._leader = LeaderEstimate(self.drift_gain)
        self._drawing_up = np.array(False)

    def reset_rows(self, rows: np.ndarray) -> None:
        """Forget what has been estimated of the leader where the boolean array `rows` is true."""
        self._leader.reset_rows(rows)
        self._drawing_up = self._drawing_up & ~rows

    def act(self, view: View) -> np.ndarray:
        """An action in [-1, 1] for each row: the control law's, or braking where the train is to come to rest."""
        dwelling = view["dwell_left_s"] > 0
        leaving = dwelling & (view["dwell_left_s"] <= view["control_delay_s"] + _ROUNDING_S)
        outlook = self._outlook(view, leaving)
        acceleration = self.acceleration(view, outlook)
        if view.precise_stops:
            acceleration = np.where(leaving, acceleration, np.minimum(acceleration, for_marker(view, _MARKER_SHARE)))
        halting = np.where(dwelling, ~leaving, self._halting(view, outlook.own.speed, dwelling))
        action = action_for(view, np.where(halting, np.minimum(acceleration, -self.halt_mps2), acceleration))
        return drawn_up(view, np.where(halting, np.minimum(action, 0), action))

    def _outlook(self, view: View, leaving: np.ndarray) -> Outlook:
        own = motion_of(view)
        leader, leader_speed = self._leader.update(view, own), view["leader_speed_mps"]
        doubt = np.clip(view["control_delay_s"], *_DOUBT_S) / _DOUBT_S[0]
        limit_speed = np.maximum(held_limit(view, own.speed) - self.speed_buffer_mps * doubt, _SLOWEST_MPS)

        def buffered(spare: np.ndarray, speed: np.ndarray | float) -> np.ndarray:
            closing = np.maximum(own.speed - speed, 0)
            return spare - _BUFFER_M * doubt - self.leader_buffer_s * speed - self.braking_buffer_s * closing

        def fixed(spare: np.ndarray) -> Target:
            return Target(buffered(spare, 0.0), np.zeros(len(view)), np.full(len(view), np.inf))

        return Outlook(
            own=own._replace(lag_s=np.maximum(own.lag_s + self.braking_buffer_s, _SHORTEST_TIME_GAP * view.decision_s)),
            leader=leader._replace(spare=buffered(leader.spare, leader_speed)),
            stop=fixed(np.where(leaving, np.inf, spare_in(view, "stop_spare_m"))),
            limit=fixed(spare_in(view, "limit_spare_m") - self.limit_buffer_s * limit_speed),
            limit_speed=limit_speed,
            ceiling=np.maximum(own.speed + view["speed_spare_mps"] - self.speed_buffer_mps * doubt, _SLOWEST_MPS),
        )

    def _halting(self, view: View, speed: np.ndarray, dwelling: np.ndarray) -> np.ndarray:
        """A feedback law only tends to rest, so the last metres are braked at a constant rate.

        The stop window is not observed. A train that has halted at a platform and does not dwell draws up closer.
        """
        stop = view["stop_distance_m"]
        end = np.where(view["leader_speed_mps"] == 0, np.minimum(stop, view["leader_distance_m"]), stop)
        halted = (view["speed_mps"] == 0) & (stop <= _PLATFORM_M)
        self._drawing_up = (self._drawing_up | halted) & ~dwelling & (end <= _HALT_M)
        short_m = np.where(self._drawing_up, _NARROW_HALT_M, _HALT_M)
        if view.precise_stops:  # the marker has a law of its own, so this is for whatever lies before it
            end = np.where(end < view["marker_spare_m"], end, np.inf)
        return (speed < _HALT_BELOW_MPS) & (end - braking_distances(speed, self.halt_mps2) <= short_m)
