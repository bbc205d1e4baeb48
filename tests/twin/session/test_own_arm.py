"""From a URDF to a run, in simulation and over ROS 2."""

import json
import shutil
import time
from contextlib import ExitStack

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

import twin
from twin.analysis.identification.traces import read_trace

EMULATOR = ["--robot", "real", "--address", "emulator", "--no-console", "--json", "--out", "out"]


@pytest.fixture
def ur5(command, makers_urdf, tmp_path, tmp_path_factory):
    if not (kept := tmp_path_factory.getbasetemp() / "ur5.toml").exists():
        assert command("new", kept, "--urdf", makers_urdf("UR5")).status == 0
    return shutil.copy(kept, tmp_path / "ur5.toml")


@pytest.fixture
def lab(needs_ros, benchmark_script):
    return benchmark_script("ros2_stops")


@pytest.fixture
def quickly(lab):
    return [word for key, value in lab.QUICK.items() for word in ("--set", f"{key}={value}")]


@pytest.mark.parametrize(
    ("name", "task"),
    [("KUKA iiwa", "reach"), ("xArm 6", "carry"), ("UR5", "reach"), ("SO-101", "carry")],
)
def test_a_makers_urdf_runs_with_no_edit(name, task, command, makers_urdf, benchmark_script):
    assert command("new", "mine.toml", "--urdf", makers_urdf(name)).status == 0
    finished = command("run", "mine.toml", "--runs", 3, "--jobs", 1, "--no-report", "--json")
    assert finished.status == 0
    assert [run["success"] for run in finished.json["runs"]] == [True] * 3
    options = twin.load("mine.toml").robot.options
    assert options["task"] == task
    moved, _, violations = benchmark_script("tabletop").random_commands(options, 150)
    assert moved > 0.4
    assert violations == []


def test_a_scenario_moves_with_its_urdf_and_its_trace_names_the_joints(
    command, write_arm, tmp_path
):
    write_arm(gripper=True)
    assert command("new", "mine.toml", "--urdf", "arm.urdf", "--tool", "link6").status == 0
    (tmp_path / "elsewhere").mkdir()
    for name in ("arm.urdf", "mine.toml"):
        (tmp_path / name).rename(tmp_path / "elsewhere" / name)
    arguments = ["--runs", 1, "--trace", "--set", "robot.options.lag_s=0.08", "--out", "out"]
    assert command("run", "elsewhere/mine.toml", *arguments).status == 0
    assert "image/webp" in (tmp_path / "out/report.html").read_text()
    with AnyReader([tmp_path / "out/trace.mcap"]) as bag:
        topic, _, raw = next(
            bag.messages([c for c in bag.connections if c.topic == "/joint_states"])
        )
        assert bag.deserialize(raw, topic.msgtype).name == [*(f"J{n}" for n in range(1, 7)), "left"]
    fitted = twin.identify("elsewhere/mine.toml", "out", out="fitted.toml", report=False)
    assert fitted.parameters["lag_s"] == pytest.approx(0.08, abs=0.003)
    assert twin.load("fitted.toml").robot.options["urdf"] == str(tmp_path / "elsewhere/arm.urdf")


def test_the_built_in_scene_is_written_out_to_be_changed(command):
    assert command("new", "mine.toml", "--extends", "tabletop-steps").status == 0
    assert len(twin.load("mine.toml").robot.options["objects"]) == 8
    mine, stock = (
        twin.run(name, runs=1, report=False).runs[0] for name in ("mine.toml", "tabletop-steps")
    )
    assert mine.success
    assert mine.decisions == stock.decisions


