"""The adapters' side of rendering. The viewer, and pygame with it, is loaded for the first frame."""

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
        self._scenes: Any = None
        self._window: Any = None

    def frame(self, simulator: Simulator, slot: int = 0) -> np.ndarray | None:
        """An RGB image in `rgb_array` mode. In `human` mode the frame goes to a window."""
        if self.mode is None:
            return None
        from vcenv.viewer import Window, pixels_of
        from vcenv.views import SceneMaker

        self._scenes = self._scenes or SceneMaker(simulator)
        scene = self._scenes.take(slot, simulator.agents[0])
        if self.mode == "rgb_array":
            return pixels_of(scene)
        self._window = self._window or Window(METADATA["render_fps"])
        self._window.show(scene)
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
        self._scenes = self._window = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Rendering, (self.mode,)
