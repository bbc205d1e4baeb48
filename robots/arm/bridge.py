"""The bridge on the arm's computer: requests arrive by UDP and go to the board, at most once."""

import logging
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
from robots.arm.board import Board, open_board, require_library
from robots.arm.model import PROFILES, SERVOS, TOP_SPEED, Profile
from robots.arm.mover import SETTLING_S, Mover
from robots.errors import Refused, RobotFault
from robots.real.driver import EMULATOR

FRESH_MS = 500
"""A request must quote a reading of the bridge's clock that is no older."""
SILENCE_S = 1.0
"""After this long, the bridge stops a move under way and lets another client in."""

log = logging.getLogger("twin")


class Bridge:
    def __init__(self, board: Board, profile: Profile, host: str, port: int) -> None:
        self._key = datagrams.key_for(host)
        self._board, self._profile, self._mover = board, profile, Mover(board, profile)
        self._is_driven = False
        """From a client's first move until it falls silent."""
        # From a random start, so that a request from before a restart is never fresh.
        self._epoch_ms = secrets.randbelow(2**48)
        self._session, self._heard_s = "", -SILENCE_S
        self._reply: dict[str, Any] = {}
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
                self._let_go()

    def close(self) -> None:
        self._socket.close()
        self._let_go()

    def _let_go(self) -> None:
        """Stop the arm. Its pose is read again before the next move, as a hand may change it."""
        if not self._is_driven:
            return
        self._is_driven = False
        try:
            self._mover.hold()
            time.sleep(max(0.0, self._mover.end_s + SETTLING_S - time.monotonic()))
            self._mover.relieve()
        except RobotFault as fault:
            log.error("the client has gone, and the arm was NOT stopped: %s", fault)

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
        if request["session"] != self._session:
            self._let_go()
            self._mover = Mover(self._board, self._profile)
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
                return {"positions": self._board.positions()}
            case "move":
                if not self._is_driven:
                    self._mover.locate()
                self._mover.move(*self._admitted(request.get("positions"), request.get("time_ms")))
                self._is_driven = True
                return {}
        raise Refused("do must be status, positions or move")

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
    require_library(serial_port)
    with ExitStack() as stack:
        emulator_clock = None
        if serial_port == EMULATOR:
            from robots.arm.emulator import BoardEmulator

            emulator = stack.enter_context(closing(BoardEmulator(profile)))
            serial_port, emulator_clock = emulator.address, emulator.clock
        board = stack.enter_context(closing(open_board(serial_port, emulator_clock)))
        board.battery_mv()
        yield stack.enter_context(closing(Bridge(board, profile, host, port)))
