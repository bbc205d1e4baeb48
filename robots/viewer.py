"""An env's pictures and its window. The scene is built at first use, as most runs need none."""

import logging
import time
from collections.abc import Callable

from robots.backend import Array
from robots.scene import Image, Scene, has_display


class Viewer:
    def __init__(self, build: Callable[..., Scene], *, window: bool) -> None:
        self._build, self._window = build, window
        self._scene: Scene | None = None
        self._wall_origin_s: float | None = None

    def draw(self, pose: Array, width: int, height: int, view: str) -> Image:
        return self._open().draw(pose, width, height, view)

    def present(self, time_s: float, pose: Array) -> None:
        """Show a pose in the window, no sooner than its time."""
        scene = self._open()
        if self._window:
            if self._wall_origin_s is None:
                self._wall_origin_s = time.monotonic() - time_s
            time.sleep(max(0.0, self._wall_origin_s + time_s - time.monotonic()))
            scene.show(pose)

    def rewind(self) -> None:
        self._wall_origin_s = None

    def close(self) -> None:
        if self._scene is not None:
            self._scene.close()
            self._scene = None

    def _open(self) -> Scene:
        if self._scene is None:
            if self._window and not has_display():
                logging.getLogger("robots").warning("no display: running without a window")
                self._window = False
            self._scene = self._build(window=self._window)
        return self._scene
