import numpy as np
import pytest

import robots
from robots.trace import Signal
from robots.validation import validate


def test_the_figures_are_those_of_a_known_lag_and_offset():
    time_s = np.arange(0, 4, 0.05)
    commanded = np.where(time_s > 1, 50.0, 0)
    twin, late = (50 * np.clip(time_s - start_s, 0, 1) for start_s in (1, 1.2))
    machine = {"x": Signal("mm", late + 2 * (time_s > 3), commanded)}
    result = validate(time_s, machine, {"x": Signal("mm", twin)}, np.ones(1), {"x": 1})
    axis = result.axes["x"]
    assert axis.latency_s == pytest.approx(0.2)
    assert axis.tracking_error == pytest.approx(2)
    assert axis.waypoint_errors == pytest.approx([2])
    assert (axis.settling_time_s, axis.twin_settling_time_s) == pytest.approx((1.1, 0.9), abs=0.051)
    assert result.failed_axes == ["x"]
    assert result.worst()["tracking_error_deg"] is None


def test_a_sample_stamped_with_a_commands_time_does_not_spoil_the_step_before():
    time_s, commanded = np.arange(5.0), np.array([0.0, 10, 20, 20, 20])
    signals = {"x": Signal("mm", np.array([0.0, 10, 10, 20, 20]), commanded)}
    result = validate(time_s, signals, signals, np.array([0.0, 2]), {"x": 1})
    assert result.axes["x"].settling_time_s == 1


def test_a_twin_shadows_itself_exactly(make, robot):
    env = robots.Shadow(make(robot, step_s=0.5), make(robot))
    env.reset(seed=1)
    for action in (2, 3, 0, 3):
        env.step(action)
        env.unwrapped.wait(0.5)
    for axis in env.validation().axes.values():
        np.testing.assert_array_equal(axis.machine, axis.twin)
        assert len(axis.waypoint_errors) == 4


def test_a_bound_needs_a_known_unit_or_axis(make):
    with pytest.raises(ValueError, match="Choose from: mm, deg, x, y, z"):
        robots.Shadow(make("panda"), make("panda"), max_error={"cm": 1})


def test_the_panda_stays_within_5_mm_of_its_shadow(needs_franka_sim, shadowed, play):
    env = shadowed("panda", route=["forward 1", "down 1"], step_s=1)
    assert play(env)[1]["is_success"]
    errors = np.array([axis.waypoint_errors for axis in env.validation().axes.values()])
    assert errors.shape == (3, 2)
    assert np.linalg.norm(errors, axis=0).max() < 5
    assert "emulator" in env.unwrapped.description


@pytest.mark.parametrize(
    ("robot", "faults", "axis"),
    [
        ("arm", {"reversed": "base"}, "base"),
        ("arm", {"stuck": "roll"}, "roll"),
        ("helicopter", {"weak_rotor": "front", "after_s": 0}, "travel"),
    ],
)
def test_a_planted_fault_stops_the_run_and_names_the_axis(shadowed, play, robot, faults, axis):
    env = shadowed(robot, faults, step_s=0.6)
    with pytest.raises(robots.RobotFault, match=f"left its twin: .*{axis} is"):
        play(env)
    assert axis in env.validation().failed_axes
    assert len(env.unwrapped.trace().command_times_s) <= 3
    if robot == "helicopter":
        assert "front motor" in env.validation().failed_axes
        assert env.unwrapped.trace().signals["elevation"].measured[-1] < -26


@pytest.mark.parametrize(("robot", "joint"), [("panda", "joint 4"), ("arm", "wrist")])
def test_a_joint_that_cannot_reach_home_is_named(shadowed, robot, joint, request):
    if robot == "panda":
        request.getfixturevalue("needs_franka_sim")
    with pytest.raises(robots.RobotFault, match=f"{joint} .*hom"):
        shadowed(robot, {"stuck": joint}).reset()


def test_nothing_is_measured_on_a_learm(shadowed):
    env = shadowed("arm", {"stuck": "base"}, model="learm", step_s=0.2)
    env.step(env.reset()[1]["best_action"])
    assert not env.validation().measured
    assert not env.unwrapped.trace().measured
    assert set(env.validation().worst().values()) == {None}
