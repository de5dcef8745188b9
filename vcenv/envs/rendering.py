"""The adapters' side of rendering. The viewer, and pygame with it, is loaded for the first frame."""

import importlib
from typing import Any

import numpy as np

from vcenv.errors import InputError, unknown
from vcenv.simulator import Simulator

METADATA: dict[str, Any] = {"render_modes": ["human", "rgb_array"], "render_fps": 20}


class Rendering:
    def __init__(self, mode: str | None) -> None:
        if mode is not None and mode not in METADATA["render_modes"]:
            raise InputError(unknown("render_mode", mode, METADATA["render_modes"]))
        self.mode = mode
        self._viewer: Any = None

    def frame(self, simulator: Simulator, slot: int = 0) -> np.ndarray | None:
        """An RGB image in `rgb_array` mode. In `human` mode the frame goes to a window."""
        if self.mode is None:
            return None
        if self._viewer is None:
            viewer = importlib.import_module("vcenv.viewer")
            self._viewer = viewer.Viewer(self.mode, METADATA["render_fps"])
        return self._viewer.render(simulator, slot, simulator.agents[0])

    def close(self) -> None:
        if self._viewer is not None:
            self._viewer.close()
            self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return {"mode": self.mode, "_viewer": None}
