from dataclasses import replace

import numpy as np
import pytest

from twin.core.chunks import SignalInfo
from twin.loop.calibration.electrodes import inspect_electrodes
from twin.loop.calibration.stored import Calibration


@pytest.fixture
def calibrated(command, quick):
    finished = command(
        "calibrate", quick, "--eeg", "synthetic", "--blocks", 3, "--out", "c.npz", "--json",
        "--set", "decoder.name=etrca",
    )  # fmt: skip
    assert finished.json["trials"] == 18
    assert finished.json["accuracy"] > 0.9
    return ["run", quick, "--calibration", "c.npz", "--no-report", "--set", "decoder.name=etrca"]


def test_a_run_uses_the_stored_calibration(calibrated, command, quick):
    assert command(*calibrated, "--set", "calibration.blocks=0").status == 0
    assert "exists" in command("calibrate", quick, "--eeg", "synthetic", "--out", "c.npz").err


@pytest.mark.parametrize(
    ("assignment", "reason"),
    [
        ('headset.channels=["O1", "Oz"]', "channels"),
        ("headset.model=synamps2", "amplifier_rate_hz"),
        ("filter.sfreq_hz=250", "filter.sfreq_hz"),
        ("display.refresh_hz=120", "display.refresh_hz"),
        ("targets.0.hz=8", "targets_hz"),
        ("targets.0.phase_deg=90", "targets_phase_deg"),
        ("display.contrast=0.3", "targets_contrast"),
        ("timing.window_s=2", "less than timing.window_s"),
    ],
)
def test_a_calibration_is_refused_with_the_reason(assignment, reason, calibrated, command):
    finished = command(*calibrated, "--set", assignment)
    assert finished.status == 2
    assert reason in finished.err


def test_a_truncated_calibration_is_refused(calibrated, command, tmp_path):
    (tmp_path / "c.npz").write_bytes((tmp_path / "c.npz").read_bytes()[:5000])
    assert "damaged" in command(*calibrated).err


def test_the_signal_check_names_each_electrodes_state():
    time_s = np.arange(1000) / 500
    raw = np.random.default_rng(0).normal(0, 1e-5, (4, 1000))
    raw[1], raw[2] = 0.0, 0.1
    raw[3] += 1e-4 * np.sqrt(2) * np.sin(2 * np.pi * 60 * time_s)
    good, flat, railed, humming = inspect_electrodes(
        raw, SignalInfo(tuple("ABCD"), 500), rail_v=0.1
    )
    assert str(good).endswith("good")
    assert "flat" in flat.problem
    assert "saturation" in railed.problem
    assert humming.mains_uv == pytest.approx(100, rel=0.05)
    assert "check the contact" in str(humming)


def test_the_signal_check_knows_what_the_check_of_a_file_knows():
    noise = np.random.default_rng(0).normal(size=500)
    rows = [noise, np.arange(500) % 256, 100 * (np.arange(500) // 10 % 2) + noise]
    signal = SignalInfo(("Oz", "Pz", "O1"), 250)
    verdicts = [one.verdict for one in inspect_electrodes(1e-6 * np.array(rows), signal, None)]
    assert verdicts == [
        "good", "no EEG on Pz, which counts up", "no EEG on O1, which switches between two levels",
    ]  # fmt: skip


def test_a_calibration_from_another_generator_is_pointed_out(calibrated, command, tmp_path):
    def notes():
        return " ".join(command(*calibrated, "--json").json["runs"][0]["notes"])

    assert "generator" not in notes()
    stored = Calibration.load(tmp_path / "c.npz")
    replace(stored, generator_version=None).save(tmp_path / "c.npz")
    assert "another version of the EEG generator" in notes()


def test_a_calibrations_accuracy_is_at_chance_with_no_response(command, quick):
    finished = command(
        "calibrate", quick, "--eeg", "synthetic", "--blocks", 4, "--json",
        "--set", "decoder.name=it-cca", "--set", "person.response=0",
    )  # fmt: skip
    assert finished.json["accuracy"] < 0.4
