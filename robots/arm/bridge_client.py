"""The board behind a bridge, as the driver sees it."""

import secrets
import socket
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from robots.arm import datagrams
from robots.errors import RobotFault

SCHEME = "udp://"
RESEND_S, TRIES = 0.1, 15


class BridgedBoard:
    """Sends each request until it is acknowledged, always under the same sequence number."""

    def __init__(self, address: str, model: str) -> None:
        host, port, self._key = self.parse(address)
        self._session = secrets.token_hex(8)
        self._seq = self._clock_ms = 0
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.connect((host, port))
            status = self._ask("status")
            if status["model"] != model:
                raise RobotFault(
                    f"the bridge serves an arm of the model {status['model']}, not {model}"
                )
        except (OSError, RobotFault) as error:
            self.close()
            raise RobotFault(f"cannot use {address}: {error}") from error
        self.description = f"{status['board']} behind {address}"

    @staticmethod
    def parse(address: str) -> tuple[str, int, bytes | None]:
        parts = urlsplit(address)
        if not parts.hostname or not parts.port:
            raise ValueError(f"a bridge's address is {SCHEME}HOST:PORT, not {address!r}")
        return parts.hostname, parts.port, datagrams.key_for(parts.hostname)

    def move(self, positions: Sequence[int], time_ms: int) -> None:
        self._ask("move", positions=list(positions), time_ms=time_ms)

    def positions(self) -> list[int]:
        return list(self._ask("positions")["positions"])

    def battery_mv(self) -> int:
        return int(self._ask("status")["battery_mv"])

    def close(self) -> None:
        self._socket.close()

    def _ask(self, do: str, **fields: Any) -> dict[str, Any]:
        self._seq += 1
        request = {"session": self._session, "seq": self._seq, "do": do, **fields}
        trouble = "no answer. Check that `twin bridge` runs there, with the same key"
        for _ in range(TRIES):
            if (reply := self._exchange(request)) is None:
                continue
            if reply["ok"]:
                return reply
            trouble = reply["detail"]
            if reply["error"] == "busy":
                time.sleep(RESEND_S)
            elif reply["error"] != "late":
                break
        raise RobotFault(f"the bridge: {trouble}")

    def _exchange(self, request: dict[str, Any]) -> dict[str, Any] | None:
        """Send once, and wait a while for the reply."""
        resend_s = time.monotonic() + RESEND_S
        with suppress(OSError):
            self._socket.send(datagrams.encode(request | {"clock_ms": self._clock_ms}, self._key))
        while (left_s := resend_s - time.monotonic()) > 0:
            self._socket.settimeout(left_s)
            with suppress(OSError):
                reply = datagrams.decode(self._socket.recv(datagrams.LARGEST), self._key)
                if (
                    reply
                    and "ok" in reply
                    and (reply["session"], reply["seq"]) == (self._session, self._seq)
                ):
                    self._clock_ms = reply["clock_ms"]
                    return reply
        return None
