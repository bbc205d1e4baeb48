"""However a run ends, the robot ends safe. The truth is read from the emulators."""

import json
import os
import signal
import sys
import time
from contextlib import closing, suppress
from math import radians
from threading import Thread
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from robots import RobotFault
from robots.arm.emulator import BoardEmulator
from robots.arm.model import PROFILES
from robots.helicopter import emulator
from robots.helicopter import model as helicopter
from robots.helicopter.driver import ENCODERS, WATCHDOG_S, HelicopterDriver
from robots.helicopter.parameters import RigParameters
from robots.panda.model import tool_position

CONTROLLER = """
import json, sys, gymnasium, robots
with gymnasium.make(sys.argv[1], backend="real", confirm=True, **json.loads(sys.argv[2])) as env:
    env.step(env.reset()[1]["best_action"])
"""
# The driver imports this as the vendor's package. The card writes down what its helicopter does.
QUANSER = """
import json, pathlib, threading
from robots.helicopter import emulator
from robots.helicopter.emulator import Clock, DigitalState, HILError

class HIL(emulator.HIL):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.folder, self.flight = pathlib.Path(__file__).parent, []

    def write_analog(self, *arguments):
        super().write_analog(*arguments)
        self.flight.append([self.plant.angles[0], self.plant.rates[0], *self.motor_volts()])
        if len(self.flight) == 3000:
            threading.Thread(target=(self.folder / "airborne").touch).start()

    def close(self):
        (self.folder / "flight.json").write_text(json.dumps(self.flight))
"""
LONG_MOVE = {"step_mm": 300, "route": ["left 1", "right 1"], "step_s": 10}


@pytest.fixture
def controller(stack, env_id):
    """Start a program that homes the robot and gives one command."""

    def start(**options):
        options.setdefault("heartbeat_s", 30)  # So that only the test's signal ends it.
        command = [sys.executable, "-c", CONTROLLER, env_id, json.dumps(options)]
        process = stack.enter_context(psutil.Popen(command))
        stack.callback(lambda: process.poll() is None and process.kill())
        return process

    return start


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def left_mm(franka_sim):
    return tool_position(franka_sim.joints())[1] * 1000


def test_an_emergency_stop_halts_the_panda_within_2_mm(make, franka_sim, until):
    env = make("panda", backend="real", address=franka_sim.address, confirm=True, **LONG_MOVE)
    env.reset()
    at_stop = []

    def press_at_10_mm():
        until(lambda: left_mm(franka_sim) > 10)
        at_stop.append(left_mm(franka_sim))
        env.stop()

    hand = Thread(target=press_at_10_mm)
    hand.start()
    with pytest.raises(RobotFault, match="emergency stop"):
        env.step(env.commands.index("left"))
    hand.join()
    time.sleep(0.3)
    assert abs(left_mm(franka_sim) - at_stop[0]) < 2


@pytest.mark.parametrize("robot", ["panda"])
def test_the_panda_halts_when_its_controller_is_killed(controller, franka_sim, until):
    process = controller(address=franka_sim.address, **LONG_MOVE)
    until(lambda: left_mm(franka_sim) > 10, timeout_s=60)
    (driver,) = process.children()
    process.kill()
    until(lambda: has_ended(driver))
    time.sleep(0.3)
    assert left_mm(franka_sim) < 50


@pytest.mark.parametrize("robot", ["arm"])
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT, signal.SIGSTOP])
def test_the_arm_holds_when_its_controller_dies_or_freezes(controller, board, until, ending):
    heartbeat_s = 0.5 if ending == signal.SIGSTOP else 30
    process, wrist = controller(address=board.address, heartbeat_s=heartbeat_s), 700
    until(lambda: board.servos["wrist"].position() > wrist + 10, timeout_s=60)
    goal, (driver,) = board.servos["wrist"].goal, process.children()
    process.send_signal(ending)
    until(lambda: board.moves == 2)
    if ending == signal.SIGSTOP:
        process.kill()
    until(lambda: has_ended(driver))
    assert wrist < board.servos["wrist"].position() < goal - 30
    assert all(servo.has_torque for servo in board.servos.values())


