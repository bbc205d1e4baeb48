import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from twin.session.baseline import compare

DECODER = """
import numpy as np


class Peak:
    min_blocks = 0

    def __init__(self, freqs, sfreq, sign=1):
        self.freqs, self.sfreq, self.sign = freqs, sfreq, sign

    def decision_function(self, X):
        waves = np.exp(2j * np.pi * np.outer(np.arange(X.shape[-1]) / self.sfreq, self.freqs))
        return self.sign * np.abs(X @ waves).sum(axis=1)
"""
ROBOT = """
import gymnasium


class Rail(gymnasium.Env):
    commands = ("left", "right")
    action_space, observation_space = gymnasium.spaces.Discrete(2), gymnasium.spaces.Discrete(99)

    def reset(self, *, seed=None, options=None):
        self.position = 50
        return self.position, {"best_action": 1}

    def step(self, action):
        self.position += 1 if action else -1
        done = self.position == 54
        return self.position, 0.0, done, False, {"best_action": 1, "is_success": done}


gymnasium.register("Rail-v0", Rail)
"""


def test_pytest_gates_on_scenario_files_with_a_users_decoder(quick, tmp_path):
    folder = tmp_path / "checks"
    folder.mkdir()
    (folder / "peak.py").write_text(DECODER)
    start = 'extends = "../quick.toml"\nexpect.min_accuracy = 0.7\ndecoder.name = "peak:Peak"\n'
    (folder / "good.toml").write_text(start)
    (folder / "bad.toml").write_text(start + "decoder.options.sign = -1")
    (folder / "broken.toml").write_text(start + "[[")
    (folder / "unrelated.toml").write_text("title = 'no scenario'")
    output = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--rootdir", tmp_path],
        cwd=tmp_path, capture_output=True, text=True,
    ).stdout  # fmt: skip
    assert "2 failed, 1 passed" in output
    assert "min_accuracy: 0, expected at least 0.7" in output


def test_a_users_robot_needs_only_gymnasium(quick, command, tmp_path):
    (tmp_path / "own_rail.py").write_text(ROBOT)
    targets = 'targets=[{command="right", hz=13}, {command="left", hz=15}]'
    finished = command(
        "run", quick, "--json", "--set", "robot={env='own_rail:Rail-v0'}", "--set", targets
    )
    assert finished.status == 0
    assert finished.json["runs"][0]["commands"] == 4
    assert "data:image/png" in (tmp_path / finished.json["report"]).read_text()


def test_a_crash_does_not_pass_for_a_failed_expectation(quick, command, tmp_path):
    (tmp_path / "torn.py").write_text(ROBOT.replace("Rail-v0", "Torn-v0").replace("50", "{}['a']"))
    targets = 'targets=[{command="right", hz=13}, {command="left", hz=15}]'
    arguments = ["--set", "robot={env='torn:Torn-v0'}", "--set", targets, "--junit", "j.xml"]
    finished = command("run", quick, *arguments)
    assert finished.status == 70
    assert "torn.py" in finished.err
    assert "KeyError" in (tmp_path / "j.xml").read_text()


def test_a_baseline_fails_a_regression_and_passes_other_seeds(quick, command, tmp_path):
    arguments = ["run", quick, "--no-report", "--json", "--set", "expect={}", "--runs", 10]
    arguments += ["--set", "operator.lapse_rate=0.1"]
    (tmp_path / "base.json").write_text(command(*arguments).out)
    arguments += ["--baseline", "base.json"]
    assert command(*arguments, "--seed", 100).status == 0
    worse = command(*arguments, "--set", "person.response=0")
    assert worse.status == 1
    assert {"baseline_accuracy"} <= {c["name"] for c in worse.json["checks"] if not c["passed"]}
    assert "10 runs or more" in command(*arguments, "--runs", 3).err


@pytest.fixture
def with_baseline(quick, command, tmp_path):
    """Run against this very run's own result, after a change to that result."""
    arguments = ["run", quick, "--no-report", "--json", "--runs", 10]
    stored = command(*arguments).json

    def run(change):
        change(stored)
        (tmp_path / "base.json").write_text(json.dumps(stored, indent=1))
        return command(*arguments, "--baseline", "base.json")

    return run


def test_a_baseline_of_another_scenario_is_refused(with_baseline):
    finished = with_baseline(lambda stored: stored.update(scenario="helicopter-flight"))
    assert finished.status == 2
    assert "'helicopter-flight', not of 'quick'" in finished.err


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda stored: stored.pop("generator_version"), "version 1 of the EEG generator"),
        (lambda stored: stored.update(generator_version=None), "recorded or live EEG"),
    ],
)
def test_a_baseline_of_other_eeg_is_not_compared(with_baseline, tmp_path, change, cause):
    finished = with_baseline(change)
    (check,) = (c for c in finished.json["checks"] if c["name"].startswith("baseline"))
    assert (finished.status, check["passed"]) == (1, False)
    assert f"made with {cause}" in check["detail"]
    assert "replace base.json" in check["detail"]
    replacement = json.loads((tmp_path / finished.json["folder"] / "result.json").read_text())
    assert with_baseline(lambda stored: stored.update(replacement)).status == 0


@pytest.mark.parametrize(("drop", "alarms"), [(0.0, range(3)), (0.1, range(36, 41))])
def test_how_often_the_comparison_raises_an_alarm(drop, alarms):
    rng, same = np.random.default_rng(0), {"success": True, "task_time_s": 1, "commands": 60}

    def runs(first_seed, mean):
        return [
            SimpleNamespace(seed=first_seed + n, accuracy=accuracy, **same)
            for n, accuracy in enumerate(rng.normal(mean, 0.05, 12))
        ]

    verdicts = [
        compare({run.seed: vars(run) for run in runs(0, 0.85)}, runs(100, 0.85 - drop))
        for _ in range(40)
    ]
    assert sum(not all(check.passed for check in checks) for checks in verdicts) in alarms
