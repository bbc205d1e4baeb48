"""The Hiwonder protocol, on the bytes and on a noisy line."""

import time

import numpy as np
import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st

import robots
from robots.arm import protocol
from robots.arm.driver import Wiring
from robots.arm.model import PROFILES

REPLY = bytes.fromhex("5555 15 15 06 01f401 025555 03feff 040000 05e803 066400")
POSITIONS = [100, 1000, 0, -2, 0x5555, 500]


def test_requests_are_the_vendors_frames():
    assert bytes.fromhex("5555 02 0f") == protocol.ASK_BATTERY
    assert bytes.fromhex("5555 09 15 06 060504030201") == protocol.ASK_POSITIONS
    assert protocol.move([300, 800], 1500, [2, 6]) == bytes.fromhex(
        "5555 0b 03 02 dc05 022c01 062003"
    )


def test_replies_are_read_by_id_and_signed():
    assert protocol.positions_in(REPLY) == POSITIONS
    assert protocol.battery_in(bytes.fromhex("5555 04 0f 4c1d")) == 7500


@settings(derandomize=True, deadline=None)
@given(
    before=st.binary(max_size=40), torn=st.integers(0, len(REPLY) - 1), after=st.binary(max_size=40)
)
def test_a_reply_is_found_among_noise_and_a_torn_one_is_not(before, torn, after):
    assert protocol.positions_in(before + REPLY[:torn]) is None
    assert protocol.positions_in(before + REPLY[:torn] + REPLY + after) == POSITIONS


def test_offsets_and_directions_reach_the_boards_numbers():
    angles = np.radians([24, 24, 24, 0, 0, 0])
    wiring = Wiring(PROFILES["xarm"], {"shoulder": 2.4}, ["elbow"])
    assert wiring.positions(angles) == [600, 610, 400, 500, 500, 500]
    np.testing.assert_allclose(wiring.angles(wiring.positions(angles)), angles, atol=1e-12)
    assert Wiring(PROFILES["learm"], {}, []).positions(np.radians([45, -90, 0, 0, 0, 0]))[:3] == [
        2000,
        500,
        1500,
    ]


def test_the_board_ignores_garbage_and_partial_frames(board):
    with serial.Serial(board.address, timeout=0.3) as port:
        port.write(b"\x00U\xffUU\xff" + protocol.move([0] * 6, 100)[:-4])
        assert port.read(1) == b""
        port.timeout = 5
        port.write(protocol.ASK_BATTERY)
        assert protocol.battery_in(port.read(6)) == 7600
    assert board.moves == 0


@pytest.fixture
def driver(make, stack):
    """The arm's driver, connected to an emulator in this process."""
    driver = make("arm").driver("emulator", None)
    driver.open(stack)
    return driver


def test_an_emulated_board_that_gets_no_cpu_is_neither_dead_nor_late(driver, monkeypatch):
    def stall_once(*frame):
        monkeypatch.undo()
        began_s = driver.now()
        time.sleep(2)  # The driver gives a real board up after 1 s.
        stalled_s.append(driver.now() - began_s)
        driver.emulator._obey(*frame)

    stalled_s, (_, before) = [], driver.read()
    monkeypatch.setattr(driver.emulator, "_obey", stall_once)
    np.testing.assert_array_equal(driver.read()[1], before)
    assert stalled_s[0] < 0.1


def test_an_emulated_board_that_is_cut_off_is_still_given_up(driver):
    driver.emulator.cut()
    with pytest.raises(robots.RobotFault, match="no valid answer"):
        driver.read()


def test_garbage_on_the_line_never_reaches_the_state(shadowed):
    env = shadowed("arm", {"garbage": True}, step_s=0.4)
    _, info = env.reset(seed=0)
    for _ in range(6):
        info = env.step(info["best_action"])[4]
    assert env.validation().worst()["tracking_error_deg"] < 1.5
    assert np.abs(np.diff(env.unwrapped.trace().signals["gripper"].measured)).max() < 30
