"""`--robot real`, against the emulators. They keep wall time, so the tasks are cut short."""

import json
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import twin

REAL = ["--robot", "real", "--address", "emulator"]
SHORT = [
    *("--set", "person.response=15", "--set", "operator.lapse_rate=0"),
    *("--set", "decoder.name=cca", "--set", "timing.start_s=0.5", "--set", "timing.window_s=1"),
    *("--set", "stream.max_age_s=5", "--set", "robot.options.heartbeat_s=20"),
]


def rows(folder):
    return np.genfromtxt(folder / "trace.csv", delimiter=",", names=True)


def checks(finished):
    return {check["name"]: check for check in finished.json["checks"]}


def test_the_report_overlays_robot_and_twin(command, tmp_path):
    finished = command(
        "run", "servo-arm-pick", *REAL, *SHORT, "--json", "--out", "out",
        "--set", "task.max_commands=2", "--set", "expect={max_settling_time_s=0.01}",
    )  # fmt: skip
    assert finished.status == 1
    assert "emulator" in finished.json["robot"]
    assert 0 <= finished.json["summary"]["tracking_error_deg"] < 5
    assert [name for name, check in checks(finished).items() if not check["passed"]] == [
        "max_settling_time_s"
    ]
    page = (tmp_path / "out/report.html").read_text()
    assert "Validation against the twin" in page
    assert "robot over its twin" in page
    assert command("redecode", "out").status == 0
    trace = rows(tmp_path / "out")
    in_task = (trace["time_s"] > 0) & np.isfinite(trace["commanded_s"])
    assert np.isnan(trace["twin_base_rad"][trace["time_s"] < 0]).all()
    assert 0 < np.abs(trace["base_rad"] - trace["twin_base_rad"])[in_task][-1] < 0.02


def test_a_planted_fault_stops_the_run_and_names_the_axis(command):
    finished = command(
        "run", "servo-arm-pick", *REAL, *SHORT, "--json", "--no-report",
        "--set", "robot.emulator_faults.reversed=base",
    )  # fmt: skip
    assert finished.status == 3
    assert "base" in finished.json["fault"]
    assert not checks(finished)["base follows its twin"]["passed"]
    assert not finished.json["runs"][0]["success"]


def test_a_robot_without_feedback_says_that_nothing_was_measured(command, tmp_path):
    finished = command(
        "run", "servo-arm-pick", *REAL, *SHORT, "--json", "--out", "out",
        "--set", "robot.options.model=learm", "--set", "task.max_commands=1",
        "--set", "expect={max_tracking_error_deg=5}",
    )  # fmt: skip
    assert finished.status == 1
    assert "not measured" in checks(finished)["max_tracking_error_deg"]["detail"]
    assert "Nothing was measured" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "fragment"),
    [
        (["--robot", "real"], "needs --address"),
        (["--robot", "real", "--address", "no-such-port"], "confirmation"),
        (["--set", "robot.options.backend=real"], "cannot choose hardware"),
        (["--set", "robot.options.address=emulator"], "cannot choose hardware"),
    ],
)
def test_nothing_moves_without_an_address_and_a_confirmation(arguments, fragment, command):
    finished = command("run", "servo-arm-pick", *arguments)
    assert finished.status == 2
    assert fragment in finished.err


@pytest.mark.parametrize("confirm", ["no", lambda: "no", lambda: False])
def test_only_true_confirms_a_machine(confirm, tmp_path):
    with pytest.raises(twin.InputError, match="confirm"):
        twin.run(
            "servo-arm-pick", robot="real", address="./no-such-port", confirm=confirm,
            decoder="cca", out=tmp_path, report=False, console=False,
        )  # fmt: skip


@pytest.mark.parametrize("error", [KeyboardInterrupt, KeyError])
def test_any_exception_stops_the_robot(error, monkeypatch, tmp_path):
    from robots.env import RobotEnv
    from twin.session import folder

    def fail(*arguments):
        raise error

    stopped = []
    monkeypatch.setattr(folder, "log_decisions", fail)
    monkeypatch.setattr(RobotEnv, "stop", lambda env, *reason: stopped.append(env.description))
    overrides = {"decoder.name": "cca", "timing.window_s": 0.5, "stream.max_age_s": 5}
    with pytest.raises(error):
        twin.run(
            "servo-arm-pick", robot="real", address="emulator", overrides=overrides, out=tmp_path,
            report=False,
        )  # fmt: skip
    assert "emulator" in stopped[0]
    fault = json.loads((tmp_path / "result.json").read_text())["fault"]
    assert ("Ctrl-C" if error is KeyboardInterrupt else "KeyError") in fault


