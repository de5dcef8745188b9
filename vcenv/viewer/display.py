"""Frames as arrays, or in a window."""

import os
import warnings

import numpy as np
import pygame

from vcenv.errors import InputError, InputWarning
from vcenv.viewer.frame import draw_frame
from vcenv.views.scene import Scene

_NO_SCREEN = "render_mode 'human' finds no screen to open a window on; 'rgb_array' needs none"


def pixels_of(scene: Scene) -> np.ndarray:
    """A new array of [row, column, RGB]."""
    surface = draw_frame(scene).surface
    pixels = np.frombuffer(bytearray(pygame.image.tobytes(surface, "RGB")), np.uint8)
    return pixels.reshape(surface.get_height(), surface.get_width(), 3)


class Window:
    """Once the user has closed it, it stays closed and no longer holds the program to its frame rate."""

    def __init__(self, fps: int) -> None:
        self._fps, self._clock, self._closed = fps, pygame.time.Clock(), False

    def show(self, scene: Scene) -> None:
        if self._closed:
            return
        surface = draw_frame(scene).surface
        screen = pygame.display.get_surface()
        if screen is None or screen.get_size() != surface.get_size():
            screen = _open(surface.get_size())
        screen.blit(surface, (0, 0))
        pygame.display.flip()
        if pygame.event.get(pygame.QUIT):
            self.close()
        self._clock.tick(self._fps)

    def close(self) -> None:
        if not self._closed:
            pygame.display.quit()
        self._closed = True


def _open(size: tuple[int, int]) -> pygame.Surface:
    try:
        pygame.display.init()
        pygame.display.set_caption("vcenv")
        screen = pygame.display.set_mode(size)
    except pygame.error as error:
        raise InputError(f"{_NO_SCREEN} ({error})") from None
    if pygame.display.get_driver() in ("offscreen", "dummy") and "SDL_VIDEODRIVER" not in os.environ:
        warnings.warn(_NO_SCREEN, InputWarning, stacklevel=1)
    return screen
