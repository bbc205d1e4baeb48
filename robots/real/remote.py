"""The backend of a real robot: the env's end of the driver's process."""

import io
import os
import pickle
import subprocess
import sys
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any, cast

import numpy as np

from robots.backend import SAMPLE_S, Array, Backend, Sample
from robots.checks import Check
from robots.errors import RobotFault
from robots.limits import Limits
from robots.logbook import TraceColumns
from robots.real.driver import Driver
from robots.real.pipes import Message, MessageKind, receive, send

CONNECT_S = 60.0
SILENCE_S = 5.0


class Remote(Backend):
    def __init__(self, driver: Driver, limits: Limits, heartbeat_s: float) -> None:
        self.measured = driver.measured
        self.process = _start_worker(driver)
        self._orders = cast(IO[bytes], self.process.stdin)
        self._end = weakref.finalize(self, _end, self.process, self._orders)
        self._reports: SimpleQueue[Message] = SimpleQueue()
        Thread(target=_collect, args=(self.process.stdout, self._reports), daemon=True).start()
        self._answers: dict[MessageKind, Any] = {MessageKind.PARKED: None}
        self._samples: deque[Sample] = deque()
        self._origin_s: float | None = None
        self._moved_s = 0.0
        self._halted = False
        self.on_homing: Callable[[Sample], None] | None = None
        """Called with each sample as it comes while time has no zero yet, on the driver's clock."""
        try:
            send(self._orders, MessageKind.CONNECT, (driver, limits, heartbeat_s))
            self._await(lambda: MessageKind.CONNECTED in self._answers, CONNECT_S)
        except BaseException:
            self.close()
            raise
        self.description = self._answers[MessageKind.CONNECTED]

    def start(self, home: Array, rng: np.random.Generator) -> list[Sample]:
        list(self.park())
        self._origin_s = None
        self._origin_s = self._ask(MessageKind.START, home, MessageKind.HOMED)
        self._moved_s = 0.0
        return list(self._take())

    def move(self, set_point: Array) -> float:
        moved_s = self._ask(MessageKind.MOVE, set_point, MessageKind.MOVED)
        self._moved_s = moved_s - (self._origin_s or 0.0)
        return self._moved_s

    def run(self, seconds: float) -> Iterator[Sample]:
        yield from self.catch_up(0)
        # Samples are up to one period apart: end on the one that is nearest.
        until_s = max(self.latest.time_s, self._moved_s) + max(1e-6, seconds - SAMPLE_S / 2)
        while self.latest.time_s < until_s and not self._halted:
            self._await(lambda: bool(self._samples) or self._halted)
            yield from self._take()

    def catch_up(self, seconds: float) -> Iterator[Sample]:
        send(self._orders, MessageKind.BEAT)
        while not self._reports.empty():
            self._note(self._reports.get())
        yield from self._take()
        self._raise_fault()

    def halt(self) -> None:
        self._halted = True
        send(self._orders, MessageKind.HALT)

    def park(self) -> Iterator[Sample]:
        send(self._orders, MessageKind.PARK)
        while not self._answers.keys() & {MessageKind.PARKED, MessageKind.CLOSED}:
            self._note(self._next(SILENCE_S))
            if self._origin_s is not None:
                yield from self._take()
        yield from self._take()
        if MessageKind.UNSAFE in self._answers:
            raise RobotFault(self._answers[MessageKind.UNSAFE])
        if not self._halted or MessageKind.PARKED not in self._answers:
            self._raise_fault()

    def entrust(self, trace: Path, columns: TraceColumns) -> None:
        """Have the driver finish this CSV file if this process dies with the robot under power."""
        send(self._orders, MessageKind.ENTRUST, (trace.absolute(), columns))

    def close(self) -> None:
        self._end()

    def _ask(self, order: MessageKind, content: Array, answer: MessageKind) -> float:
        self._answers.pop(answer, None)
        if order is MessageKind.START:
            self._answers.pop(MessageKind.PARKED, None)
        send(self._orders, order, content)
        self._await(lambda: answer in self._answers)
        return float(self._answers[answer])

    def _await(self, is_done: Callable[[], bool], silence_s: float = SILENCE_S) -> None:
        while not is_done():
            self._raise_fault()
            if self._halted:
                raise RobotFault("the robot was stopped")
            self._note(self._next(silence_s))

    def _next(self, silence_s: float) -> Message:
        for _ in range(round(silence_s / SAMPLE_S)):  # Counted, since we may be paused ourselves.
            send(self._orders, MessageKind.BEAT)
            with suppress(Empty):
                return self._reports.get(timeout=SAMPLE_S)
        self.process.kill()  # The machine's own watchdog takes over.
        return Message(MessageKind.FAULT, f"the driver has not answered for {silence_s:.0f} s")

    def _note(self, report: Message) -> None:
        if report.kind is MessageKind.SAMPLE:
            self._samples.append(report.content)
            if self._origin_s is None and self.on_homing:
                self.on_homing(report.content)
        else:
            self._answers.setdefault(report.kind, report.content)

    def _take(self) -> Iterator[Sample]:
        while self._samples:
            if self._origin_s is None:  # Homing was cut short: all of it comes before zero.
                self._origin_s = self._samples[-1].time_s
            send(self._orders, MessageKind.BEAT)  # Working through a backlog is a sign of life.
            sample = self._samples.popleft()
            self.latest = sample._replace(time_s=sample.time_s - self._origin_s)
            yield self.latest

    def _raise_fault(self) -> None:
        if MessageKind.FAULT in self._answers:
            raise RobotFault(self._answers[MessageKind.FAULT])
        if MessageKind.CLOSED in self._answers:
            raise RobotFault("the driver's process has ended")


def checks_elsewhere(driver: Driver, home: Array) -> list[Check]:
    """Return `driver.checks(home)`, from a driver's process."""
    with _start_worker(driver) as process:
        try:
            order = pickle.dumps(Message(MessageKind.CHECK, (driver, home)))
            reply = next(receive(io.BytesIO(process.communicate(order, CONNECT_S)[0])))
        except subprocess.TimeoutExpired:
            reply = Message(MessageKind.CLOSED)
        finally:
            process.kill()
    if reply.kind is MessageKind.CHECKED:
        return list(reply.content)
    return [Check("link", False, "the driver's process ended or hung while it connected")]


def _start_worker(driver: Driver) -> subprocess.Popen[bytes]:
    # Outside our process group, a terminal's Ctrl-C and a kill of the group do not reach it.
    # A session also gets CPU time of its own on Linux. A driver and a counterpart on this
    # computer wait for each other, and in two sessions one can starve the other for seconds.
    is_posix, is_local = sys.platform != "win32", driver.emulated or _is_local(driver.address)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "robots.real.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},  # For a user's driver.
        start_new_session=is_posix and not is_local,
        process_group=0 if is_posix and is_local else None,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _is_local(address: str) -> bool:
    return address.startswith(("127.", "/dev/pts/"))


def _collect(pipe: io.RawIOBase, reports: SimpleQueue[Message]) -> None:
    with io.BufferedReader(pipe) as buffered:
        for report in receive(buffered):
            reports.put(report)


def _end(process: subprocess.Popen[bytes], orders: IO[bytes]) -> None:
    send(orders, MessageKind.CLOSED)  # A forked child of ours may keep the pipe itself open.
    orders.close()
    try:
        process.wait(timeout=CONNECT_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
