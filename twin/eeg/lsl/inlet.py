"""An amplifier's LSL stream as an EEG source."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import groupby

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from twin.core.arrays import Samples
from twin.core.chunks import Chunk
from twin.core.errors import InputError, StreamFault
from twin.core.events import Event
from twin.eeg.lsl.connection import Connection
from twin.eeg.lsl.discovery import find_again
from twin.scenario.tables import StreamTable

SAVE_S = 0.1
SILENCE_S = 3.0  # A sender can hang without closing its socket.

log = logging.getLogger("twin")


class LslSource:
    """The loop pulls for itself. A thread records and reconnects, also while a robot moves.

    A thread that pulled every packet would contend with the decoder for the interpreter.
    """

    def __init__(
        self,
        found: pylsl.StreamInfo,
        channels: Sequence[str],
        stream: StreamTable,
        record: Callable[[Chunk], None] | None = None,
    ) -> None:
        self._found = found
        self._connect = partial(Connection, channels=channels, stream=stream)
        self._record = record
        self._lock = threading.Lock()
        self._flowing: Connection | None = None
        self._unread: list[Chunk] = []
        self._unrecorded: list[Chunk] = []
        self._failure: Exception | None = None
        self._closing = threading.Event()
        try:
            connection = self._connect(found)
        except (LostError, LslTimeout) as error:
            raise StreamFault(f"stream {found.name()!r} was found, but does not answer") from error
        self.signal = connection.signal
        self._thread = threading.Thread(target=self._acquire, args=(connection,), daemon=True)
        self._thread.start()

    def notify(self, event: Event) -> None:
        """A real person needs no telling."""

    def read(self, until_s: float) -> list[Chunk]:
        if self._failure is not None:
            raise self._failure
        with self._lock:
            self._drain()
            arrived, self._unread = self._unread, []
        # Filtering costs by the call, and some amplifiers send every few samples.
        return [_joined(list(same)) for _, same in groupby(arrived, lambda chunk: id(chunk.signal))]

    def peek(self, seconds: float) -> Samples:
        """Wait for the first samples, and leave them to be read. A halting stream gives fewer."""
        wanted, deadline_s = round(seconds * self.signal.sfreq), time.monotonic() + seconds + 1
        while True:
            with self._lock:
                self._drain()
                first = [chunk.data for chunk in self._unread if chunk.signal is self.signal]
            data = np.hstack([np.empty((len(self.signal.rows), 0)), *first])
            if data.shape[1] >= wanted or time.monotonic() > deadline_s or self._failure:
                return data[:, :wanted]
            time.sleep(SAVE_S)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _acquire(self, connection: Connection | None) -> None:
        try:
            while connection is not None:
                self._receive(connection)
                connection = self._reconnect()
        except Exception as error:  # It belongs to the loop, which must stop the robot.
            self._failure = error

    def _receive(self, connection: Connection) -> None:
        with closing(connection), suppress(LostError, LslTimeout):
            try:
                self._begin(connection)
                self._follow(connection)
            finally:
                with self._lock:
                    self._drain()
                    self._flowing = None
        self._save()
        if not self._closing.is_set():
            log.warning("lost stream %r; holding still and reconnecting", self._found.name())

    def _begin(self, connection: Connection) -> None:
        """Wait for the first packet, whose arrival may have to stand in for its time."""
        for _ in range(round(SILENCE_S / SAVE_S)):
            if not self._closing.is_set() and (first := connection.pull(SAVE_S)):
                with self._lock:
                    self._keep(first)
                    self._flowing = connection
                return

    def _follow(self, connection: Connection) -> None:
        """Return once the sender is gone or silent, or we are closing."""
        silent_s = 0.0
        while self._flowing and silent_s < SILENCE_S and not self._closing.wait(SAVE_S):
            silent_s = 0.0 if self._save() else silent_s + SAVE_S
            connection.follow_clock()

    def _drain(self) -> None:
        try:
            while self._flowing and (chunk := self._flowing.pull()):
                self._keep(chunk)
        except (LostError, LslTimeout):
            self._flowing = None

    def _keep(self, chunk: Chunk) -> None:
        self._unread.append(chunk)
        self._unrecorded.append(chunk)

    def _save(self) -> bool:
        """Record what has arrived, and return whether anything had."""
        with self._lock:
            self._drain()
            chunks, self._unrecorded = self._unrecorded, []
        if chunks and self._record:
            self._record(_joined(chunks))
        return bool(chunks)

    def _reconnect(self) -> Connection | None:
        while not self._closing.wait(SAVE_S):
            if (found := find_again(self._found)) is None:
                continue
            try:
                connection = self._connect(found)
            except (LostError, LslTimeout):
                continue
            except InputError as error:
                raise StreamFault(f"the stream came back changed: {error}") from error
            log.warning("reconnected to %r at %g Hz", found.name(), connection.signal.sfreq)
            return connection
        return None


def _joined(chunks: list[Chunk]) -> Chunk:
    times = np.concatenate([chunk.times for chunk in chunks])
    return Chunk(chunks[0].signal, times, np.hstack([chunk.data for chunk in chunks]))