def test_a_run_says_what_it_left_undone(quick, command):
    arguments = ["--set", "robot.emulator_faults.cut_after_s=1", "--set", "task.max_commands=1"]
    finished = command("run", quick, "--no-report", *arguments)
    assert "were not planted" in finished.err
    assert "stopped at task.max_commands (1)" in finished.err


@pytest.mark.parametrize(
    ("number", "cause"), [(signal.SIGTERM, "SIGTERM"), (signal.SIGINT, "Ctrl-C")]
)
def test_no_number_of_signals_loses_the_evidence(number, cause, tmp_path):
    arguments = ["run", "servo-arm-pick", *REAL, *SHORT, "--out", "out", "--no-console"]
    log = tmp_path / "out/decisions.jsonl"
    with subprocess.Popen([sys.executable, "-m", "twin", *arguments], cwd=tmp_path) as process:
        while process.poll() is None and not (log.exists() and log.stat().st_size):
            time.sleep(0.1)
        assert len(rows(tmp_path / "out")) > 20  # It is stored as it goes.
        while process.poll() is None and not (tmp_path / "out/result.json").exists():
            process.send_signal(number)
            time.sleep(0.05)
        process.send_signal(number)  # While the report is drawn.
    assert process.returncode == 128 + number
    assert json.loads(log.read_text().splitlines()[0])["decoded"]
    assert cause in json.loads((tmp_path / "out/result.json").read_text())["fault"]
    assert cause in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("scenario", "faults", "cause"),
    [
        ("helicopter-flight", 'dead_encoder="elevation"', "elevation encoder"),
        ("helicopter-flight", "amplifier_off=true", "amplifier is on"),
        ("helicopter-flight", "swapped_motors=true, imbalance=0.01", "motors are swapped"),
        ("servo-arm-pick", 'stuck="wrist"', "wrist is at"),
        (
            "servo-arm-pick",
            "steady_offsets_deg={shoulder=4.3, elbow=4.3, wrist=4.3}",
            r"twin: [xz] is .* mm off.*\(.*elbow \+4\.\d deg.* steady_offsets_deg.* offsets_deg",
        ),
        ("servo-arm-pick", 'stuck="elbow", after_s=0', "twin: elbow is .*elbow seems blocked"),
        ("servo-arm-pick", 'stuck="elbow"', "twin: elbow is 7.4 deg off.*elbow seems blocked"),
        ("servo-arm-pick", 'reversed="base"', "twin: base is .*against its twin.*reversed_servos"),
        ("helicopter-flight", "rotor_lag_s=0.5", r"too slow.*about 0\.[45]\d s, and rotor_lag_s"),
    ],
)
def test_a_first_days_fault_is_named_and_leaves_its_evidence(
    scenario, faults, cause, command, tmp_path
):
    finished = command(
        "run", scenario, *REAL, *SHORT, "--json", "--out", "out", "--no-console", "--no-report",
        "--set", f"robot.emulator_faults={{{faults}}}",
    )  # fmt: skip
    assert finished.status == 3
    assert re.search(cause, finished.json["fault"])
    assert "NOT confirmed" not in finished.json["fault"]
    assert json.loads((tmp_path / "out/result.json").read_text())["fault"] == finished.json["fault"]
    trace = rows(tmp_path / "out")
    assert -10 < trace["time_s"][0] < -1.5
    assert np.isnan(trace["commanded_s"][-1])  # The way to the safe state is there too.
    if scenario == "helicopter-flight":
        assert np.nanmax(trace["front_v"]) < 11 / 3
        assert trace["front_v"][-2:].tolist() == [0, 0]


