"""An amplifier's LSL stream as an EEG source."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from twin.errors import InputError, StreamFault
from twin.live.connection import Connection
from twin.live.discovery import find_again
from twin.loop.events import Event
from twin.scenario.tables import Stream
from twin.sources.base import Chunk

PULL_S = 0.1
SAVE_S = 0.1  # Writing each chunk by itself would delay the decisions.
SILENCE_S = 3.0  # A sender can hang without closing its socket.

log = logging.getLogger("twin")


class LslSource:
    """Pulls in a thread, so that EEG is received and recorded while the loop moves a robot."""

    def __init__(
        self,
        found: pylsl.StreamInfo,
        channels: Sequence[str],
        stream: Stream,
        record: Callable[[Chunk], None],
    ) -> None:
        self._found = found
        self._connect = partial(Connection, channels=channels, stream=stream)
        self._record = record
        self._arrived: deque[Chunk] = deque()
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
        arrived = [self._arrived.popleft() for _ in range(len(self._arrived))]
        # Filtering costs by the call, and some amplifiers send every few samples.
        return [_joined(list(same)) for _, same in groupby(arrived, lambda chunk: id(chunk.signal))]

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
        heard_s = saved_s = time.monotonic()
        unrecorded: list[Chunk] = []
        try:
            while not self._closing.is_set() and time.monotonic() - heard_s < SILENCE_S:
                if chunk := connection.pull(PULL_S):
                    heard_s = time.monotonic()
                    self._arrived.append(chunk)
                    unrecorded.append(chunk)
                if unrecorded and time.monotonic() - saved_s > SAVE_S:
                    self._record(_joined(unrecorded))
                    unrecorded, saved_s = [], time.monotonic()
        except (LostError, LslTimeout):
            pass
        finally:
            connection.close()
        if unrecorded:
            self._record(_joined(unrecorded))
        if not self._closing.is_set():
            log.warning("lost stream %r; holding still and reconnecting", self._found.name())

    def _reconnect(self) -> Connection | None:
        while not self._closing.wait(PULL_S):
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
