"""The xArm's own USB port, with a stand-in for hidapi in front of the board's emulator."""

import sys
from contextlib import closing
from types import SimpleNamespace

import pytest
import serial

import robots
from robots.arm.board import open_board

ARM = "SSVEPTwin/ServoArmPick-v0"


@pytest.fixture
def usb(board, monkeypatch):
    usb = SimpleNamespace(numbers=["497223"], deaf_reports=0, opened=[], write_result=64)

    class Device:
        def open(self, vendor_id, product_id, serial_number=None):
            if (vendor_id, product_id) != (0x0483, 0x5750) or not usb.numbers:
                raise OSError("open failed")
            usb.opened.append(serial_number)
            self.line = serial.Serial(board.address)

        def write(self, report):
            assert report[0] == 0
            assert len(report) <= 65
            usb.deaf_reports -= 1
            if usb.deaf_reports < 0:
                self.line.write(bytes(report[1:]))
            return usb.write_result

        def read(self, max_length, timeout_ms=0):
            assert timeout_ms > 0
            self.line.timeout = timeout_ms / 1000
            if not (first := self.line.read(1)):
                return []
            self.line.timeout = 5
            head = first + self.line.read(2)
            return list((head + self.line.read(head[2] - 1)).ljust(max_length, b"\0"))

        def close(self):
            self.line.close()

    def listed(vendor_id, product_id):
        return [{"serial_number": number} for number in usb.numbers]

    monkeypatch.setitem(sys.modules, "hid", SimpleNamespace(device=Device, enumerate=listed))
    return usb


def test_it_waits_seconds_for_the_first_answer_then_reads_and_moves(usb, board, until):
    usb.deaf_reports = 5  # Three seconds.
    with closing(open_board("usb")) as arm:
        assert arm.positions() == [servo.position() for servo in board.servos.values()]
        arm.move([600] * 6, 100)
        until(lambda: board.servos["base"].goal == 600)
        usb.write_result = -1
        with pytest.raises(robots.RobotFault, match="lost the USB port"):
            arm.move([500] * 6, 100)


def test_one_of_several_arms_must_be_named(usb, board):
    usb.numbers = ["A", "B"]
    assert "usb:A, usb:B" in robots.preflight(ARM, "usb")[-1].detail
    checks = robots.preflight(ARM, "usb:B")
    assert [check.passed for check in checks] == [True] * 4
    assert "hidapi" in checks[1].detail
    assert (usb.opened, board.moves) == (["B"], 0)


def test_no_arm_says_what_to_check(usb):
    usb.numbers = []
    assert "udev" in robots.preflight(ARM, "usb")[-1].detail