@pytest.mark.parametrize(
    "settings",
    [
        ["--set", "robot.emulator_faults.stuck=wrist"],
        [  # The gripper is outside its range, so not one sample is taken.
            *("--set", "robot.emulator_faults.steady_offsets_deg.gripper=30"),
            *("--set", "robot.options.offsets_deg.gripper=-20"),
        ],
    ],
    ids=["homing", "inspection"],
)
def test_a_fault_before_the_task_has_a_report(settings, command, tmp_path):
    finished = command("run", "servo-arm-pick", *REAL, *SHORT, "--out", "out", *settings)
    assert finished.status == 3
    page = (tmp_path / "out/report.html").read_text()
    assert "Stopped early" in page
    assert "before it had reached its home pose" in page


def test_one_axis_can_have_a_bound_of_its_own(command, quick):
    finished = command(
        "run", "servo-arm-pick", *REAL, *SHORT, "--json", "--no-report", "--no-console",
        "--set", "robot.emulator_faults.steady_offsets_deg.roll=3",
        "--set", "expect.max_axis_errors.roll=2",
    )  # fmt: skip
    assert finished.status == 3
    assert [
        name for name, check in checks(finished).items() if "twin" in name and not check["passed"]
    ] == ["roll follows its twin"]
    finished = command("run", quick, "--set", "expect.max_axis_errors.joint_7=2")
    assert finished.status == 2
    assert "joint 7" in finished.err


def test_check_covers_the_robot_and_moves_nothing(command, monkeypatch):
    from robots.env import RobotEnv

    reset, started = RobotEnv.reset, []

    def spy(env, **arguments):
        started.append(env.description)
        return reset(env, **arguments)

    monkeypatch.setattr(RobotEnv, "reset", spy)
    finished = command("check", "servo-arm-pick", *REAL, "--json")
    assert finished.status == 0
    assert {"libraries", "stream", "display", "robot link", "robot state"} < set(checks(finished))
    assert not any("emulator" in description for description in started)


def test_check_names_a_missing_device(command):
    finished = command("check", "servo-arm-pick", "--robot", "real", "--address", "./no-such-port")
    assert finished.status == 3
    assert "FAILED robot link" in finished.out
    assert "no-such-port" in finished.out


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_after_a_signal_the_trace_shows_the_landing_and_the_motors_off(number, tmp_path):
    arguments = ["run", "helicopter-flight", *REAL, *SHORT, "--out", "out", "--no-console"]
    log = tmp_path / "out/decisions.jsonl"
    with subprocess.Popen(
        [sys.executable, "-m", "twin", *arguments, "--no-report"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
    ) as process:
        while process.poll() is None and not (log.exists() and log.stat().st_size):
            time.sleep(0.1)
        process.send_signal(number)
        process.communicate()  # The driver holds the pipe until it has ended too.
    trace = rows(tmp_path / "out")
    assert 0 < np.diff(trace["time_s"]).min() < np.diff(trace["time_s"]).max() < 0.5
    assert trace["time_s"][0] < -3 < 3 < trace["time_s"][-1]
    assert np.degrees(trace["elevation_rad"][-1]) < -26
    assert (trace["front_v"][-2:].tolist(), trace["back_v"][-1]) == ([0, 0], 0)


def test_a_missing_emulator_is_reported_before_any_stream_is_sought(command, monkeypatch, tmp_path):
    monkeypatch.setenv("SSVEP_TWIN_FRANKA_SIM", str(tmp_path / "nowhere"))
    monkeypatch.setattr("twin.session.once.Session", None)
    finished = command("run", "panda-reach", "--eeg", "lsl", *REAL)
    assert finished.status == 3
    assert ("install_emulator" if sys.platform == "linux" else "franka-rs") in finished.err


def test_the_offsets_that_a_fault_names_mend_the_twin(command):
    offsets = "steady_offsets_deg={shoulder=4.3, elbow=4.3, wrist=4.3}"
    finished = command(
        "run", "servo-arm-pick", *REAL, *SHORT, "--json", "--no-console", "--no-report",
        "--set", f"robot.emulator_faults.{offsets}", "--set", f"robot.options.{offsets}",
        "--set", "task.max_commands=1",
    )  # fmt: skip
    assert finished.json["fault"] is None
