import subprocess
import sys
from pathlib import Path

import pytest

from synth_eeg import Person


def test_a_fitted_person_is_recorded_again_and_drives_a_scenario(command, quick):
    assert command("synth", "panda-reach", "--blocks", 3, "--out", "real-epo.fif").status == 0
    fitted = command("fit", "real-epo.fif", "--out", "people/me.json")
    assert fitted.status == 0
    assert "6, from 9 to 14 Hz" in fitted.out
    assert Path("people/me-report.html").read_text().count("data:image/png") == 11

    command("synth", "--person", "people/me.json", "--blocks", 2, "--out", "twin-epo.fif")
    real, twin = (command("info", f"{name}-epo.fif", "--json").json for name in ("real", "twin"))
    assert (twin["channels"], twin["sfreq_hz"]) == (real["channels"], real["sfreq_hz"])
    assert twin["events"] == dict.fromkeys(real["events"], 2)

    quick.write_text(quick.read_text().replace("seed = 1,", 'file = "people/me.json",'))
    other_headset = ["--set", "headset.model=epoc", "--set", "headset.channels=['O1','O2','P8']"]
    other_rate = ["--set", "filter.sfreq_hz=128", "--set", "filter.band_hz=[5,45]"]
    run = command("run", quick, *other_headset, *other_rate, "--no-report", "--json")
    assert run.status == 0, run.err
    assert run.json["summary"]["success_rate"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.edf", "--out", "p.json"], "no such file"),
        (["a.edf", "--out", "a.edf"], "would overwrite an input"),
        (["a.edf", "./a.edf", "--out", "p.json"], "given twice"),
        (["a.edf", "--out", "."], "is a folder"),
    ],
)
def test_bad_input_writes_nothing(command, arguments, message):
    finished = command("fit", *arguments)
    assert finished.status == 2
    assert message in finished.err
    assert not list(Path().iterdir())


def test_real_trials_that_are_not_locked_and_have_no_unit(command, shared):
    recording = shared / "recordings" / "kalunga" / "s03-run1_raw.fif"
    finished = command("fit", recording, "--out", "p.json", "--no-report")
    assert "cannot be volts" in finished.err
    protocol = Person.load("p.json").protocol
    assert not protocol.phase_locked
    assert [target.hz for target in protocol.targets] == [13, 17, 21]


def test_real_people_are_predicted_within_the_limits(shared):
    script = Path(__file__).parents[4] / "benchmarks" / "fidelity.py"
    arguments = [script, shared / "recordings", "--only", "nakanishi"]
    finished = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
