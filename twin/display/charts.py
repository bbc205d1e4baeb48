"""A task's next goal as flat charts, which the window and the console both draw."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from robots.guide import Guide, Outline
from robots.task import DIRECTIONS
from twin.core.arrays import Samples
from twin.display.icons import ICONS, arrow, circle

INNER = 0.74  # The rim holds the signs of the commands.
DOT, RING, SIGN = 0.045, 0.085, 0.08
HEAD, SHORTEST_ARROW = 0.09, 0.26
FINGER_M = 0.012
VIEWS = {"above": ("forward", "backward"), "behind": ("up", "down")}
"""What lies at the top and the bottom of each chart. Right is right in both."""

Role = Literal["sign", "route", "mark", "block", "fingers", "there", "next", "here"]


class Stroke(NamedTuple):
    role: Role
    points: Samples
    """(n, 2) in a square from -1 to 1, with y up."""


def views_for(commands: Sequence[str]) -> list[str]:
    return [view for view, ends in VIEWS.items() if set(ends) & set(commands)] or ["above"]


def chart(guide: Guide, view: str) -> list[Stroke]:
    """Return what to draw, in order."""
    top, bottom = VIEWS[view]
    axes = np.array([DIRECTIONS["right"], DIRECTIONS[top]]).T
    held = np.vstack([guide.extent, guide.here, guide.there]) @ axes
    middle, scale = (
        (held.max(axis=0) + held.min(axis=0)) / 2,
        2 * INNER / np.ptp(held, axis=0).max(),
    )

    def place(points: Samples) -> Samples:
        return np.asarray((points @ axes - middle) * scale)

    rim = {"left": (-1, 0), "right": (1, 0), top: (0, 1), bottom: (0, -1)}
    strokes = [
        Stroke("sign", SIGN * line + (1 - 1.4 * SIGN) * np.array(at))
        for command, at in rim.items()
        for line in ICONS[command]
    ]
    if len(guide.route):
        strokes.append(Stroke("route", place(np.vstack([guide.there, guide.route]))))
    for name, thing in guide.things.items():
        strokes += [Stroke(role, place(points)) for role, points in _outline(name, thing, view)]

    here, there = place(guide.here), place(guide.there)
    if guide.command in DIRECTIONS:
        way = DIRECTIONS[guide.command]
        toward = place(guide.here + way * abs((guide.there - guide.here) @ way))
        next_lines = _pointer(here, toward, is_double=guide.command in VIEWS["above"])
    else:
        next_lines = [2 * SIGN * line + here + (0, 4 * SIGN) for line in ICONS[guide.command]]
    strokes.append(Stroke("there", circle(RING) + there))
    strokes += [Stroke("next", line) for line in next_lines]
    return [*strokes, Stroke("here", circle(DOT) + here)]


def _pointer(here: Samples, toward: Samples, *, is_double: bool) -> list[Samples]:
    """Forward and backward have two heads, as on their targets."""
    if (length := float(np.linalg.norm(toward - here))) < 1e-6:
        return []
    way = (toward - here) / length
    shaft, head = arrow(here, here + way * max(length - RING, SHORTEST_ARROW), HEAD)
    return [shaft, head, head - HEAD * way] if is_double else [shaft, head]


def _outline(name: str, thing: Outline, view: str) -> Iterator[tuple[Role, Samples]]:
    half, yaw = thing.size / 2, thing.yaw if view == "above" else 0.0
    across = np.array([-np.sin(yaw), np.cos(yaw), 0.0])
    along = np.array([np.cos(yaw), np.sin(yaw), 0.0]) if view == "above" else DIRECTIONS["up"]

    def lay(points: Samples) -> Samples:
        return np.asarray(thing.place + points @ np.array([across, along]))

    if name == "mark":
        yield "mark", lay(circle(half) * (1, view == "above"))
    elif name == "block":
        yield "block", lay(half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]))
    else:
        for side in (-half, half):
            yield "fingers", lay(np.array([[side, -FINGER_M], [side, FINGER_M]]))
