import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import savgol_filter

from robots import RobotFault
from robots.panda import driver, model
from robots.panda.model import URDF


def test_our_kinematics_agree_with_the_urdf_in_bullet(make):
    env = make("panda")
    env.reset()
    bullet = env.backend.bullet
    for angles in np.random.default_rng(0).uniform(-1.5, 1.5, (20, 7)):
        for joint, angle in enumerate(angles):
            bullet.resetJointState(0, joint, angle)
        between_fingertips = bullet.getLinkState(0, 11, computeForwardKinematics=True)[4]
        np.testing.assert_allclose(model.tool_position(angles), between_fingertips, atol=0.002)


def test_inverse_kinematics_is_exact_and_points_down():
    for point in np.random.default_rng(0).uniform([0.3, -0.3, 0.05], [0.55, 0.3, 0.4], (50, 3)):
        frame = model.tool_frame(np.array(model.joint_angles(*point)))
        np.testing.assert_allclose(frame[:3, 3], point, atol=1e-9)
        np.testing.assert_allclose(frame[:3, 2], [0, 0, -1], atol=1e-9)


def test_a_step_is_a_straight_50_mm_at_a_bounded_speed(make):
    env = make("panda")
    env.reset()
    env.step(env.commands.index("left"))
    tool = env.trace().paths["tool"] * 1000
    np.testing.assert_allclose(tool[-1] - tool[0], [0, 50, 0], atol=0.1)
    assert np.ptp(tool[:, [0, 2]], axis=0).max() < 0.5
    assert 100 < np.diff(tool[:, 1]).max() / 0.05 <= 200


def test_the_twin_tracks_its_reference_however_time_is_sliced(make):
    def states(slices):
        env = make("panda")
        env.reset()
        body, found = env.backend, []
        body.move(body.set_point + np.array([0.05, 0.1, 0.15]))
        for _ in range(12):
            for _ in range(slices):
                body.run(0.1375 / slices)  # Eleven ticks, so that most ends fall between samples.
            exact = model.joint_angles(*body._reference.position)
            np.testing.assert_allclose(body.latest.state, exact, atol=1e-4)
            found.append(body.latest.state)
        return found

    np.testing.assert_array_equal(states(1), states(11))


def test_the_twins_links_have_the_inertia_of_their_meshes(make):
    env = make("panda")
    env.reset()
    bullet = env.backend.bullet
    with_meshes = bullet.load(URDF)
    for link in range(bullet.getNumJoints(with_meshes)):
        ours, theirs = (bullet.getDynamicsInfo(body, link)[:5] for body in (0, with_meshes))
        assert ours == theirs


def test_the_twin_needs_a_real_pandas_torques_in_its_four_large_joints(make, shared):
    rows = np.loadtxt(shared / "machines/panda-torques.csv", delimiter=",", skiprows=1)
    time_s, angles, speeds, torques = np.split(rows, [1, 8, 15], axis=1)
    step_s = np.diff(time_s[:, 0]).mean()
    accelerations = savgol_filter(speeds, 31, 2, deriv=1, delta=step_s, axis=0)
    env = make("panda")
    env.reset()
    states = np.pad([angles, speeds, accelerations], [(0, 0), (0, 0), (0, 2)])  # Shut fingers.
    needed = [
        env.backend.bullet.calculateInverseDynamics(0, *state)[:7]
        for state in states.swapaxes(0, 1).tolist()
    ]
    rms_nm = np.sqrt(np.mean((needed - torques) ** 2, axis=0))
    assert rms_nm[:4].max() < 1.3


def test_the_tool_cannot_move_without_its_motors(make, monkeypatch):
    monkeypatch.setattr(model, "TORQUES_NM", [0] * 7)
    env = make("panda")
    env.reset()
    with pytest.raises(RobotFault, match=r"joint \d"):  # It falls, and the guard sees that.
        env.step(0)


def test_an_emergency_stop_halts_the_twin_within_2_mm(make):
    env = make("panda", step_mm=200, route=["left 1", "right 1"], step_s=0.2)
    env.reset()
    env.step(env.commands.index("left"))
    at_stop = model.tool_position(env.pose()[:7])[1]
    env.stop()
    with pytest.raises(RobotFault, match="emergency stop"):
        env.wait(1)
    assert at_stop == pytest.approx(0.5 * model.ACCELERATION * 0.19**2, abs=0.001)
    assert abs(env.trace().paths["tool"][-1, 1] - at_stop) < 0.002


def test_a_target_loop_is_preempted_at_once_and_only_its_own_failure_raises():
    is_halted = threading.Event()

    def settle_for_ever():
        assert is_halted.wait(60)
        raise RuntimeError("Move command preempted!")

    panda = driver.PandaDriver("emulator", None)
    panda._franka = SimpleNamespace(FrankaError=RuntimeError)
    panda._robot, panda._motion = (
        SimpleNamespace(stop=is_halted.set),
        SimpleNamespace(stop=settle_for_ever, running=True),
    )
    panda._end()
    assert (is_halted.is_set(), panda._motion) == (True, None)

    panda._motion = SimpleNamespace(stop=settle_for_ever, running=False)
    with pytest.raises(RuntimeError):
        panda._end()


def test_each_axis_keeps_its_own_bounds_and_the_lag_delays_it(make):
    env = make("panda", step_mm=200, route=["left 1"], speed_mm_s=80, lag_s=0.11, step_s=1.5)
    env.reset()
    env.step(env.commands.index("up"))
    rise_s = 0.08 / model.ACCELERATION + model.JERK_S
    trace = env.trace()
    assert trace.paths["tool"][-1, 2] - 0.35 == pytest.approx(
        0.08 * (1.5 - 0.11 - rise_s / 2), abs=3e-4
    )


def test_the_scenarios_thresholds_and_bounds_reach_the_robot(make, franka_sim, stack):
    env = make("panda", collision_nm=12, collision_n=[20, 20, 15, 5, 5, 5], speed_mm_s=50)
    panda, calls = env.driver(franka_sim.address, None), {}
    panda.library()
    panda.open(stack)
    robot = panda._robot

    class Spy:
        def __getattr__(self, name):
            def call(*arguments, **keywords):
                calls[name] = arguments or keywords
                return getattr(robot, name)(*arguments, **keywords)

            return call

    panda._robot = Spy()
    for _ in panda.homing(env.task.begin()):
        time.sleep(0.05)
    list(panda.parking())
    assert calls["set_collision_behavior_simple"] == ([12] * 7,) * 2 + ([20, 20, 15, 5, 5, 5],) * 2
    assert calls["cartesian_targets"]["max_velocity"] == pytest.approx(0.05 * 3**0.5)
    with pytest.raises(ValueError, match="collision_nm must be 7"):
        make("panda", collision_nm=[10, 10])
