"""The loop's side of the console. It only leaves messages, and never waits for anyone."""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

from robots.guide import Guide
from twin.core.chunks import Chunk, SignalInfo
from twin.core.clock import LoopClock
from twin.core.events import Event
from twin.display.charts import chart, views_for
from twin.display.console.robot_panel import RobotPanel
from twin.eeg.origin import EegOrigin
from twin.loop.controls import Controls
from twin.loop.news import News
from twin.loop.robot import Robot
from twin.scenario import Scenario

SEND_EVERY_S = 0.1
BACKLOG = 600  # Messages. A console that hangs loses the oldest.
FAREWELL_S = 3.0

log = logging.getLogger("twin")


class ConsoleLink(logging.Handler):
    """Starts the server, forwards what happens, and passes its orders to `controls`."""

    def __init__(
        self, scenario: Scenario, clock: LoopClock, controls: Controls,
        counts: Callable[[], dict[str, int]], folder: Path, is_stream: bool = False,
    ) -> None:  # fmt: skip
        super().__init__(logging.WARNING)
        self._scenario, self._clock, self._controls, self._counts = (
            scenario,
            clock,
            controls,
            counts,
        )
        self._outbox: deque[tuple[str, Any]] = deque(maxlen=BACKLOG)
        self._outbox.append(("state", {"folder": str(folder.absolute()), "is_stream": is_stream}))
        self._closing, self._has_left = threading.Event(), threading.Event()
        self._signal: SignalInfo | None = None
        # Outside our process group, Ctrl-C leaves it time to show that the session is over.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "twin.display.console.server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            process_group=None if sys.platform == "win32" else 0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._forwarder = threading.Thread(target=self._forward, daemon=True)
        self._forwarder.start()
        threading.Thread(target=self._listen, daemon=True).start()
        log.addHandler(self)

    def describe(self, eeg: EegOrigin) -> None:
        about = eeg.scenario.model_dump_json(), eeg.description, tuple(eeg.mains_hz)
        self._outbox.append(("origin", about))

    def write(self, chunk: Chunk) -> None:
        # A restart shows as a new signal object, which pickling would make of every one.
        self._outbox.append(("chunk", (chunk.signal is not self._signal, chunk)))
        self._signal = chunk.signal

    def notify(self, event: Event) -> None:
        self._outbox.append(("event", event))

    def show(self, news: News) -> None:
        self._outbox.append(("news", news))

    def emit(self, record: logging.LogRecord) -> None:
        self._outbox.append(("warning", record.getMessage()))

    def follow(self, robot: Robot) -> RobotPanel:
        name = self._scenario.robot.env
        return RobotPanel(robot, name, lambda about: self._outbox.append(("robot", about)))

    def close(self) -> None:
        """Let go of the server, which outlives the session if a page is open."""
        if self._closing.is_set():  # logging closes every handler again at exit.
            return
        log.removeHandler(self)
        self._closing.set()
        if not self._has_left.wait(FAREWELL_S):
            self._process.kill()
        self._forwarder.join()
        super().close()

    def _forward(self) -> None:
        with suppress(OSError), cast(IO[bytes], self._process.stdin) as pipe:
            is_last = False
            while not is_last:
                is_last = self._closing.wait(SEND_EVERY_S)
                messages = [
                    self._portable(*self._outbox.popleft()) for _ in range(len(self._outbox))
                ]
                controls = self._controls
                state: dict[str, Any] = {
                    "now_s": self._clock.now(),
                    "may_resume": controls.console_may_resume,
                }
                state |= {"paused": controls.paused, **self._counts()}
                state |= {"repeats": sorted(controls.repeats.copy()), "has_ended": is_last}
                state |= {"stop_reason": controls.stop_reason}
                pickle.dump([*messages, ("state", state)], pipe)
                pipe.flush()

    def _portable(self, kind: str, content: Any) -> tuple[str, Any]:
        """Keep the server from importing the robots."""
        if kind != "news":
            return kind, content
        if not isinstance(content, Guide):
            return type(content).__name__.lower(), vars(content)
        charts = {
            view: [(role, points.round(3).tolist()) for role, points in chart(content, view)]
            for view in views_for(self._scenario.commands)
        }
        return "guide", {"charts": charts, "done": content.done}

    def _listen(self) -> None:
        controls = self._controls
        with cast(IO[bytes], self._process.stdout) as pipe:
            for line in pipe:
                match line.decode().split():
                    case ["address", address]:
                        # A warning, so that it shows in a program that has set up no logging.
                        log.warning("console: %s", address)
                    case ["pause"] if not controls.paused:
                        controls.paused_by_console = controls.paused = True
                    case ["resume"] if controls.console_may_resume:
                        controls.paused = controls.paused_by_console = False
                    case ["repeat", block]:
                        controls.repeats.add(int(block))
                        log.info("block %d will be repeated", int(block) + 1)
                        self._outbox.append(("repeat", int(block)))
                    case ["stop"]:
                        controls.stop("stopped from the console")
        if not self._closing.is_set():
            log.warning("the console has ended. The session goes on, and Ctrl-C stops it")
        self._has_left.set()
        self._process.wait()
