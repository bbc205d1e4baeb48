import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import twin
from twin.core.clock import VirtualClock
from twin.core.seeds import Seeds
from twin.eeg.synthetic import SyntheticEeg
from twin.session import synthetic_trials, wiring
from twin.session.once import run_once


def test_the_command_keeps_its_contract(tmp_path):
    arguments = [sys.executable, "-m", "twin", "run", "panda-reach", "--json", "--no-report"]
    finished = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
    result = json.loads(finished.stdout)
    assert (result["format"], result["scenario"], result["passed"]) == (1, "panda-reach", True)
    (run,) = result["runs"]
    assert run["success"]
    assert run["commands"] >= 32
    assert run["task_time_s"] == pytest.approx(5 * run["commands"], rel=0.002)
    assert result["summary"]["accuracy"] == 1 - run["wrong_commands"] / run["commands"]

    folder = tmp_path / result["folder"]
    assert len((folder / "decisions.jsonl").read_text().splitlines()) == run["commands"]
    assert json.loads((folder / "result.json").read_text())["versions"]["numpy"] == np.__version__
    again = twin.run(folder / "scenario.toml", out=tmp_path / "again", report=False)
    assert again.runs[0].commands == run["commands"]


@pytest.mark.parametrize("name", ["servo-arm-pick", "helicopter-flight"])
def test_the_other_robots_finish_and_report(name, tmp_path):
    result = twin.run(name, out=tmp_path, overrides={"person.response": 2})
    assert result.passed
    page = result.report.read_text()
    assert page.count("data:image/png") == 6
    assert page.count("data:image/webp") == 1
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


def test_without_a_response_accuracy_is_at_chance_and_the_scenario_fails(command):
    finished = command(
        "run", "panda-reach", "--set", "person.response=0", "--runs", 3, "--no-report", "--json"
    )
    assert finished.status == 1
    assert finished.json["summary"]["success_rate"] == 0
    assert finished.json["summary"]["accuracy"] < 1 / 6 + 0.08


def test_a_seed_gives_the_same_run_at_any_chunk_size(quick, monkeypatch):
    faults = [{"kind": "jitter"}, {"kind": "dropout", "at_s": 2.2, "duration_s": 0.2}]
    faults += [{"kind": "loss"}, {"kind": "coarse"}]
    scenario = twin.load(quick, {"decoder.name": "etrca", "faults": faults})
    usual = run_once(scenario, 3)
    for module in (wiring, synthetic_trials):
        monkeypatch.setattr(module, "VirtualClock", lambda: VirtualClock(tick_s=0.037))
    assert run_once(scenario, 3).decisions == usual.decisions
    assert run_once(scenario, 4).decisions != usual.decisions


def test_a_seed_gives_the_same_runs_with_any_number_of_workers(quick, tmp_path):
    one, two = (twin.run(quick, runs=3, jobs=jobs, out=tmp_path, report=False) for jobs in (1, 2))
    assert one.runs == two.runs
    assert one.folder != two.folder
    assert one.intervals["success_rate"]["low"] == pytest.approx(0.4385, abs=1e-4)


def test_the_operator_corrects_its_errors(quick):
    run = run_once(twin.load(quick, {"operator.lapse_rate": 0.35, "task.max_commands": 60}), 1)
    assert run.success
    assert run.wrong_commands > 0
    assert run.commands > 3


@pytest.mark.parametrize("kind", ["dropout", "nan", "dead", "saturated", "delay", "restart"])
def test_no_command_comes_from_a_faulty_window(kind, quick):
    fault = {"kind": kind, "at_s": 2.2, "duration_s": 2.0}
    run = run_once(twin.load(quick, {"faults": [fault]}), 0)
    assert run.success
    assert run.dropped_windows > 0
    assert [line for line in run.decisions if line["decoded"] and 2.2 < line["time_s"] < 4.2] == []


@pytest.mark.parametrize("kind", ["jitter", "drift", "coarse", "bursts", "loss"])
def test_harmless_timing_faults_drop_nothing(kind, quick):
    run = run_once(twin.load(quick, {"faults": [{"kind": kind, "lost_share": 0.03}]}), 0)
    assert (run.commands, run.dropped_windows) == (3, 0)
    assert (run.bridged_windows > 0) == (kind == "loss")


def test_a_stream_that_stays_bad_ends_with_status_3(quick, command, tmp_path):
    fault = 'faults=[{kind="dead", at_s=2}]'
    finished = command("run", quick, "--set", fault, "--json", "--no-report", "--junit", "j.xml")
    assert finished.status == 3
    assert finished.json["runs"][0]["commands"] == 1
    assert "flat or railed signal on Oz" in finished.json["fault"]
    assert ElementTree.parse(tmp_path / "j.xml").getroot().get("errors") == "1"


def test_names_stay_text_in_junit_and_html(quick, command, tmp_path):
    name = "<script>&\u0007'"
    finished = command(
        "run", quick, "--set", f"name={name}", "--set", "expect.max_mean_commands=2",
        "--junit", "j.xml", "--out", "out",
    )  # fmt: skip
    assert finished.status == 1
    root = ElementTree.parse(tmp_path / "j.xml").getroot()
    assert root.find("testsuite").get("name") == "<script>&\ufffd'"
    assert root.find(".//failure").get("message") == "max_mean_commands: 3, expected at most 2"
    assert "<script>" not in (tmp_path / "out/report.html").read_text()


def test_an_expectation_on_what_was_not_measured_fails(quick, tmp_path):
    overrides = {"expect.max_false_commands_per_min": 1}
    assert not twin.run(quick, overrides=overrides, out=tmp_path, report=False).passed


def test_a_full_disk_gets_a_clear_error(quick, command, monkeypatch):
    def refuse(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", refuse)
    finished = command("run", quick)
    assert finished.status == 2
    assert "cannot write" in finished.err
    assert "No space left" in finished.err


def test_a_slipped_cap_changes_the_task_but_not_the_calibration(quick):
    both = [
        SyntheticEeg(twin.load(quick, overrides), Seeds.spawn(0))
        for overrides in ({}, {"headset.shift_after_calibration_mm": [20, 0]})
    ]
    np.testing.assert_array_equal(*(synthetic_trials.calibration_trials(eeg).X for eeg in both))
    assert not np.allclose(*(synthetic_trials.held_out_trials(eeg).X for eeg in both), atol=1e-7)


def test_the_command_forks_for_our_own_code_alone_and_gets_the_same_runs(quick, tmp_path):
    (tmp_path / "mine.py").write_text("from decoders import CCA as Mine")
    program = """
import os, sys, twin.cli, twin.core.forks
twin.core.forks.cpu_count = lambda: 2
os.register_at_fork(after_in_parent=lambda: print("forked", file=sys.stderr))
twin.cli.main()
"""

    def run(*flags):
        command = [sys.executable, "-c", program, "run", quick, "--runs", "4", "--no-report"]
        done = subprocess.run(
            [*command, "--json", *flags], cwd=tmp_path, capture_output=True, text=True
        )
        return done.stderr.count("forked"), json.loads(done.stdout)["runs"]

    usual, own = run(), run("--decoder", "mine:Mine")
    assert (usual[0], own[0]) == (2 if sys.platform == "linux" else 0, 0)
    alone = twin.run(quick, runs=4, out=tmp_path, report=False).to_json()["runs"]
    assert usual[1] == json.loads(json.dumps(alone))
