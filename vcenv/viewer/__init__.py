"""Pictures of a convoy: `frame` draws a `Scene` of `vcenv.views`, and `display` hands it out."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # standard output may be carrying JSON
os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")  # or SDL would turn SIGTERM into a request to close the window

from vcenv.viewer.canvas import WASH, WHITE
from vcenv.viewer.display import Window, pixels_of

__all__ = ["WASH", "WHITE", "Window", "pixels_of"]