@pytest.mark.parametrize("robot", ["helicopter"])
def test_the_helicopter_lands_when_its_controller_is_killed(
    controller, tmp_path, monkeypatch, until
):
    package = tmp_path / "quanser"
    package.mkdir()
    (package / "hardware.py").write_text(QUANSER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    process = controller(address="q8_usb:0")
    until((package / "airborne").exists, timeout_s=60)
    (driver,) = process.children()
    process.kill()
    until(lambda: has_ended(driver))
    flight = np.array(json.loads((package / "flight.json").read_text()))
    assert flight[:, 0].max() > radians(-5)
    assert flight[:, 1].min() > radians(-15)
    assert flight[-1, 0] < helicopter.REST + radians(1)
    assert not flight[-1, 2:].any()


@pytest.mark.parametrize(
    ("silent_s", "busy_s", "expires"),
    [(1.5, 0.01, False), (0.3, 0.3, True), (2.5, 0.01, True)],
    ids=["not scheduled", "busy with other work", "hung"],
)
def test_the_emulated_watchdog_blames_the_driver_for_its_own_stalls_alone(
    monkeypatch, silent_s, busy_s, expires
):
    now = SimpleNamespace(wall_s=0.0, cpu_s=0.0)
    monkeypatch.setattr(emulator, "Stopwatch", lambda: lambda: now.wall_s)
    monkeypatch.setattr(emulator, "time", SimpleNamespace(process_time=lambda: now.cpu_s))
    card = emulator.HIL()
    task = card.task_create_encoder_reader(250, ENCODERS, 3)
    card.task_start(task, emulator.Clock.HARDWARE_CLOCK_0, 500, card.INFINITE)
    card.watchdog_start(WATCHDOG_S)
    now.wall_s, now.cpu_s = silent_s, busy_s
    assert card.watchdog_is_expired() == expires


@pytest.mark.parametrize("failure", ["cut link", "stalled driver"])
def test_the_cards_watchdog_zeroes_the_helicopters_outputs(stack, until, failure):
    driver = HelicopterDriver("emulator", None, (0, 1), RigParameters())
    driver.library()
    driver.open(stack)
    next(driver.homing(np.zeros(2)))
    card = driver.emulator
    until(lambda: min(card.motor_volts()) > 5)
    with driver._lock:
        if failure == "cut link":
            card.cut()
        until(lambda: card.motor_volts() == (0, 0))  # The lock keeps the driver from doing it.
    until(lambda: next(driver.parking(), "parked"))
    assert card.motor_volts() == (0, 0)
    with pytest.raises(RobotFault, match="motors are off"):
        driver.read()


def test_a_cut_link_to_the_arm_latches_and_leaves_the_torque_on(make, board):
    env = make("arm", backend="real", address=board.address, confirm=True)
    env.reset()
    board.cut()
    for call in (lambda: env.step(0), env.reset):
        with pytest.raises(RobotFault, match="no valid answer"):
            call()
    assert all(servo.has_torque for servo in board.servos.values())


def test_a_cut_link_to_the_panda_latches(needs_franka_sim, make):
    env = make("panda", backend="real", address="emulator", faults={"cut_after_s": 0.2})
    env.reset()
    for call in (lambda: env.step(0), env.reset):
        with pytest.raises(RobotFault, match="link is lost"):
            call()


@pytest.fixture
def moving_panda(make, franka_sim, until):
    """An env whose tool is 10 mm into a long move."""
    options = LONG_MOVE | {"step_s": 0.05}
    env = make("panda", backend="real", address=franka_sim.address, confirm=True, **options)
    env.reset()
    env.step(env.commands.index("left"))
    until(lambda: env.wait(0) or left_mm(franka_sim) > 10)
    return env


def test_the_panda_halts_by_itself_when_the_drivers_process_is_killed(moving_panda, franka_sim):
    env = moving_panda
    env.backend.process.kill()
    with pytest.raises(RobotFault, match="process has ended"):
        env.step(env.commands.index("right"))
    time.sleep(0.5)
    assert left_mm(franka_sim) < 50


def test_the_emulated_panda_waits_for_a_driver_that_gets_no_cpu(moving_panda, franka_sim, until):
    env = moving_panda
    driver = psutil.Process(env.backend.process.pid)
    assert os.getsid(driver.pid) == os.getsid(0)  # Or the scheduler could starve one of the two.
    driver.suspend()
    time.sleep(0.3)
    paused_mm = left_mm(franka_sim)
    time.sleep(1)
    later_mm = left_mm(franka_sim)
    driver.resume()
    assert later_mm == pytest.approx(paused_mm, abs=0.15)  # At most a cycle that was under way.
    until(lambda: env.wait(0) or left_mm(franka_sim) > paused_mm + 20)


def test_a_caller_that_falls_silent_loses_the_robot(make, board):
    env = make("arm", backend="real", address=board.address, confirm=True, heartbeat_s=1)
    env.reset()
    time.sleep(2)
    with pytest.raises(RobotFault, match="no heartbeat"):
        env.step(0)
    assert board.moves == 1


def test_an_exception_inside_a_step_lands_the_twin(make):
    env = make("helicopter")
    env.reset()
    env.on_sample = lambda sample: 1 / 0
    with pytest.raises(ZeroDivisionError):
        env.step(0)
    assert env.pose()[0] == pytest.approx(helicopter.REST, abs=0.01)
    with pytest.raises(RobotFault, match="division by zero"):
        env.reset()


@pytest.mark.parametrize(
    ("faults", "is_relieved"),
    [({"stuck": "roll"}, True), ({"reversed": "roll"}, False), ({}, False)],
)
def test_only_a_blocked_servo_is_sent_to_where_it_is(make, board, faults, is_relieved):
    board.servos["roll"].offset = 18  # 4.3 degrees, which must not pass for a block.
    env = make("arm", backend="real", address=board.address, confirm=True, step_s=1)
    env.reset()
    board.plant_faults(**faults)
    env.step(env.commands.index("clockwise"))
    sent = board.servos["roll"].goal
    env.close()
    roll = board.servos["roll"]
    assert abs(sent - 500) > 100
    assert roll.goal == (pytest.approx(500, abs=3) if is_relieved else sent)
    assert roll.has_torque


def test_a_learm_that_cannot_be_held_says_so(make, stack, until):
    board = stack.enter_context(closing(BoardEmulator(PROFILES["learm"])))
    env = make("arm", backend="real", address=board.address, confirm=True, model="learm")
    (hand := Thread(target=lambda: (until(lambda: board.moves), env.stop()))).start()
    with pytest.raises(RobotFault, match=r"NOT confirmed.*cannot be held in its first move"):
        env.reset()
    hand.join()
