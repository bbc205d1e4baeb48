import socket
import subprocess
import sys
import time
from contextlib import closing
from threading import Event, Thread

import pytest

import robots
from robots.arm import bridge, datagrams
from robots.arm.board import SerialBoard
from robots.arm.bridge_client import BridgedBoard
from robots.arm.model import PROFILES

KEY = "a key for the tests"
MOVE = {"do": "move", "positions": [600] * 6, "time_ms": 1000}


@pytest.fixture(params=[None])
def key(request, monkeypatch):
    monkeypatch.setenv(datagrams.KEY_VARIABLE, request.param or "")
    return request.param and request.param.encode()


@pytest.fixture
def address(board, stack, key):
    serial_board = stack.enter_context(closing(SerialBoard(board.address)))
    server = stack.enter_context(
        closing(bridge.Bridge(serial_board, PROFILES["xarm"], "127.0.0.1", 0))
    )
    stop = Event()
    thread = Thread(target=server.serve, args=(stop,))
    thread.start()
    stack.callback(thread.join)
    stack.callback(stop.set)
    return server.address


@pytest.fixture
def line(address, stack):
    line = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    line.connect(BridgedBoard.parse(address)[:2])
    line.settimeout(5)
    return line


@pytest.fixture
def ask(line, key):
    """Send a request, with a fresh reading of the bridge's clock unless one is given."""

    def ask(seq, session="ours", **fields):
        while "clock_ms" not in fields:
            reply = ask(seq, session, clock_ms=ask(0, "clock", clock_ms=None)["clock_ms"], **fields)
            if reply.get("error") != "late":  # Else the computer paused in between.
                return reply
        line.send(datagrams.encode({"session": session, "seq": seq, **fields}, key))
        return datagrams.decode(line.recv(1024), key)

    return ask


def test_a_duplicate_is_acknowledged_and_not_repeated(ask, board):
    assert [ask(1, **MOVE)["ok"] for _ in range(3)] == [True] * 3
    ask(2, do="status")
    assert board.moves == 1


def test_an_overtaken_or_late_datagram_moves_nothing(ask, board):
    clock_ms = ask(2, do="status")["clock_ms"]
    assert ask(1, **MOVE)["error"] == "old"
    time.sleep(0.6)
    assert ask(3, clock_ms=clock_ms, **MOVE)["error"] == "late"
    ask(4, do="status")
    assert board.moves == 0


def test_a_second_client_has_to_wait(ask):
    ask(1, do="status")
    assert ask(9, "theirs", **MOVE)["error"] == "busy"


@pytest.mark.parametrize(
    "change",
    [
        {"positions": [1001] * 6},
        {"positions": [500]},
        {"positions": None},
        {"time_ms": 20},
        {"do": "relax"},
    ],
)
def test_the_bridge_has_limits_of_its_own(ask, board, change):
    assert ask(1, **MOVE | change)["error"] == "refused"
    ask(2, do="status")
    assert board.moves == 0


@pytest.mark.parametrize("key", [KEY], indirect=True)
def test_garbage_partial_and_unsigned_datagrams_get_no_answer(ask, line, board, key):
    request = {"session": "ours", "seq": 5, "clock_ms": ask(1, do="status")["clock_ms"], **MOVE}
    signed = datagrams.encode(request, key)
    others = [datagrams.encode(request, other) for other in (None, b"another key")]
    for datagram in (
        b"",
        b"\xff\x00",
        signed[:-1],
        signed[:30],
        signed.replace(b"600", b"601"),
        *others,
    ):
        line.send(datagram)
    assert ask(2, do="status")["seq"] == 2
    assert board.moves == 0


@pytest.mark.parametrize(
    "datagram", [b"[" * 1000, b"[]", b'{"format":2}', b'{"format":1,"seq":"1"}']
)
def test_malformed_json_is_dropped(datagram):
    assert datagrams.decode(datagram, None) is None


