"""The driver's process. However its caller ends or freezes, it leaves the robot safe."""

import math
import os
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any

from robots.backend import SAMPLE_S, Array, Sample
from robots.errors import RobotFault
from robots.limits import Limits
from robots.real.black_box import BlackBox
from robots.real.driver import PATIENCE_S, Driver
from robots.real.pipes import HUNG_UP, Message, MessageKind, receive, send
from robots.real.stopwatch import Stopwatch


class Worker:
    def __init__(self, driver: Driver, limits: Limits, heartbeat_s: float) -> None:
        self.driver, self.limits, self.heartbeat_s = driver, limits, heartbeat_s
        self.orders: SimpleQueue[Message] = SimpleQueue()
        self.reports: SimpleQueue[Message] = SimpleQueue()
        self._halted = self._closed = False
        self._awake_s = Stopwatch()  # While this process is paused, it cannot hear a heartbeat.
        self._heard_s = self._due_s = 0.0
        self._last: Sample | None = None
        self._set_point: Array
        self._black_box = BlackBox()
        self._closing: Message | None = None

    def listen(self, orders: Iterator[Message]) -> None:
        """Runs in a thread, so that a halt waits for nothing."""
        for order in orders:
            self._heard_s = self._awake_s()
            if order.kind in (MessageKind.HALT, MessageKind.CLOSED):
                self._halted = True
                self.driver.halt()
            if order.kind is MessageKind.CLOSED:
                self._closing = self._closing or order
            if order.kind is MessageKind.ENTRUST:
                self._black_box.trace = order.content
            elif order.kind is not MessageKind.BEAT:
                self.orders.put(order)

    def serve(self) -> None:
        while not self._closed:
            order = self.orders.get()
            self._closed = order.kind is MessageKind.CLOSED
            if order.kind is MessageKind.START:
                if not self._halted:
                    self._episode(order.content)
                self.report(MessageKind.PARKED)
        if self._closing and self._closing.content == HUNG_UP:
            self._black_box.finish_trace()

    def report(self, kind: MessageKind, content: Any = None) -> None:
        self.reports.put(Message(kind, content))

    def fail(self, error: Exception) -> None:
        self._halted = True
        self.report(MessageKind.FAULT, _in_words(error))

    def _episode(self, home: Array) -> None:
        self._set_point, self._last = home, None
        self._black_box.clear()
        try:
            if self._home():
                while self._obey():
                    self._watch()
        except Exception as error:
            self.driver.halt()
            self.fail(error)
        try:
            self._park()
        except Exception as error:
            self.report(MessageKind.UNSAFE, _in_words(error))
            self.fail(error)

    def _home(self) -> bool:
        self.driver.inspect(self._set_point)
        homing = self.driver.homing(self._set_point)
        for _ in _patiently(homing, "its home pose", self.driver.homing_limit_s):
            if not self._obey():
                return False
            self._watch()
        self._black_box.homed_s = self._watch().time_s
        self.report(MessageKind.HOMED, self._black_box.homed_s)
        self.driver.plant_late_faults()
        return True

    def _obey(self) -> bool:
        """Carry out orders until the next sample is due. Return whether to go on."""
        self._due_s = max(self._due_s + SAMPLE_S, time.monotonic())
        while not self._halted:
            try:
                order = self.orders.get(timeout=max(0.0, self._due_s - time.monotonic()))
            except Empty:
                return True
            if order.kind is not MessageKind.MOVE or self._halted:
                self._closed = order.kind is MessageKind.CLOSED
                break
            self._set_point = order.content
            self.report(MessageKind.MOVED, self.driver.now())
            self.driver.move(order.content)
        return False

    def _watch(self) -> Sample:
        before, sample = self._last, self._sample()
        self.driver.supervise()
        if breach := self.limits.breach(before or sample, sample):
            raise RobotFault(breach)
        if self._awake_s() - self._heard_s > self.heartbeat_s:
            raise RobotFault(f"no heartbeat from the controlling program for {self.heartbeat_s} s")
        return sample

    def _sample(self) -> Sample:
        self._last = Sample(*self.driver.read(), self._set_point, self.driver.readings)
        self.report(MessageKind.SAMPLE, self._last)
        self._black_box.samples.append(self._last)
        return self._last

    def _park(self) -> None:
        self._black_box.parking_s = self._last.time_s if self._last else -math.inf
        for _ in _patiently(self.driver.parking(), "its safe state", PATIENCE_S):
            time.sleep(SAMPLE_S)
            self._sample()


def _in_words(error: Exception) -> str:
    return str(error) if isinstance(error, RobotFault) else repr(error)


def _patiently(steps: Iterator[None], goal: str, limit_s: float) -> Iterator[None]:
    deadline_s = time.monotonic() + limit_s
    for _ in steps:
        if time.monotonic() > deadline_s:
            raise RobotFault(f"the robot did not reach {goal} in {limit_s:.0f} s")
        yield


def _forward(reports: SimpleQueue[Message], pipe: IO[bytes]) -> None:
    """Runs in a thread, since a frozen caller lets the pipe fill up."""
    while (report := reports.get()).kind is not MessageKind.CLOSED:
        send(pipe, *report)


def main() -> None:
    pipe = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # What a vendor's library prints must not get into the messages.
    orders = receive(os.fdopen(os.dup(0), "rb"))
    first = next(orders)
    if first.kind is MessageKind.CHECK:
        driver, home = first.content
        send(pipe, MessageKind.CHECKED, driver.checks(home))
    if first.kind is not MessageKind.CONNECT:
        return
    worker = Worker(*first.content)
    # A handler interrupts the main thread, which may hold a lock that halting needs.
    signalled: SimpleQueue[Message] = SimpleQueue()
    Thread(target=worker.listen, args=(iter(signalled.get, None),), daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: signalled.put(Message(MessageKind.CLOSED)))
    forwarder = Thread(target=_forward, args=(worker.reports, pipe), daemon=True)
    forwarder.start()
    try:
        with ExitStack() as stack:
            worker.driver.library()
            worker.driver.open(stack)
            Thread(target=worker.listen, args=(orders,), daemon=True).start()
            worker.report(MessageKind.CONNECTED, worker.driver.description)
            worker.serve()
    except Exception as error:
        worker.fail(error)
    worker.report(MessageKind.CLOSED)
    forwarder.join(timeout=1)


if __name__ == "__main__":
    main()
