"""The tuned driver as a policy: its law, compiled, run over the rows of a view."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from policies.envelope.drawing_up import DRAWS_UP_WITHIN_M, drawn_up
from policies.interface import View
from policies.tuned.following import Memory
from policies.tuned.law import drive
from policies.tuned.settings import DriverSettings
from vcenv.engine import Array, Kernel
from vcenv.simulator import ConvoyObservation

_SETTINGS = np.dtype([(each.name, np.float64) for each in fields(DriverSettings)])
_ALLOWED = {each.name: each.metadata["allowed"] for each in fields(DriverSettings)}
_DRAWS_UP_BELOW_MPS = 4.0


def _drive_rows(
    settings: Array[DriverSettings],
    seen: Array[ConvoyObservation],
    memory: Array[Memory],
    active: np.ndarray,
    decision_s: float,
    actions: np.ndarray,
) -> None:
    for row in range(len(actions)):
        actions[row] = drive(settings[row], seen[row], memory[row], decision_s) if active[row] else 0.0


# Numba keeps machine code under the function's name, and would miss an edit in the files that this one calls.
_SOURCES = b"".join(source.read_bytes() for source in sorted(Path(__file__).parent.glob("*.py")))
_drive_rows.__name__ = _drive_rows.__qualname__ = f"drive_rows_{hashlib.sha256(_SOURCES).hexdigest()[:16]}"
_KERNEL = Kernel(_drive_rows, "Compiling the tuned driver. This takes a few seconds, and is done only once.")


@dataclass(kw_only=True, eq=False)
class TunedDriver(DriverSettings):
    """Follows, coasts, keeps a timetable and stops on the marker. Each task has its own settings of it.

    A setting may be replaced by an array with a value for each row, before a `reset`, to run many drivers at once.
    """

    def reset(self) -> None:
        self._memory = Memory.array(0)
        self._call: Callable[[], None] | None = None

    def reset_rows(self, rows: np.ndarray) -> None:
        if len(self._memory):
            np.asarray(self._memory)[rows] = np.zeros((), Memory.dtype)

    def adjust(self, changes: Mapping[str, np.ndarray]) -> None:
        """Once it has acted, move those settings from its own values in each row, within what is allowed."""
        for name, change in changes.items():
            self._settings[name] = (getattr(self, name) + change).clip(*_ALLOWED[name])

    def act(self, view: View) -> np.ndarray:
        if self._call is None or len(self._memory) != len(view):
            self._call = self._bind(view)
        view.unscale_into(self._elements)
        self._active[:] = view.active
        self._call()
        return drawn_up(view, self._actions.copy() if view.precise_stops else self._halting(view))

    def _bind(self, view: View) -> Callable[[], None]:
        rows = len(view)
        if len(self._memory) != rows:
            self._memory = Memory.array(rows)
        settings, seen = np.empty(rows, _SETTINGS), ConvoyObservation.array(rows)
        self._settings = settings
        for each in fields(DriverSettings):
            settings[each.name] = getattr(self, each.name)
        self._elements, self._active, self._actions = (
            ConvoyObservation.matrix(seen),
            np.zeros(rows, bool),
            np.zeros(rows),
        )
        return _KERNEL.bind(settings, seen, np.asarray(self._memory), self._active, view.decision_s, self._actions)

    def _halting(self, view: View) -> np.ndarray:
        """With no marker to aim at, the last metres are left to the built-in driver, which knows the stop window."""
        stop = view["stop_distance_m"]
        end = np.where(view["leader_speed_mps"] == 0, np.minimum(stop, view["leader_distance_m"]), stop)
        near = (end < DRAWS_UP_WITHIN_M) & (view["speed_mps"] < _DRAWS_UP_BELOW_MPS) & (view["dwell_left_s"] == 0)
        return np.where(near, view.driver_actions(heeds_leader=True), self._actions)

    def __getstate__(self) -> Mapping[str, Any]:
        return vars(self) | {"_call": None}