def test_silence_stops_a_move_under_way(ask, board, until):
    for seq in (1, 2):
        ask(seq, do="positions")
    ask(3, **MOVE | {"time_ms": 5000})
    until(lambda: board.moves == 2)
    time.sleep(0.1)
    assert 510 < board.servos["base"].goal < 560
    assert board.servos["base"].has_torque


def test_lost_datagrams_are_sent_again_and_move_once(address, board, stack):
    class Lossy:
        """Loses every other request, and every other reply."""

        def __init__(self, line):
            self.line, self.sent, self.received = line, 0, 0
            self.settimeout, self.close = line.settimeout, line.close

        def send(self, datagram):
            self.sent += 1
            return self.sent % 2 or self.line.send(datagram)

        def recv(self, size):
            datagram = self.line.recv(size)
            self.received += 1
            return b"" if self.received % 2 else datagram

    client = stack.enter_context(closing(BridgedBoard(address, "xArm")))
    client._socket = lossy = Lossy(client._socket)
    client.move([600] * 6, 1000)
    assert lossy.sent >= 4
    assert board.moves == 1


def test_beyond_loopback_both_ends_need_a_key(key):
    assert datagrams.key_for("127.0.0.1") is None
    with pytest.raises(ValueError, match=datagrams.KEY_VARIABLE):
        datagrams.key_for("0.0.0.0")
    with pytest.raises(ValueError, match=datagrams.KEY_VARIABLE):
        BridgedBoard.parse("udp://arm.invalid:7140")


def test_the_wrong_model_is_named(address):
    with pytest.raises(robots.RobotFault, match="xArm, not LeArm"):
        BridgedBoard(address, "LeArm")


@pytest.mark.parametrize("key", [KEY], indirect=True)
def test_the_arm_follows_its_twin_through_twin_bridge_until_that_ends(make, stack, key):
    command = [sys.executable, "-m", "twin", "bridge", "emulator", "--port", "0"]
    server = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
    stack.callback(server.kill)
    address = server.stderr.readline().partition("listening on ")[2].partition(". ")[0]
    assert address.startswith("udp://127.0.0.1:")
    machine = make("arm", backend="real", address=address, confirm=True, step_s=0.6)
    env = robots.Shadow(machine, make("arm"))
    env.step(env.reset()[1]["best_action"])
    assert "emulator" in machine.description
    assert env.validation().axes["base"].machine[-1] == pytest.approx(-7.1, abs=0.5)
    server.terminate()
    server.wait()
    with pytest.raises(robots.RobotFault, match="no answer"):
        env.step(0)


def test_a_stop_during_homing_holds_an_arm_that_was_moved_between_sessions(
    make, address, board, until
):
    with closing(make("arm", backend="real", address=address, confirm=True)) as first:
        first.reset()
    board.move_by_hand("base", 850)
    env = make("arm", backend="real", address=address, confirm=True)

    def stop_on_the_way():
        until(lambda: board.servos["base"].position() < 820)
        env.stop()

    (hand := Thread(target=stop_on_the_way)).start()
    with pytest.raises(robots.RobotFault, match=r"emergency stop$"):
        env.reset()
    hand.join()
    env.close()
    held = board.servos["base"].goal
    time.sleep(2 * bridge.SILENCE_S)
    assert 600 < board.servos["base"].goal == held < 820


def test_a_stop_that_the_bridge_refuses_is_told(make, address, board, monkeypatch):
    env = make("arm", backend="real", address=address, confirm=True, step_s=0.01)
    env.reset()
    env.step(env.commands.index("grab"))
    monkeypatch.setattr(bridge, "TOP_SPEED", -1)
    with pytest.raises(
        robots.RobotFault, match=r"safe state is NOT confirmed.*faster than the servos"
    ):
        env.close()


def test_the_bridge_relieves_a_blocked_servo_when_its_client_is_gone(ask, board, until):
    board.plant_faults(stuck="base")
    ask(1, **MOVE | {"time_ms": 500})
    until(lambda: board.moves == 2)
    assert board.servos["base"].goal == pytest.approx(board.servos["base"].position(), abs=2)
    assert board.servos["shoulder"].goal == 600
