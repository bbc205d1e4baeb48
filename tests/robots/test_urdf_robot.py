"""A robot of one's own: a URDF, a task of four methods, and a link of two."""

import json
import re

import gymnasium
import numpy as np
import pytest

import robots


def swap(old, new, count=1):
    return lambda text: re.sub(old, new, text, count=count)


class Turn(robots.Task):
    commands = ("left", "right")

    def begin(self):
        self.wanted = np.array([0, 0.5, 1, 0, 0, 0.0])
        return self.wanted

    def obey(self, command, state, move):
        wanted = self.wanted + np.eye(6)[0] * (0.1 if command == "left" else -0.1)
        move(wanted)
        self.wanted = wanted

    def best_command(self, state):
        return "left"

    def achieved(self, state):
        return bool(state[0] > 0.19)


class Turntable(robots.UrdfRobot):
    def __init__(self, urdf, obstacles=(), joints=None, **options):
        mechanism = robots.Mechanism(urdf, obstacles=obstacles, joints=joints)
        super().__init__(Turn(), mechanism, **options)


@pytest.fixture
def turntable():
    gymnasium.register("RodTurntable-v0", Turntable)
    yield "RodTurntable-v0"
    del gymnasium.registry["RodTurntable-v0"]


def test_four_methods_and_a_urdf_make_a_whole_robot(turntable, write_arm):
    checks = robots.check_robot(turntable, urdf=write_arm())
    assert all(check.passed for check in checks)
    assert {"trace", "draw", "stop"} <= {check.name for check in checks}
    post = {"name": "a post", "centre_mm": [600, -75, 500], "size_mm": [40, 40, 1000]}
    with Turntable(write_arm(), [post]) as env:
        env.reset()
        assert "too near a post" in env.step(1)[4]["refused"]


LINK = """
import json, time
import numpy as np
import robots

class Link(robots.JointLink):
    # A machine that is wherever its trajectory says. Its fault strikes at the fifth trajectory.

    def __init__(self, address, joints):
        super().__init__(address, joints)
        self.log, start, self.fault, self.others = json.loads(address)
        self.sent, self.count = (0, [0], np.array([start], dtype=float)), 0

    def pose(self):
        sent_s, times_s, positions = self.sent
        return np.array([np.interp(time.monotonic() - sent_s, times_s, at) for at in positions.T])

    def read(self):
        pose = self.pose() * (self.fault != "zeros" or self.count < 5)
        pose[0] += 0.05 * np.sin(20 * time.monotonic()) * (self.fault == "restless")
        return dict(zip(self.joints, pose)) | self.others

    def send(self, times_s, positions, velocities):
        self.count += 1
        times_s, positions = np.append(0, times_s), np.vstack([self.pose(), positions])
        if self.fault != "loses four" or not 8 <= self.count < 12:
            self.sent = time.monotonic(), times_s, positions
        with open(self.log, "a") as log:
            print([each.tolist() for each in (times_s, positions, velocities)], file=log)
        time.sleep(0.7 * (self.fault == "holds up" and self.count == 5))
"""
START = [-0.3, 0.5, 1, 0, 0, 0]


@pytest.fixture
def link(tmp_path, monkeypatch):
    """Give the options of a machine that starts in some pose."""
    (tmp_path / "own_link.py").write_text(LINK)
    monkeypatch.syspath_prepend(tmp_path)

    def options(start=START, fault=None, **others):
        address = json.dumps([str(tmp_path / "sent.jsonl"), start, fault, others])
        measured = ["table", "mounting", "tool"]
        return {"link": "own_link:Link", "address": address, "measured": measured}

    return options


@pytest.fixture
def sent(tmp_path):
    """Give each trajectory so far, from the machine's pose on: times, positions, velocities."""
    (log := tmp_path / "sent.jsonl").touch()
    return lambda: [[*map(np.array, json.loads(line))] for line in log.read_text().splitlines()]


def real(urdf, **options):
    return Turntable(urdf, backend="real", confirm=True, heartbeat_s=20, **options)


