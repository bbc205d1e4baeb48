"""Each ordinary mistake gets a warning that names it, and a sound recording gets none."""

import re

import mne
import numpy as np
import pytest

import twin

SFREQ, FREQS, LABELS = 128, (8.5, 11, 14), ("8.5 Hz", "11 Hz", "14 Hz")


def record(hz=FREQS, labels=LABELS, *, gain=0.6, late_s=0, locked=True, shift=0, seed=0, lamp=None):
    """Six blocks of 5 s trials in noise with alpha. `lamp` makes a channel of the flicker."""
    rng = np.random.default_rng(seed)
    y = np.concatenate([rng.permutation(len(hz)) for _ in range(6)])
    onsets, time = SFREQ * (1 + 6 * np.arange(len(y))), np.arange(5 * SFREQ) / SFREQ
    flicker = np.zeros(onsets[-1] + 6 * SFREQ)
    for onset, target in zip(onsets, y, strict=True):
        angle = 2 * np.pi * hz[target] * time + (0 if locked else rng.uniform(0, 7))
        flicker[onset : onset + len(time)] = (time >= late_s) * np.sin(angle)
    alpha = np.sin(np.cumsum(rng.normal(2 * np.pi * 10 / SFREQ, 0.1, len(flicker))))
    data = rng.normal(size=(4, len(flicker))) + np.outer([1, 0.5, 1, 0], alpha)
    data += gain * np.outer([0.6, 1, 0.8, 0], flicker)
    if lamp:
        data[3] = lamp(flicker, data[3])
    info = mne.create_info(["O1", "Oz", "O2", "Fz"], SFREQ, "eeg")
    raw = mne.io.RawArray(1e-5 * data, info, verbose="error")
    return raw.set_annotations(
        mne.Annotations(onsets / SFREQ, 5, np.take(labels, np.roll(y, shift)))
    )


def only_warning(raw, **flags):
    (warning,) = twin.read(raw, **flags).warnings
    return warning


def numbers(text):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", text)]


@pytest.mark.parametrize("gain", [0.3, 1, 30])
def test_sound_recordings_get_no_warning(gain):
    assert [twin.read(record(gain=gain, seed=seed)).warnings for seed in range(8)] == [[]] * 8


def test_noise_is_never_blamed_on_the_labels():
    found = [twin.read(record(gain=0, seed=seed)).warnings for seed in range(30)]
    assert sum(map(len, found)) >= 27
    assert all(text.startswith("no response") for warnings in found for text in warnings)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"hz": (8.5, 14, 11)}, "look swapped: the trials of 11 and 14 Hz show 14 and 11 Hz"),
        ({"hz": (11, 14, 8.5)}, "look swapped or shifted"),
        ({"shift": 1}, "shifted by 1 trial: each trial shows the frequency of a later marker"),
        ({"shift": -2}, "shifted by 2 trials: each trial shows the frequency of an earlier marker"),
        ({"labels": ("21", "22", "23")}, "21, 22 and 23 were taken as Hz, but the EEG does not"),
        ({"labels": ("5", "6", "7"), "gain": 0}, "5, 6 and 7 were taken as Hz"),
        ({"hz": (8.5, 11, 17)}, "the frequencies look wrong: the trials of 14 Hz show 1"),
        ({"lamp": lambda flicker, _: flicker > 0}, "channel Fz is not EEG"),
        ({"lamp": lambda flicker, noise: 5 * flicker + noise}, "Fz is not EEG: it is a copy of"),
    ],
)
def test_a_mistake_is_named(mistake, words):
    assert words in only_warning(record(**mistake))


def test_a_lamp_does_not_pass_for_a_response():
    warnings = twin.read(record(gain=0, lamp=lambda flicker, noise: 5 * flicker + noise)).warnings
    assert [text[:11] for text in warnings] == ["no response", "channel Fz "]


@pytest.mark.parametrize("pace", [0.985, 1.03])
def test_a_display_off_its_rate_gets_the_measured_frequencies(pace):
    warning = only_warning(record(np.multiply(FREQS, pace)))
    assert f"% {'fast' if pace > 1 else 'slow'}" in warning
    assert numbers(warning)[-3:] == pytest.approx(np.multiply(FREQS, pace), abs=0.03)


def test_late_flicker_warns_until_the_windows_start_in_it():
    raw = record(late_s=2)
    assert numbers(only_warning(raw)) == pytest.approx([2, 5, 2], abs=0.5)
    assert len(twin.evaluate(raw, window=2).warnings) == 1
    assert twin.evaluate(raw, window=2, start=2).warnings == []


def test_only_decoders_with_templates_need_locked_trials():
    raw = record(locked=False)
    (warning,) = twin.evaluate(raw, window=2, decoder=["cca", "etrca", "auto"]).warnings
    assert "not phase-locked to their markers, which etrca needs" in warning
    assert twin.evaluate(raw, window=2, decoder=["cca", "auto"]).warnings == []
    assert twin.evaluate(record(), window=2, decoder="etrca").warnings == []


@pytest.mark.parametrize("decoder", ["cca", "etrca"])
def test_a_target_without_trials_is_named_and_adds_no_bits(decoder):
    raw, targets = record(labels=("left", "right", "up")), {"lfet": 8.5, "right": 11, "up": 14}
    result = twin.evaluate(raw, window=2, targets=targets, decoder=decoder)
    assert re.search("no trials for 'lfet'.* ignored: 'left'", result.warnings[0])
    assert result.table[0]["itr_bits_per_min"] == pytest.approx(30)


def test_info_evaluate_and_fit_give_the_same_warning(command, tmp_path):
    record(hz=(8.5, 14, 11)).save(tmp_path / "a_raw.fif", verbose="error")
    (warning,) = command("info", "a_raw.fif", "--json").json["warnings"]
    assert command("evaluate", "a_raw.fif", "--json").json["warnings"] == [f"a_raw.fif: {warning}"]
    assert warning in command("info", "a_raw.fif").out
    assert warning in command("evaluate", "a_raw.fif", "--out", "results").out
    assert warning in (tmp_path / "results/report.html").read_text()
    assert warning in command("fit", "a_raw.fif", "--out", "p.json", "--no-report").err


def test_a_warning_changes_no_score():
    (row,) = twin.evaluate(record(hz=(8.5, 14, 11)), window=3).table
    assert row["accuracy"] == pytest.approx(1 / 3)


def test_no_public_recording_is_said_to_have_a_wrong_label(shared):
    files = [path for path in shared.glob("recordings/*/s*") if path.parent.name != "rest"]
    warnings = [text for path in files for text in twin.read(path).warnings]
    assert len(files) > 50
    assert not [text for text in warnings if re.search("labels|taken as Hz|look wrong", text)]


def test_the_command_of_info_starts_where_a_late_flicker_does(command, tmp_path):
    record(late_s=3).save(tmp_path / "a_raw.fif", verbose="error")
    _, *arguments = command("info", "a_raw.fif", "--json").json["command"].split()
    found = command(*arguments, "--json").json
    assert (found["results"][-1]["accuracy"], found["warnings"]) == (1, [])


def test_a_window_too_short_to_judge_is_still_scored():
    assert twin.evaluate(record(), window=0.07, decoder="etrca").table[0]["trials"] == 18


def test_a_response_on_the_monitors_sideband_is_no_other_frequency():
    assert twin.read(record(hz=(8.5, 11, 60 - 2 * 14))).warnings == []


def test_hum_that_swells_in_one_targets_trials_is_no_flicker_at_half_its_frequency():
    assert twin.read(record(hz=(8.5, 11, 50), gain=2)).warnings == []
