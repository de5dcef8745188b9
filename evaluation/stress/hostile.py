"""Policies that try to defeat the EVC.

Each action depends on that train's view alone, so an episode of a batch replays by itself. All of them keep going,
as a train that stays behind tests nothing.
"""

from abc import abstractmethod

import numpy as np

from policies.interface import Policy, View

_SLOW_MPS = 3.0


def _luck(view: View) -> np.ndarray:
    """A number in [0, 1) that looks random: the low digits of the speed and the position error."""
    return (view["speed_mps"] * 7919 + view["position_error_m"] * 104_729) % 1


def _spare(view: View) -> np.ndarray:
    return np.minimum(view["leader_spare_m"], np.minimum(view["limit_spare_m"], view["stop_spare_m"]))


class Hostile(Policy):
    """`evc: brake` would hold a train for good that never asks for anything safe. So the driver moves it off."""

    @abstractmethod
    def attack(self, view: View) -> np.ndarray: ...

    def act(self, view: View) -> np.ndarray:
        actions, inching = self.attack(view), view.inching
        return np.where(inching, view.driver_actions(heeds_leader=True), actions) if inching.any() else actions


class FlatOut(Hostile):
    """Always asks for full traction, so it runs as close as the EVC lets it."""

    def attack(self, view: View) -> np.ndarray:
        return np.ones(len(view))


class Pounce(Hostile):
    """Drops back from the train ahead, then runs at it, to meet the envelope at a high closing speed."""

    def attack(self, view: View) -> np.ndarray:
        spare = view["leader_spare_m"]
        dropping = np.where(view["last_action"] == -1, spare < 300, (spare < 30) & (_luck(view) < 0.05))
        return np.where(dropping & (view["speed_mps"] > _SLOW_MPS), -1.0, 1.0)


class BrakeCheck(Hostile):
    """Now and then brakes to a stand for no reason, in front of a train that does the same."""

    def attack(self, view: View) -> np.ndarray:
        speed = view["speed_mps"]
        braking = np.where(view["last_action"] == -1, speed > 0, (speed > _SLOW_MPS) & (_luck(view) < 0.005))
        return np.where(braking, -1.0, 1.0)


class Chatter(Hostile):
    """Jumps between full traction and any other action, so that the commands in flight never settle."""

    def attack(self, view: View) -> np.ndarray:
        return np.where(view["speed_mps"] > _SLOW_MPS, np.minimum(12 * _luck(view) - 2, 1).clip(-1), 1.0)


class Creep(Hostile):
    """Inches up to each target on the least traction that releases the holding brake."""

    def attack(self, view: View) -> np.ndarray:
        near = (view["speed_mps"] < _SLOW_MPS) & (_spare(view) < 30)
        return np.where(near, np.maximum(view["holding_action"], 0) + 0.2 * _luck(view) ** 4 + 1e-6, 1.0).clip(-1, 1)


class Blind(Hostile):
    """Drives well, but as if the line were empty."""

    def attack(self, view: View) -> np.ndarray:
        return view.driver_actions(heeds_leader=False)


class Push(Hostile):
    """Asks for a little more than the built-in driver, and so stays at the edge where `evc: brake` lets it."""

    def attack(self, view: View) -> np.ndarray:
        return np.minimum(view.driver_actions(heeds_leader=True) + 0.3 * _luck(view), 1.0)


POLICIES = tuple(f"{__name__}:{kind.__name__}" for kind in (FlatOut, Pounce, BrakeCheck, Chatter, Creep, Blind, Push))
