"""The picture of the robot in the stimulus window, rendered in a process of its own."""

import contextlib
import inspect
import multiprocessing
import os
import queue
import signal
from collections.abc import Callable
from functools import partial
from multiprocessing.queues import Queue
from typing import Any

import numpy as np

from twin.display.messages import PICTURE_SIZE, WindowSettings
from twin.display.screen import PROCESSES
from twin.loop.robot import Env, Robot, optional


class RobotView:
    """Offers the robot's pose at every tick, and never waits for the renderer.

    `make_env` is sent to the renderer's process, and makes the simulated env that it draws.
    """

    def __init__(self, robot: Robot, settings: WindowSettings, make_env: Callable[[], Env]) -> None:
        self._robot = robot
        self._trace = optional(robot.env, "trace")
        self._motion: tuple[float, Any] | None = None
        self._poses: Queue[Any] = PROCESSES.Queue(maxsize=1)
        self._poses.cancel_join_thread()
        self._process = PROCESSES.Process(
            target=_render, args=(settings, make_env, self._poses), daemon=True
        )
        self._process.start()

    def update(self, now_s: float) -> None:
        # A simulation computes a whole move at once. Show it at its true pace.
        ahead_s = self._robot.time_s - now_s
        if ahead_s > 0:
            if self._motion is None or self._motion[0] != self._robot.time_s:
                self._motion = self._robot.time_s, self._trace()
            trace = self._motion[1]
            pose = trace.poses[np.searchsorted(trace.time_s, trace.time_s[-1] - ahead_s)]
        else:
            pose = optional(self._robot.env, "pose")()
        with contextlib.suppress(queue.Full):
            self._poses.put_nowait(pose)

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._poses.close()


def _render(settings: WindowSettings, make_env: Callable[[], Env], poses: "Queue[Any]") -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(19)  # The flicker and the decoder come first.
    draw = optional(make_env(), "draw")
    if "view" in inspect.signature(draw).parameters:
        draw = partial(draw, view="behind")  # So that "left" moves the robot to the left.
    pixels = np.ctypeslib.as_array(settings.picture)
    parent, shown = multiprocessing.parent_process(), None
    while parent is not None and parent.is_alive():
        with contextlib.suppress(queue.Empty):
            pose = poses.get(timeout=0.5)
            if shown is None or not np.allclose(pose, shown, atol=1e-4):
                pixels[:], shown = draw(pose, *PICTURE_SIZE).ravel(), pose
                settings.picture_count.value += 1
