"""Smooth shapes and text on a pygame surface. None of it needs a display."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

import pygame

from vcenv.drawing.fonts import other_font, usual_font
from vcenv.drawing.labels import shortened
from vcenv.drawing.palette import BLACK

Point = tuple[float, float]

WHITE = "#ffffff"
WASH = "#f1f3f6"
SMALL, NORMAL, LARGE = 12, 14, 20

_LONGEST_TEXT = 120
_LABEL_CLEARANCE = 10


class Canvas:
    """`texts` has every piece of text that was drawn, with its place."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.surface = pygame.Surface(size, depth=32)
        self.surface.fill(WHITE)
        self.texts: list[tuple[str, pygame.Rect]] = []

    def box(self, colour: str, left: float, top: float, width: float, height: float, *, radius: int = 0) -> None:
        """Only the part on the canvas is drawn, so the box may be of any size."""
        start, end = (round(min(max(x, 0), self.surface.get_width())) for x in (left, left + width))
        if end > start:
            pygame.draw.rect(self.surface, colour, (start, round(top), end - start, height), border_radius=radius)

    def shape(self, colour: str, corners: Sequence[Point]) -> None:
        pygame.draw.polygon(self.surface, colour, corners)
        pygame.draw.aalines(self.surface, colour, True, corners)

    def line(self, colour: str, start: Point, end: Point, width: float = 1) -> None:
        scale = (width - 1) / 2 / (math.dist(start, end) or 1)
        dx, dy = (end[1] - start[1]) * scale, (start[0] - end[0]) * scale
        sides = ((start, 1), (end, 1), (end, -1), (start, -1))
        self.shape(colour, [(x + side * dx, y + side * dy) for (x, y), side in sides])

    def curve(self, colour: pygame.Color, points: Sequence[Point]) -> None:
        if len(points) == 2:  # given only two, `aalines` shades their ends differently from one process to the next
            pygame.draw.aaline(self.surface, colour, points[0], points[1])
        elif len(points) > 2:
            pygame.draw.aalines(self.surface, colour, False, points)

    def disc(self, colour: str, centre: Point, radius: float) -> None:
        pygame.draw.aacircle(self.surface, colour, centre, radius)

    def text(
        self,
        words: str,
        at: Point,
        anchor: str = "midleft",
        *,
        colour: str = BLACK,
        size: int = NORMAL,
        bold: bool = False,
        widest: int | None = None,
    ) -> pygame.Rect:
        """`anchor` names the point of a `pygame.Rect` that lies `at`. Text beyond `widest` pixels is shortened."""
        image = _lettering(words, colour, size, bold, widest)
        return self._put(words, image, image.get_rect(**{anchor: at}))

    def label(
        self, words: str, at: Point, anchor: str = "center", *, colour: str = BLACK, bold: bool = False
    ) -> pygame.Rect | None:
        """Small text that is moved onto the canvas, and left out if it would touch text that is there already."""
        image = _lettering(words, colour, SMALL, bold, self.surface.get_width() // 4)
        place = image.get_rect(**{anchor: at}).clamp(self.surface.get_rect().inflate(-_LABEL_CLEARANCE, 0))
        if place.inflate(_LABEL_CLEARANCE, 0).collidelist([taken for _, taken in self.texts]) >= 0:
            return None
        return self._put(words, image, place)

    def _put(self, words: str, image: pygame.Surface, place: pygame.Rect) -> pygame.Rect:
        self.surface.blit(image, place)
        self.texts.append((words, place))
        return place


@lru_cache(maxsize=1024)
def _lettering(words: str, colour: str, size: int, bold: bool, widest: int | None) -> pygame.Surface:
    font, letters = _font(other_font(words) or usual_font(bold=bold), size), min(len(words), _LONGEST_TEXT)
    while widest and letters > 1 and font.size(shortened(words, letters))[0] > widest:
        letters -= 1
    return font.render(shortened(words, letters), True, colour) if words else pygame.Surface((0, 0))


@cache
def _font(file: str, size: int) -> pygame.font.Font:
    pygame.font.init()
    pygame.register_quit(_font.cache_clear)  # other environments call `pygame.quit` as they close
    return pygame.font.Font(file, size)
