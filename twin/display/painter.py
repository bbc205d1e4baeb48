"""Drawing one frame."""

from collections.abc import Iterable, Sequence

import numpy as np
import pygame

from synth_eeg import Display
from twin.core.arrays import Samples
from twin.display.charts import Role, chart
from twin.display.content import Content, Verdict, texts_of
from twin.display.icons import ICONS
from twin.display.layout import ScreenLayout
from twin.display.lettering import Lettering
from twin.scenario import Scenario

Colour = tuple[int, int, int]

GAMMA = 2.2  # The frames give light, and a monitor's light is not linear in its pixel values.
CHECKS = 6
CROSS = [np.array([[-1.0, -y], [1.0, y]]) for y in (-1, 1)]
STILL_LUMINANCE = 0.03
PICTURE_LEVEL = 110  # Of 255. At full brightness the picture would glare beside the flicker.
TEXT, FAINT, PANEL = (200, 200, 200), (140, 146, 156), (16, 18, 22)
CUE, ICON = (255, 200, 0), (60, 140, 255)
VERDICTS: dict[Verdict, Colour] = {
    "chosen": (90, 170, 255), "right": (40, 190, 110), "wrong": (200, 120, 240),
    "refused": (240, 60, 60), "undecided": TEXT, "dropped": (240, 130, 30),
}  # fmt: skip
PENS: dict[Role, tuple[Colour, float]] = {
    "sign": (ICON, 1), "route": ((70, 76, 86), 1), "mark": ((40, 150, 90), 1),
    "block": ((200, 90, 70), 1.5), "fingers": (TEXT, 2), "there": (CUE, 1), "next": (CUE, 2),
    "here": (TEXT, 0),
}  # fmt: skip
"""Each with its width. That of 0 fills."""


class Painter:
    """Draws the still parts only when they change, so that a frame costs little."""

    def __init__(
        self, surface: pygame.Surface, scenario: Scenario, display: Display, layout: ScreenLayout,
        labels: Sequence[str], views: Sequence[str],
    ) -> None:  # fmt: skip
        self.layout = layout
        self._surface = surface
        self._display = display
        self._labels = labels
        self._views = {view: texts_of(scenario)[view] for view in views}
        self._lettering = Lettering(surface, scenario)
        self._icons = [
            _icon(command, area)
            for command, area in zip(scenario.commands, layout.targets, strict=True)
        ]
        self._painted: Content | None = None

    def paint(self, content: Content, frame: int | None = None) -> None:
        """`frame` counts from the flicker's onset, and is None while nothing flickers."""
        if content != self._painted:
            self._painted = content
            self._surface.fill("black")
            if content.page:
                self._lettering.page(content.page, TEXT)
            else:
                self._paint_surroundings(content)
        if not content.page:
            self._paint_targets(frame)
            verdict, _, target = content.feedback or (None, "", None)
            if verdict == "refused" and target is not None:  # It must show without its colour too.
                area = self.layout.targets[target]
                _lines(
                    self._surface, CROSS, area.scale_by(0.85), VERDICTS[verdict], area.width / 16
                )

    def _paint_targets(self, frame: int | None) -> None:
        surface, targets = self._surface, self._display.targets
        if frame is None:
            luminances = np.full(len(targets), STILL_LUMINANCE)
        else:
            luminances = self._display.frames(frame, 1)[:, 0]
        for target, area, icon, luminance in zip(
            targets, self.layout.targets, self._icons, luminances, strict=True
        ):
            surface.fill(_grey(luminance), area)
            if target.waveform == "reversal" and frame is not None:
                for check in _odd_checks(area):
                    surface.fill(_grey(1 - luminance), check)
            surface.blit(icon, icon.get_rect(center=area.center))
        surface.fill("black" if frame is None else "white", self.layout.photodiode)

    def _paint_surroundings(self, content: Content) -> None:
        surface, layout, feedback = self._surface, self.layout, content.feedback
        for index, (area, label) in enumerate(zip(layout.targets, self._labels, strict=True)):
            border = max(3, area.width // 20)
            below = pygame.Rect(0, area.bottom + 3 * border, 1.7 * area.width, layout.hint.height)
            below.centerx = area.centerx
            self._lettering.line(label, TEXT, below)
            pygame.draw.rect(surface, FAINT, area.inflate(2, 2), 1)
            if feedback and index == feedback.target:
                pygame.draw.rect(
                    surface, VERDICTS[feedback.verdict], area.inflate([2.5 * border] * 2)
                )
            if index == content.cue:
                pygame.draw.rect(surface, CUE, area.inflate(5 * border, 5 * border), border)
        self._lettering.line(content.hint, TEXT, layout.hint, size=1.2)
        if feedback:
            self._lettering.line(feedback.text, VERDICTS[feedback.verdict], layout.status, size=1.2)
        self._paint_progress(*content.progress)
        if content.guide is not None:
            for (view, title), area in zip(self._views.items(), layout.views, strict=False):
                surface.fill(PANEL, area)
                corner = pygame.Rect(area.topleft, (0.42 * area.width, area.height // 8))
                self._lettering.line(title, FAINT, corner, size=0.8)
                for role, points in chart(content.guide, view):
                    colour, width = PENS[role]
                    _lines(surface, [points], area, colour, width * area.width / 160)
        if content.picture is not None and layout.views:
            area = content.picture.get_rect().fit(layout.views[0])
            surface.blit(pygame.transform.scale(content.picture, area.size), area)
            surface.fill([PICTURE_LEVEL] * 3, area, pygame.BLEND_RGB_MULT)

    def _paint_progress(self, text: str, share: float | None) -> None:
        bar = self.layout.progress
        self._lettering.line(text, TEXT, self.layout.count, size=0.9)
        if share is not None:
            self._surface.fill(PENS["route"][0], bar)
            self._surface.fill(ICON, (bar.topleft, (round(share * bar.width), bar.height)))


def _icon(command: str, area: pygame.Rect) -> pygame.Surface:
    icon = pygame.Surface((area.width // 2,) * 2, pygame.SRCALPHA)
    inner = icon.get_rect().scale_by(0.8)
    _lines(icon, ICONS.get(command, []), inner, ICON, area.width / 28)
    return icon


def _lines(
    surface: pygame.Surface,
    lines: Iterable[Samples],
    area: pygame.Rect,
    colour: Colour,
    width: float,
) -> None:
    for line in lines:
        points = (line * (area.width / 2, -area.height / 2) + area.center).tolist()
        if not width:
            pygame.draw.polygon(surface, colour, points)
            continue
        pygame.draw.lines(surface, colour, False, points, max(1, round(width)))
        for point in points:  # Wide lines would show a notch at each bend.
            pygame.draw.circle(surface, colour, point, width / 2)


def _grey(luminance: float) -> Colour:
    level = round(255 * max(luminance, 0.0) ** (1 / GAMMA))
    return level, level, level


def _odd_checks(area: pygame.Rect) -> list[pygame.Rect]:
    edges = [area.width * step // CHECKS for step in range(CHECKS + 1)]
    return [
        pygame.Rect(edges[x], edges[y], edges[x + 1] - edges[x], edges[y + 1] - edges[y]).move(
            area.topleft
        )
        for x in range(CHECKS)
        for y in range(CHECKS)
        if (x + y) % 2
    ]