@pytest.mark.parametrize(
    ("arguments", "fragment"),
    [
        (["--urdf", "none.urdf"], "none.urdf: there is no such file"),
        (["--tool", "hand"], "go with --urdf"),
        (["--urdf", "arm.urdf", "--xacro-arg", "big"], "NAME=VALUE"),
        (["--urdf", "arm.urdf", "--xacro-arg", "a=1"], "no xacro file"),
        (["--urdf", "arm.urdf", "--extends", "panda-reach"], "Tabletop-v0 to extend"),
    ],
)
def test_bad_input_writes_nothing(arguments, fragment, command, write_arm, tmp_path):
    write_arm()
    finished = command("new", "mine.toml", *arguments)
    assert finished.status == 2
    assert fragment in finished.err
    assert not (tmp_path / "mine.toml").exists()


def test_a_scenario_as_it_was_written_moves_no_real_arm(ur5, command):
    finished = command(
        "run", ur5, "--robot", "real", "--address", "ros2:/none", "--yes", "--no-console"
    )
    assert finished.status == 2
    assert "not marked as measured: table, mounting, tool" in finished.err


def test_homing_is_described_before_it_is_confirmed(ur5, lab, caplog):
    def confirm():
        assert "Homing moves shoulder_pan_joint from" in caplog.text
        return False

    with pytest.raises(twin.InputError, match="was not confirmed"):
        twin.run(
            ur5,
            robot="real",
            address="emulator",
            confirm=confirm,
            overrides=lab.QUICK,
            console=False,
        )


def test_the_ur5_completes_its_task_on_the_emulator_and_its_lag_is_found(ur5, command, quickly):
    finished = command(
        "run", ur5, *EMULATOR, *quickly, "--no-report", "--set", "robot.emulator_faults.lag_s=0.08"
    )
    assert finished.status == 0
    assert "ROS 2 emulator" in finished.json["robot"]
    assert twin.identify(ur5, "out").parameters["lag_s"] == pytest.approx(0.12, abs=0.05)


@pytest.mark.parametrize(
    ("faults", "fragment"),
    [
        ("stale_states = true, after_s = 0.1", "joint states are stale"),
        ("no_controller = true", "there is no controller"),
        ("rejecting = true, after_s = 0.1", "rejected or gave up a trajectory"),
        ('stuck = "shoulder_pan_joint"', "does not follow: shoulder_pan_joint"),
        ("paused = true, after_s = 0.1", "paused or stopped on its pendant"),
    ],
)
def test_each_fault_ends_the_run_with_its_cause(faults, fragment, ur5, command, quickly, tmp_path):
    finished = command(
        "run",
        ur5,
        *EMULATOR,
        *quickly,
        "--no-report",
        "--set",
        f"robot.emulator_faults={{{faults}}}",
    )
    assert finished.status == 3
    assert fragment in json.loads((tmp_path / "out/result.json").read_text())["fault"]


@pytest.mark.parametrize("event", ["twin", "driver", "pause"])
def test_nothing_goes_on_after_a_kill_or_a_pause(event, ur5, lab, tmp_path):
    out = tmp_path / "out"
    with ExitStack() as stack:
        emulator, seen = lab.start_lab(stack, ur5, speed_scaling=False)
        process = lab.start_twin(stack, emulator, ur5, out)
        lab.await_full_speed(seen, process, out)
        if event == "pause":
            emulator.plant_faults(paused=True)
        else:
            lab.kill(process, event)
            struck = seen.states[-1][1]
        assert process.wait(60) == (-9 if event == "twin" else 3)
        if event == "pause":
            struck = seen.states[-1][1]
            emulator.plant_faults(paused=False)
        time.sleep(1.5)
    # At a tenth of the UR5's 3.2 rad/s, for a quarter of a second.
    assert np.abs(np.subtract(seen.states[-1][1], struck)).max() < (
        1e-3 if event == "pause" else 0.08
    )
    assert max(points[-1][0] for _, points in seen.commands) <= 0.25
    assert event == "driver" or len(seen.commands[-1][1]) == 1  # One point stops it.
    assert len(read_trace(out, ["elbow_joint_rad"]).time_s) > 20
    if event != "twin":
        cause = "cannot be told apart" if event == "pause" else "driver's process has ended"
        assert cause in json.loads((out / "result.json").read_text())["fault"]
