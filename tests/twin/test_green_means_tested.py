import json
import subprocess
import sys
from itertools import count
from pathlib import Path
from xml.etree import ElementTree

import pytest

import twin

DECODER = """
import atexit, os, sys
import decoders
{at_import}

class Mine:
    min_blocks = 0

    def __init__(self, freqs, sfreq):
        self.cca = decoders.make("cca", freqs, sfreq, harmonics=2)

    def decision_function(self, X):
        {at_decision}
        return self.cca.decision_function(X)

    def notes(self):
        {at_notes}
        return []
"""
MODULES = count()


@pytest.fixture
def mine(tmp_path):
    """Write a decoder with these lines in it, under a name that no test has imported."""

    def write(**lines):
        module = f"green_{next(MODULES)}"
        lines = dict.fromkeys(["at_import", "at_decision", "at_notes"], "") | lines
        (tmp_path / f"{module}.py").write_text(DECODER.format(**lines))
        return f"{module}:Mine"

    return write


@pytest.fixture
def commands(quick, tmp_path):
    """The arguments of each command that runs a user's decoder."""

    def with_decoder(name):
        twin.synth(quick, blocks=2, trial=1.5, out=tmp_path / "a-epo.fif")
        (tmp_path / "mine.toml").write_text(f'extends = "quick.toml"\ndecoder.name = "{name}"')
        (tmp_path / "study.toml").write_text('format = 1\nscenario = "mine.toml"\npeople = 2')
        return {
            "run": ["run", "mine.toml", "--no-report", "--runs", "2"],
            "evaluate": ["evaluate", "a-epo.fif", "--decoder", name, "--window", "1"],
            "sweep": ["sweep", "study.toml", "--no-report"],
            "calibrate": ["calibrate", "mine.toml", "--eeg", "synthetic"],
        }

    return with_decoder


def errors_by_suite(path):
    suites = ElementTree.parse(path).getroot()
    return {suite.get("name"): [e.get("message") for e in suite.iter("error")] for suite in suites}


@pytest.mark.parametrize("where", ["at_import", "at_decision", "at_notes"])
@pytest.mark.parametrize("name", ["run", "evaluate", "sweep"])
def test_a_decoder_that_exits_is_an_error(command, commands, mine, name, where):
    junit = ["--junit", "j.xml"] * (name == "run")
    finished = command(*commands(mine(**{where: "sys.exit()"}))[name], *junit)
    assert (finished.status, "exit" in finished.err.lower()) == (2, True)
    if junit:
        ((message,),) = errors_by_suite("j.xml").values()
        assert "exit" in message.lower()


def test_a_robot_that_exits_is_an_error(quick, command):
    Path("leaving.py").write_text("import sys; sys.exit(0)")
    finished = command("run", quick, "--set", "robot.env=leaving:Gone-v0")
    assert (finished.status, "sys.exit(0)" in finished.err) == (2, True)


def test_sigterm_inside_a_decoder_is_not_taken_for_its_error(command, commands, mine):
    name = mine(at_decision="__import__('signal').raise_signal(15)")
    assert command(*commands(name)["run"]).status == 143


def test_junit_files_an_error_under_its_own_scenario(quick, command):
    assert command("run", quick, "--no-report", "--junit", "j.xml").status == 0
    assert command("run", quick, "no-such", "--junit", "j.xml").status == 2
    errors = errors_by_suite("j.xml")
    assert "unknown scenario" in errors["no-such"][0]
    assert errors[str(quick)] == ["the command ended before this scenario had a result"]


@pytest.mark.parametrize(("name", "jobs"), [("run", 2), ("evaluate", 1), ("calibrate", None)])
def test_json_is_all_that_standard_output_holds(commands, mine, tmp_path, name, jobs):
    loud = mine(
        at_import="print('loading'); atexit.register(print, 'leaving')",
        at_decision="print('deciding'); os.write(1, b'from C')",
    )
    arguments = [*commands(loud)[name], "--json", *(["--jobs", str(jobs)] if jobs else [])]
    finished = subprocess.run(
        [sys.executable, "-m", "twin", *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert json.loads(finished.stdout)["format"] == 1
    assert all(word in finished.stderr for word in ("loading", "deciding", "from C", "leaving"))


@pytest.mark.parametrize(("spare_s", "succeeds"), [(0, True), (-0.01, False), (-1, False)])
def test_a_task_that_ends_after_its_limit_has_failed(quick, tmp_path, spare_s, succeeds):
    run = lambda **keys: twin.run(quick, overrides=keys, out=tmp_path / "out", report=False)  # noqa: E731
    limit_s = run().runs[0].task_time_s + spare_s
    result = run(**{"task.max_time_s": limit_s})
    assert (result.runs[0].success, result.passed) == (succeeds, succeeds)
    assert any("task.max_time_s" in note for note in result.runs[0].notes) != succeeds


@pytest.fixture
def taking(monkeypatch):
    """Make the loop's stopwatch show this time for each window."""

    def set_time(seconds):
        ticks = count()
        stopwatch = type("Time", (), {"perf_counter": lambda: next(ticks) * seconds})
        monkeypatch.setattr("twin.loop.pacing.time", stopwatch)

    return set_time


def test_a_slow_decoder_is_reported_and_bounded_and_changes_no_run(quick, command, taking):
    arguments = ["run", quick, "--no-report", "--json", "--set", "expect.max_decoder_time_s=0.5"]
    taking(0.01)
    fast = command(*arguments).json
    taking(1)
    slow = command(*arguments).json
    assert (fast["decoder_time"]["p95_s"], slow["decoder_time"]["p95_s"]) == pytest.approx(
        (0.01, 1)
    )
    assert (fast["passed"], slow["passed"], fast["runs"]) == (True, False, slow["runs"])
    (warning,) = set(slow["warnings"]) - set(fast["warnings"])
    assert "cca takes 1 s for a window" in warning


@pytest.mark.parametrize(("stop", "warns"), [("fixed", False), ("dynamic", True)])
def test_a_decoder_that_cannot_keep_up_with_its_steps_warns(quick, command, taking, stop, warns):
    taking(0.07)
    finished = command("run", quick, "--no-report", "--set", f"decision.stop={stop}")
    assert ("fall behind decision.step_s" in finished.err) == warns


def test_a_sweep_names_a_slow_decoder_and_its_rows_stay_the_same(commands, taking, tmp_path):
    commands("cca")
    quickly = twin.sweep(tmp_path / "study.toml")
    taking(1)
    slowly = twin.sweep(tmp_path / "study.toml")
    assert quickly.runs == slowly.runs
    assert any("cca takes 1 s" in warning for warning in slowly.to_json()["warnings"])
