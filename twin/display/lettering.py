"""Text on the screen, made as small as it must be to fit."""

from functools import cache

import pygame

from twin.display.content import labels_of, texts_of
from twin.scenario import Scenario

SMALLEST = 8
NO_LETTER = "\uffff"  # No font has it, so it is drawn as any missing letter is.


class Lettering:
    """Raises `ValueError` if the font is missing, or lacks a letter of the scenario's texts."""

    def __init__(self, surface: pygame.Surface, scenario: Scenario) -> None:
        name = scenario.display.font
        file = name and pygame.font.match_font(name)
        if name and not file:
            raise ValueError(f"the font {name!r} (display.font) is not installed")
        self._surface = surface
        self._font = cache(lambda size: pygame.font.Font(file or None, size))
        letters = set("".join([*texts_of(scenario).values(), *labels_of(scenario)]))
        missing = self._pixels(NO_LETTER)
        for letter in sorted(letters):
            if not letter.isascii() and letter.isalpha() and self._pixels(letter) == missing:
                raise ValueError(f"the font lacks {letter!r}. Name one that has it in display.font")

    def line(
        self, text: str, colour: tuple[int, int, int], area: pygame.Rect, size: float = 1
    ) -> None:
        points = round(size * self._surface.height / 28)
        while points > SMALLEST and self._font(points).size(text)[0] > area.width:
            points -= 1
        rendered = self._font(points).render(text, True, colour)
        self._surface.blit(rendered, rendered.get_rect(center=area.center))

    def page(self, text: str, colour: tuple[int, int, int]) -> None:
        """The first paragraph is the title."""
        title, _, body = text.partition("\n\n")
        area = self._surface.get_rect()
        for points in range(area.height // 20, SMALLEST, -2):
            parts = [
                self._font(round(size * points)).render(
                    words, True, colour, wraplength=area.width * 2 // 3
                )
                for size, words in ((1.5, title), (1, body))
            ]
            if (height := sum(part.height for part in parts) + points) < 0.9 * area.height:
                break
        top = (area.height - height) // 2
        self._surface.blit(parts[0], (area.width // 6, top))
        self._surface.blit(parts[1], (area.width // 6, top + parts[0].height + points))

    def _pixels(self, letter: str) -> bytes:
        try:
            return pygame.image.tobytes(self._font(24).render(letter, True, "white"), "RGBA")
        except pygame.error:  # It has no width.
            return b""
