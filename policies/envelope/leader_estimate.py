"""How fast the envelope behind the leader moves on, estimated from one decision to the next."""

import numpy as np

from policies.envelope.outlook import Motion, Target, spare_in
from policies.interface import View

# A spare that departs from the estimate by more than this has jumped: at a balise, a lost message or a new leader.
_JUMP_SHARE = 0.5  # of the train's speed
_JUMP_MPS = 0.5
_FADING = 0.8  # of the drift, at each jump

_COVERED_DELAY_S = 1.0  # the buffers cover a leader that brakes for this long
_MOST_SILENCE_S = 2.0  # worth keeping room for; a longer one is an outage, which no buffer covers
_OVERDUE = 0.75  # decisions beyond the longest recent silence, after which no message is counted on
_FORGETTING = 0.05  # seconds of silence for each second


class LeaderEstimate:
    """The leader's speed and acceleration are fed forward. Two things that they miss are observed.

    Drift is what else eats the spare: odometry errors that grow, and the gradients where the trains would stop.
    Silence is the greatest age that a message has lately reached; room is kept for this one to reach it too.
    """

    def __init__(self, drift_gain: float) -> None:
        self._gain = drift_gain
        self._room = self._opening = self._speed = self._oldest_s = np.array(np.nan)
        self._drift = np.array(0.0)

    def reset_rows(self, rows: np.ndarray) -> None:
        self._room, self._opening, self._speed, self._oldest_s = (
            np.where(rows, np.nan, kept) for kept in (self._room, self._opening, self._speed, self._oldest_s)
        )
        self._drift = np.where(rows, 0.0, self._drift)

    def update(self, view: View, own: Motion) -> Target:
        speed, age_s, decision_s = view["leader_speed_mps"], view["message_age_s"], view.decision_s
        acceleration = np.where(speed > 0, view["leader_acceleration_mps2"], 0)
        # In a convoy the envelope rests on the end of the leader's emergency stop, which moves with its speed too.
        lead_s = view["in_convoy"] * speed / np.maximum(view["leader_emergency_rate_mps2"], own.rate)
        spare = spare_in(view, "leader_spare_m")
        self._observe_drift(own, np.where(spare < np.inf, spare, np.nan), speed, lead_s, decision_s)
        overdue = age_s > self._oldest_s + _OVERDUE * decision_s
        self._oldest_s = np.fmax(self._oldest_s - _FORGETTING * decision_s, age_s).clip(None, age_s + _MOST_SILENCE_S)
        unseen_s = np.maximum(view["control_delay_s"] - _COVERED_DELAY_S, 0)  # the spare assumes a steady leader
        return Target(
            spare=spare - speed * (self._oldest_s - age_s) + np.minimum(acceleration, 0) * lead_s * unseen_s,
            advance=np.where(overdue, 0, speed * own.wear + lead_s * acceleration + np.minimum(self._drift, 0)),
            rests_in_s=np.divide(speed, -acceleration, out=np.full(len(view), np.inf), where=acceleration < 0),
        )

    def _observe_drift(
        self, own: Motion, spare: np.ndarray, speed: np.ndarray, lead_s: np.ndarray, decision_s: float
    ) -> None:
        room, opening = spare + own.stopping_distance(own.speed), (speed - own.speed) * own.wear
        gained = (room - self._room - lead_s * (speed - self._speed)) / decision_s
        surprise = gained - (opening + self._opening) / 2 - self._drift
        smooth = np.abs(surprise) < _JUMP_SHARE * own.speed + _JUMP_MPS  # false if either spare was out of sight
        self._drift = np.where(smooth, self._drift + self._gain * surprise, self._drift * _FADING)
        self._room, self._opening, self._speed = room, opening, speed
