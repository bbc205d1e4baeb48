import numpy as np
import pytest

import robots
from robots.panda import model as panda
from robots.trace import Signal
from robots.validation import StuckWatch, validate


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


@pytest.mark.parametrize(("base_off", "failed"), [(9, ["base"]), (1, ["y"])])
def test_the_tool_is_named_only_if_no_joint_explains_it(base_off, failed):
    time_s = np.arange(0, 2, 0.05)
    machine, twin = (
        {name: Signal("deg", 0 * time_s + off, None) for name, off in offsets.items()}
        for offsets in ({"base": base_off, "y": 20}, {"base": 0, "y": 0})
    )
    result = validate(time_s, machine, twin, [], {"base": 5, "y": 10}, derived_axes=("y",))
    assert result.failed_axes == failed


def test_a_bound_needs_a_known_unit_or_axis(make):
    with pytest.raises(ValueError, match="Choose from: mm, deg, x, y, z"):
        robots.Shadow(make("panda"), make("panda"), max_error={"cm": 1})


@pytest.mark.parametrize("step_mm", [10, 200])
def test_a_healthy_panda_stays_within_1_mm_of_its_shadow(needs_franka_sim, shadowed, play, step_mm):
    env = shadowed("panda", route=["left 1", "down 1"], step_mm=step_mm)
    assert play(env)[1]["is_success"]
    validation = env.validation()
    assert len(validation.axes) == 3 + 7
    assert validation.worst()["tracking_error_mm"] < 1
    assert validation.worst()["tracking_error_deg"] < 0.5
    assert "emulator" in env.unwrapped.description
    assert np.diff(env.unwrapped.trace().time_s).max() < 0.3  # On the emulator's own clock.


@pytest.mark.parametrize("joint", ["joint 1", "joint 7"])
def test_a_joint_that_seizes_is_named_though_the_tool_keeps_its_track(
    needs_franka_sim, shadowed, play, joint
):
    env = shadowed("panda", {"stuck": joint, "after_s": 0}, route=["left 2"], step_mm=100)
    with pytest.raises(robots.RobotFault, match=f"left its twin: {joint} is stuck"):
        play(env)
    assert env.validation().failed_axes == [joint]


@pytest.mark.parametrize("period_s", [0.05, 0.005], ids=["usual", "a slow emulator's"])
def test_a_stray_machine_is_stopped_however_close_its_samples_are(make, period_s):
    machine = make("panda")
    env = robots.Shadow(machine, make("panda"))
    env.reset()
    home = machine.backend.latest
    astray = np.array(panda.joint_angles(*(home.set_point + np.array([0, 0.03, 0]))))
    for time_s in np.arange(period_s, 2.5, period_s):
        machine.on_sample(home._replace(time_s=time_s, state=astray if time_s > 2 else home.state))
    assert "it left its twin: y is 30.0 mm off" in machine.fault


def test_a_swung_elbow_is_no_error_and_a_turned_hand_is():
    twin = np.array(panda.joint_angles(0.4, 0.2, 0.3))
    swung = panda.nearest_with_pose_of(twin, twin + np.radians([-20, 0, 20, 0, 5, 0, -5]))
    assert np.degrees(np.abs(swung - twin)).max() > 10
    np.testing.assert_allclose(panda.tool_frame(swung), panda.tool_frame(twin), atol=1e-6)
    turned = swung + np.radians([0, 0, 0, 0, 0, 0, 8])
    errors_deg = np.degrees(turned - panda.nearest_with_pose_of(twin, turned))
    assert errors_deg[6] == pytest.approx(8, abs=1)


@pytest.mark.parametrize(("late_s", "stuck"), [(-0.25, []), (0.25, []), (99, ["x"])])
def test_an_early_or_late_axis_is_not_stuck(late_s, stuck):
    watch = StuckWatch({"x": 5})
    for time_s in np.arange(0, 4, 0.05):
        watch.update(time_s, {"x": 100 * np.clip([time_s - 1 - late_s, time_s - 1], 0, 1)})
    assert list(watch.axes) == stuck


@pytest.mark.parametrize(
    ("robot", "faults", "axis"),
    [
        ("arm", {"reversed": "base"}, "base"),
        ("arm", {"stuck": "roll"}, "roll"),
        ("helicopter", {"weak_rotor": "front", "after_s": 0}, "pitch"),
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


@pytest.mark.parametrize(
    ("robot", "joint"), [("panda", "joint 4"), ("panda", "joint 5"), ("arm", "wrist")]
)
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
