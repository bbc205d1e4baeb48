"""The emulated controller against the rules in the real one's source, and the emulator's reach."""

from contextlib import closing
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import robots
from robots.limits import Range
from robots.ros2.controller import EmulatedController, rejection
from robots.ros2.emulator import Ros2Emulator, confined
from robots.ros2.link import parse_address
from robots.tabletop.env import Tabletop
from robots.urdf.driver import TIMES_S, covered_s
from robots.urdf.following import departure


def stamp(seconds):
    return SimpleNamespace(sec=0, nanosec=1e9 * seconds)


def point(time_s, positions=(1, 2), velocities=(), effort=()):
    return SimpleNamespace(
        time_from_start=stamp(time_s), positions=positions, velocities=velocities,
        accelerations=(), effort=effort,
    )  # fmt: skip


def trajectory(*points, names="ab", start_s=0):
    return SimpleNamespace(
        header=SimpleNamespace(stamp=stamp(start_s)), joint_names=names, points=points
    )


@pytest.mark.parametrize(
    ("message", "fragment"),
    [
        (trajectory(), "empty"),
        (trajectory(point(1, [1]), names="a"), "joints"),
        (trajectory(point(1), names="ac"), "joints"),
        (trajectory(point(1), point(1)), "do not rise"),
        (trajectory(point(1), start_s=98), "in the past"),
        (trajectory(point(1, velocities=(0, 1e-6))), "at speed"),
        (trajectory(point(1, velocities=(0,))), "each joint"),
        (trajectory(point(1, effort=(0, 0))), "efforts"),
    ],
)
def test_the_controller_rejects_what_the_real_one_does(message, fragment):
    assert fragment in rejection(message, "ab", now_s=100)
    assert rejection(trajectory(point(0), point(1), names="ba", start_s=99.5), "ab", 100) is None


def test_a_pause_only_freezes_a_trajectory_which_then_runs_to_its_end():
    controller = EmulatedController({"a": 0.0, "b": 0.0}, lag_s=0)
    controller.accept(trajectory(point(1), names="ba"), now_s=5)
    seen = []
    for controller.speed_scaling, step_s in ((1, 0.5), (0, 9), (1, 9)):
        controller.advance(step_s)
        seen.append(controller.positions.tolist())
    assert seen == [[1, 0.5], [1, 0.5], [2, 1]]


def test_a_trajectory_brakes_to_rest_within_a_quarter_of_a_second():
    assert covered_s(0.05) == 0.05
    assert covered_s(TIMES_S[-1]) == covered_s(60) < TIMES_S[-1] < 0.25


@pytest.mark.parametrize(
    ("track", "recent", "fragment"),
    [
        ([[0, 0], [3, 3]], [[0, 0], [-0.9, 3.9]], None),
        ([[2, 2], [5, 5]], [[0, 0], [0, 0]], "cannot be told apart"),
        ([[2, 2], [5, 5]], [[2, 0], [4, 0]], "b is 2.0 off. It is blocked"),
        ([[2, 2], [5, 5]], [[2, 0], [4, -1]], "wrong way"),
        ([[2, 2], [5, 5]], [[2, 0], [4, 0.5]], "too slow"),
        ([[2, 2], [5, 5]], [[2, 2], [4, 90]], "reading leapt"),
        ([[2, 2], [2, 2]], [[2, 3], [2, 4]], "Something else moves it"),
    ],
)
def test_a_departure_from_the_reference_names_its_cause(track, recent, fragment):
    joints = [Range(name, "", -9, 9) for name in "ab"]
    cause = departure(joints, np.ones(2), np.array(track), np.array(recent))
    assert cause is None if fragment is None else fragment in " ".join(cause.split())


@pytest.mark.parametrize("address", ["ros2:", "ros2:arm", "ros2:/arm/", "ros2:/1arm", "ros2:/a b"])
def test_an_address_must_name_a_controller(address):
    with pytest.raises(ValueError, match="ros2:/CONTROLLER"):
        parse_address(address)


def test_the_emulator_never_shares_the_labs_domain():
    assert "7" not in {confined({"ROS_DOMAIN_ID": "7"})["ROS_DOMAIN_ID"] for _ in range(1000)}


@pytest.fixture
def labs_network(monkeypatch):
    """Settings that would each lead to other computers."""
    for name, value in {
        "ROS_DOMAIN_ID": "7",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_STATIC_PEERS": "127.0.0.9",
        "ROS_DISCOVERY_SERVER": "127.0.0.9:11811",
        "RMW_IMPLEMENTATION": "rmw_zenoh_cpp",
        "FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA",
    }.items():
        monkeypatch.setenv(name, value)


def test_a_gripper_carries_on_the_emulator_which_keeps_to_loopback(needs_ros, labs_network, play):
    options = {
        "objects": [{"name": "cup", "at_mm": [500, 0], "size_mm": [30, 36]}],
        "places": [{"name": "mat", "at_mm": [550, 0]}],
        "workspace_mm": [[450, 550], [0, 0], [10, 60]],
        "speed_share": 0.3,
        "step_s": 0.1,
    }
    machine = Tabletop(backend="real", address="emulator", **options)
    with robots.Shadow(machine, Tabletop(**options)) as env:
        actions, info = play(env)
        driver = psutil.Process(machine.remote.process.pid)
        (emulator,) = driver.children()
        for process in (driver, emulator):
            assert {each.laddr.ip for each in process.net_connections()} == {"127.0.0.1"}
        assert emulator.environ()["ROS_DOMAIN_ID"] != "7"
    assert info["is_success"]
    assert [machine.commands[action] for action in actions].count("grab") == 1
    assert not env.validation().failed_axes
    assert not emulator.is_running()


def test_carrying_needs_a_driven_gripper_and_reaching_does_not(needs_ros):
    name, faults = "SSVEPTwin/Tabletop-v0", {"undriven_gripper": True}
    assert (
        "Carrying needs a driven gripper"
        in robots.preflight(name, "emulator", faults=faults)[-1].detail
    )
    assert all(check.passed for check in robots.preflight(name, "emulator", task="reach"))


def test_joints_are_matched_by_name_and_others_are_held(needs_ros, monkeypatch, stack):
    with Tabletop(task="reach") as twin:
        twin.reset(seed=0)
        home = dict(zip(twin.mechanism.names[::-1], twin.pose()[6::-1], strict=True))
    options = {"task": "reach", "measured": ["table", "mounting", "tool"], "heartbeat_s": 20}

    def lab(positions):
        emulator = stack.enter_context(closing(Ros2Emulator(positions)))
        for name, value in emulator.environment.items():
            monkeypatch.setenv(name, value)
        return emulator.address

    with Tabletop(
        backend="real", address=lab(home | {"rail": 0.3}), confirm=True, **options
    ) as env:
        env.reset(seed=0)
        env.step(env.commands.index("left"))
        assert env.trace().paths["tool"][-1] == pytest.approx([0.5, 0.05, 0.11], abs=1e-3)
    renamed = lab({name.replace("panda", "fr3"): at for name, at in home.items()})
    state = robots.preflight("SSVEPTwin/Tabletop-v0", renamed, **options)[-1]
    assert not state.passed
    assert "drives fr3_joint7" in state.detail
