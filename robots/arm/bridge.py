"""The bridge on the arm's computer: requests arrive by UDP and go to the board, at most once."""

import secrets
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from threading import Event
from typing import Any

import numpy as np

from robots import options as check
from robots.arm import datagrams
from robots.arm.board import Board, SerialBoard, require_pyserial
from robots.arm.model import PROFILES, SERVOS, TOP_SPEED, Profile
from robots.arm.mover import Mover
from robots.errors import Refused, RobotFault
from robots.real.driver import EMULATOR

FRESH_MS = 500
"""A request must quote a reading of the bridge's clock that is no older."""
SILENCE_S = 1.0
"""After this long, the bridge stops a move under way and lets another client in."""


class Bridge:
    def __init__(self, board: Board, profile: Profile, host: str, port: int) -> None:
        self._key = datagrams.key_for(host)
        self._board, self._profile, self._mover = board, profile, Mover(board)
        # From a random start, so that a request from before a restart is never fresh.
        self._epoch_ms = secrets.randbelow(2**48)
        self._session, self._heard_s = "", -SILENCE_S
        self._reply: dict[str, Any] = {}
        self._reading: list[int] = []
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind((host, port))
        except OSError as error:
            self._socket.close()
            raise OSError(f"cannot listen on {host}:{port}: {error.strerror}") from error
        self._socket.settimeout(0.05)
        self.address = "udp://{}:{}".format(*self._socket.getsockname())
        self.description = f"{profile.name} {board.description}"

    def serve(self, stop: Event | None = None) -> None:
        while stop is None or not stop.is_set():
            with suppress(TimeoutError, ConnectionError):
                datagram, sender = self._socket.recvfrom(datagrams.LARGEST)
                if request := datagrams.decode(datagram, self._key):
                    reply = {key: request[key] for key in ("session", "seq")}
                    reply |= self._answer(request) | {"clock_ms": self._clock_ms()}
                    self._socket.sendto(datagrams.encode(reply, self._key), sender)
            if time.monotonic() - self._heard_s > SILENCE_S:
                self._mover.hold()

    def close(self) -> None:
        self._socket.close()
        with suppress(RobotFault):
            self._mover.hold()

    def _answer(self, request: dict[str, Any]) -> dict[str, Any]:
        if request["session"] == self._session and self._reply:
            if request["seq"] == self._reply["seq"]:
                return self._reply
            if request["seq"] < self._reply["seq"]:
                return _error("old", "a later request has been carried out")
        elif time.monotonic() - self._heard_s < SILENCE_S:
            return _error("busy", "another client is using the arm")
        quoted = request.get("clock_ms")
        if type(quoted) is not int or not 0 <= self._clock_ms() - quoted <= FRESH_MS:
            return _error("late", "quote the clock_ms of a reply, within 500 ms")
        try:
            reply = {"ok": True, **self._carry_out(request)}
        except Refused as refusal:
            reply = _error("refused", str(refusal))
        except RobotFault as fault:
            reply = _error("board", str(fault))
        self._session, self._heard_s = request["session"], time.monotonic()
        self._reply = reply | {"seq": request["seq"]}
        return reply

    def _carry_out(self, request: dict[str, Any]) -> dict[str, Any]:
        match request.get("do"):
            case "status":
                arm = {"model": self._profile.name, "board": self._board.description}
                return {**arm, "battery_mv": self._board.battery_mv()}
            case "positions":
                return {"positions": self._positions()}
            case "move":
                self._mover.move(*self._admitted(request.get("positions"), request.get("time_ms")))
                return {}
        raise Refused("do must be status, positions or move")

    def _positions(self) -> list[int]:
        """Two readings that agree also tell where the first move will set off from."""
        before, self._reading = self._reading, self._board.positions()
        if self._mover.expected() is None and before == self._reading:
            self._mover.assume(self._reading)
        return self._reading

    def _admitted(self, positions: Any, time_ms: Any) -> tuple[list[int], int]:
        low, high = self._profile.positions
        is_list = isinstance(positions, list) and len(positions) == len(SERVOS)
        if not is_list or not all(type(each) is int and low <= each <= high for each in positions):
            raise Refused(f"positions must be six whole numbers from {low} to {high}")
        if type(time_ms) is not int or not 20 <= time_ms <= 30000:
            raise Refused("time_ms must be a whole number from 20 to 30000")
        here = self._mover.expected()
        farthest = high - low if here is None else np.abs(positions - here).max()
        if farthest * self._profile.resolution > TOP_SPEED * time_ms / 1000:
            raise Refused("the move could be faster than the servos")
        return positions, time_ms

    def _clock_ms(self) -> int:
        return self._epoch_ms + round(time.monotonic() * 1000)


def _error(name: str, detail: str) -> dict[str, Any]:
    return {"ok": False, "error": name, "detail": detail}


@contextmanager
def open_bridge(serial_port: str, model: str, host: str, port: int) -> Iterator[Bridge]:
    """Connect to the board, or to an emulator of it, and listen."""
    profile = PROFILES[check.choice("model", model, PROFILES)]
    datagrams.key_for(host)
    require_pyserial()
    with ExitStack() as stack:
        if emulated := serial_port == EMULATOR:
            from robots.arm.emulator import BoardEmulator

            serial_port = stack.enter_context(closing(BoardEmulator(profile))).address
        board = stack.enter_context(closing(SerialBoard(serial_port, emulated=emulated)))
        board.battery_mv()
        yield stack.enter_context(closing(Bridge(board, profile, host, port)))
