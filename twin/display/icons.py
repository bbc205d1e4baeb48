"""The sign of each command, as lines in a square from -1 to 1, with y up."""

import numpy as np

from twin.core.arrays import Samples


def arrow(start: Samples, end: Samples, head: float) -> list[Samples]:
    back = head * (start - end) / np.linalg.norm(start - end)
    side = 0.7 * np.array([-back[1], back[0]])
    return [np.array([start, end]), np.array([end + back + side, end, end + back - side])]


def circle(radius: float, from_deg: float = 0, to_deg: float = 360) -> Samples:
    angles = np.radians(np.linspace(from_deg, to_deg, 33))
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles)])


def _straight(x0: float, y0: float, x1: float, y1: float, head: float = 0.6) -> list[Samples]:
    return arrow(np.array([x0, y0]), np.array([x1, y1]), head)


def _mirrored(lines: list[Samples], x: int = 1, y: int = 1) -> list[Samples]:
    return [line * (x, y) for line in lines]


_CHEVRON = np.array([[-0.8, 0.1], [0.0, 0.9], [0.8, 0.1]])
_FORWARD = [_CHEVRON, _CHEVRON - (0, 0.9)]
_ARC = circle(0.8, -150, 100)
_COUNTERCLOCKWISE = [_ARC, arrow(_ARC[-3], _ARC[-1] - (0.1, 0), 0.5)[1]]
_GRAB, _RELEASE = _straight(-1, 0, -0.15, 0, 0.45), _straight(-0.15, 0, -1, 0, 0.45)

ICONS: dict[str, list[Samples]] = {
    "left": _straight(1, 0, -1, 0),
    "right": _straight(-1, 0, 1, 0),
    "up": _straight(0, -1, 0, 1),
    "down": _straight(0, 1, 0, -1),
    "forward": _FORWARD,
    "backward": _mirrored(_FORWARD, y=-1),
    "counterclockwise": _COUNTERCLOCKWISE,
    "clockwise": _mirrored(_COUNTERCLOCKWISE, x=-1),
    "grab": [*_GRAB, *_mirrored(_GRAB, x=-1)],
    "release": [*_RELEASE, *_mirrored(_RELEASE, x=-1)],
    "stop": [0.6 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])],
    "undo": [
        np.vstack([[-0.3, -0.7], circle(0.55, -90, 90) + np.array([0.35, -0.15])]),
        *_straight(0.35, 0.4, -0.9, 0.4, 0.5),
    ],
}