def top_speed(trajectories):
    return max(np.abs(np.diff(at.T) / np.diff(times_s)).max() for times_s, at, _ in trajectories)


def test_a_link_of_two_methods_is_homed_and_driven_slowly(link, sent, write_arm, play):
    urdf = write_arm(edit=swap("revolute", "continuous"))
    with real(urdf, **link([6.4, 0.5, 1, 0, 0, 0.1])) as env:  # It reads a whole turn more.
        assert not sent()
        assert play(env)[1]["is_success"]
    trajectories = sent()
    assert trajectories[-1][1][-1, 0] == pytest.approx(2 * np.pi + 0.2)
    assert all(0 < times_s[1] <= times_s[-1] <= 0.25 for times_s, _, _ in trajectories)
    assert not any(velocities[-1].any() for _, _, velocities in trajectories)
    assert max(np.abs(each[2]).max() for each in trajectories) == pytest.approx(0.1 * 3)
    assert top_speed(trajectories) < 0.3 * 4.2


def test_after_lost_messages_it_catches_up_gently(link, sent, write_arm):
    with real(write_arm(), tolerance_deg=3, **link(fault="loses four")) as env:
        env.reset()
    assert 0.3 * 1.5 < top_speed(sent()) < 0.3 * 4.2


@pytest.mark.parametrize(("fault", "cause"), [("zeros", "reading leapt"), ("holds up", "held up")])
def test_the_stop_goes_neither_to_a_bad_reading_nor_on(fault, cause, link, sent, write_arm):
    with (
        real(write_arm(), **link(fault=fault)) as env,
        pytest.raises(robots.RobotFault, match=cause),
    ):
        env.reset()
    assert sent()[-1][1][-1] == pytest.approx(START, abs=0.1)
    assert top_speed(sent()) < 0.3 * 4.2


POST = {"name": "a post", "centre_mm": [500, -80, 500], "size_mm": [10, 10, 1000]}


@pytest.mark.parametrize(
    ("machine", "options", "cause"),
    [
        ({}, {"obstacles": [POST]}, "way home is not clear: .* a post"),
        ({"fault": "restless"}, {}, "J1 is not at rest"),
        ({"start": [0, 0.5, 1, 2.9, 0, 0]}, {}, "J4 at 166.2 deg is outside"),
        ({"left": 0.04}, {}, "left at 40.0 mm is outside .* as it is not driven"),
    ],
)
def test_homing_is_refused_before_anything_is_sent(machine, options, cause, link, sent, write_arm):
    joints = [f"J{number}" for number in range(1, 7)]
    with (
        real(write_arm(gripper=True), joints=joints, **link(**machine), **options) as env,
        pytest.raises(robots.RobotFault, match=cause),
    ):
        env.reset()
    assert not sent()


def test_the_preflight_says_how_it_will_home(link, sent, write_arm, turntable):
    state = robots.preflight(turntable, urdf=write_arm(), **link())[-1]
    assert "moves J1 from -17.2 deg to 0.0 deg, in 1.2 s" in state.detail
    assert not sent()


@pytest.mark.parametrize(
    ("edit", "measured", "fragment"),
    [
        (str, ["table", "tool"], "not marked as measured: mounting."),
        (swap(' velocity="3"', ""), None, "no speed limit for J1"),
        (swap("collision>", "visual>", 4), None, "no usable collision shape for link0, link1"),
        (swap('(name="link2">).*(</link>)', r"\1\2"), None, "no usable collision shape for link2"),
        (
            swap('radius="0.02" length="0.315"', 'radius="2e-5" length="3e-4"'),
            None,
            "shape for link2",
        ),
    ],
)
def test_a_guess_is_simulated_and_moves_no_machine(edit, measured, fragment, write_arm, play):
    urdf, measured = write_arm(edit=edit), measured or ["table", "mounting", "tool"]
    with Turntable(urdf, measured=measured) as env:
        assert play(env)[1]["is_success"]
    with pytest.raises(ValueError, match=f"a guess must not move .*{fragment}"):
        Turntable(urdf, measured=measured, backend="real", address="ros2:/none", confirm=True)
