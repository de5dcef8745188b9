"""A run as an animated GIF."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image, ImageColor

from vcenv import Simulator
from vcenv.drawing.palette import BLACK, BLUE, GREEN, GREY, ORANGE, PALE, PURPLE, SKY, VERMILION, YELLOW
from vcenv.errors import InputError
from vcenv.files import atomic
from vcenv.viewer import WASH, WHITE, pixels_of
from vcenv.views import Scene, SceneMaker

MOST_FRAMES = 600

_FRAME_MS = 60
_LAST_FRAME_MS = 2_000
_TINTS = 8  # of each ink, for the smooth edges of shapes and letters
_INKS = (BLACK, GREY, BLUE, SKY, GREEN, ORANGE, VERMILION, PURPLE, YELLOW)
_UNCHANGED = 127  # the transparent colour, and the last of the palette
_KEEP_FRAME = 1  # GIF's disposal method under which the next frame is drawn over this one
_TRAILER = b";"


@contextmanager
def filming(path: str | Path) -> Iterator[Callable[[Simulator], None]]:
    """Yield a function to call after every tick. The GIF is written at the end, and only if all went well."""
    if Path(path).suffix.lower() != ".gif":
        raise InputError(f"{path}: the video is a GIF, so its name should end in .gif")
    reel = _Reel()
    yield reel.watch
    if not reel.scenes:
        raise InputError(f"{path}: no tick was filmed")
    with atomic(path) as scratch, scratch.open("wb") as file:
        _write_gif(file, map(pixels_of, reel.scenes), len(reel.scenes))


class _Reel:
    """Evenly spaced scenes of a run of unknown length, and its last. When it is full, every other one goes."""

    def __init__(self) -> None:
        self.scenes: list[Scene] = []
        self._ticks, self._stride = 0, 1
        self._scene_maker: SceneMaker | None = None

    def watch(self, simulator: Simulator) -> None:
        if self._ticks % self._stride == 0 or not simulator.running[0]:
            if len(self.scenes) == MOST_FRAMES:
                self.scenes, self._stride = self.scenes[::2], 2 * self._stride
            if self._scene_maker is None or self._scene_maker.simulator is not simulator:
                self._scene_maker = SceneMaker(simulator)
            self.scenes.append(self._scene_maker.take(0, simulator.agents[0]))
        self._ticks += 1


def _write_gif(file: BinaryIO, frames: Iterable[np.ndarray], count: int) -> None:
    """Frame by frame, each with only the pixels that changed. Pillow's `save_all` would hold them all in memory."""
    colours, before = _palette(), None
    for number, frame in enumerate(frames, start=1):
        image = Image.fromarray(frame).quantize(palette=colours, dither=Image.Dither.NONE)
        indexes = np.array(image)
        if before is None:
            image.putpalette([*(colours.getpalette() or ()), 0, 0, 0])
            file.writelines(GifImagePlugin.getheader(image, info={"loop": 0, "optimize": False})[0])
        else:
            image.frombytes(np.where(indexes == before, np.uint8(_UNCHANGED), indexes).tobytes())
        duration = _LAST_FRAME_MS if number == count else _FRAME_MS
        file.writelines(GifImagePlugin.getdata(image, duration=duration, transparency=_UNCHANGED, disposal=_KEEP_FRAME))
        before = indexes
    file.write(_TRAILER)


def _palette() -> Image.Image:
    """One palette for the whole film, so that no colour flickers."""
    papers = np.array([ImageColor.getrgb(paper) for paper in (WHITE, WASH, PALE)])
    inks = np.array([ImageColor.getrgb(ink) for ink in _INKS])
    tints = np.linspace(inks, papers[0], _TINTS, endpoint=False).reshape(-1, 3)
    colours = np.concatenate([papers, tints]).round().astype(np.uint8)
    image = Image.new("P", (1, 1))
    image.putpalette(np.resize(colours, (_UNCHANGED, 3)).tobytes())
    return image
