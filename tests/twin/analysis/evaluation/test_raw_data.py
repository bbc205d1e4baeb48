"""The defaults on EEG that nobody has cleaned, or that somebody has cleaned too much."""

import numpy as np
import pytest
from scipy import signal

import twin


@pytest.mark.parametrize("file", ["a-epo.fif", "a_raw.fif"])
def test_hum_at_a_harmonic_is_notched_unless_told_otherwise(file, quick, command):
    hum = ["--set", "headset.mains_uv=200", "--set", "person.response=3"]
    command("synth", quick, "--blocks", 2, "--trial", 2, "--out", file, *hum)
    arguments = ["evaluate", file, "--window", 2, "--json"]
    assert command(*arguments).json["results"][0]["accuracy"] > 0.9
    as_it_is = ["--filter", "none", "--set", "cca.mains_hz=[]"]
    assert command(*arguments, *as_it_is).json["results"][0]["accuracy"] < 0.5
    assert "50 Hz was notched" in "".join(command(*arguments[:-1])[1:])


def accuracies(found):
    return [row["accuracy"] for row in found["results"]]


@pytest.mark.parametrize(("mains_hz", "labels"), [(50, "7 10 13"), (60, "7 12 13")])
@pytest.mark.parametrize("band", ["auto", "4,45", "none"])
def test_hum_that_swells_stays_out_of_the_references(record, evaluate, mains_hz, labels, band):
    def hum(data):
        time = np.arange(data.shape[1]) / 128
        swell = np.cumsum(np.random.default_rng(0).normal(size=data.shape), axis=1) / 300
        return data + (30 + swell) * np.sin(2 * np.pi * mains_hz * time)

    found = evaluate([record(labels=labels.split(), edit=hum)], f"--window 2 --filter {band}")
    assert accuracies(found) == [1]
    assert any(note.startswith("harmonic 5 of") for note in found["notes"])


def test_drift_is_removed_by_default(record, evaluate):
    def drift(data):
        time = np.arange(data.shape[1]) / 128
        return data + 300 * np.sin(2 * np.pi * np.outer([0.3, 0.5, 0.7, 0.9], time))

    file = record(gain=0.5, edit=drift)
    assert accuracies(evaluate([file], "--window 2")) == [1]
    assert accuracies(evaluate([file], "--window 2 --filter mains"))[0] < 0.9


def test_the_high_pass_spares_a_slow_target(record, evaluate):
    assert accuracies(evaluate([record(labels=("2.5", "3", "9"))], "--window 3 --harmonics 1")) == [
        1
    ]


def test_a_glitch_in_the_first_samples_spoils_no_later_trial(record, evaluate):
    def glitch(data):
        data = data + 5 * np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / 128)
        data[:, :3] = 1e8 * np.random.default_rng(0).normal(size=(4, 3))
        return data

    assert min(accuracies(evaluate([record(edit=glitch)], "--window 2 --decoder cca,auto"))) > 0.9


def test_sub_bands_that_an_earlier_filter_emptied_are_dropped(record, evaluate):
    sections = signal.butter(8, [5, 30], "bandpass", fs=128, output="sos")
    labels = [f"{hz:g}" for hz in np.arange(8, 14, 0.75)]
    file = record(labels=labels, gain=0.5, edit=lambda data: signal.sosfiltfilt(sections, data))
    found = evaluate([file], "--window 1 --decoder cca,fbcca")
    cca, fbcca = accuracies(found)
    assert fbcca > cca - 0.1
    assert any("sub-band from 30 Hz dropped: the EEG's band ends" in n for n in found["notes"])
    unaware = evaluate([file], "--window 1 --decoder fbcca --set fbcca.band_hz=[0,64]")
    assert accuracies(unaware)[0] < cca - 0.2


def test_a_recording_that_is_passed_in_is_not_filtered_in_place(record):
    recording = twin.read(record())
    before = recording.data.copy()
    twin.evaluate(recording, window=1)
    np.testing.assert_array_equal(recording.data, before)


def test_long_files_give_many_trials_and_never_train_themselves(tmp_path, evaluate):
    time, rng = np.arange(1500) / 125, np.random.default_rng(0)
    for hz in (9, 11, 13):
        eeg = 10 * (np.sin(2 * np.pi * hz * time) + rng.normal(size=len(time)))
        np.savetxt(tmp_path / f"{hz}Hz.csv", np.c_[time, eeg], header="time Oz", comments="")
    (row,) = evaluate([tmp_path], "--label-from name --window 2")["results"]
    assert (row["trials"], row["accuracy"]) == (18, 1)
    with pytest.raises(twin.InputError, match="needs calibration trials"):
        evaluate([tmp_path], "--label-from name --window 2 --decoder it-cca")


def test_a_trial_in_which_the_amplifier_stood_still_is_left_out(record, evaluate):
    def freeze(data):
        data[:, 5 * 128 : 8 * 128] = 7
        return data

    found = evaluate([record(edit=freeze)], "--window 2")
    assert (found["results"][0]["trials"], accuracies(found)) == (11, [1])
    assert "1 of 12 trials left out, as every channel is flat in them" in found["notes"]


def test_a_target_at_the_mains_frequency_is_not_notched_away(record, evaluate):
    found = evaluate([record(labels=("40", "50"), gain=5)], "--window 2")
    assert accuracies(found) == [1]
    assert "50 Hz cannot be decoded well: mains hum would pass for it" in found["notes"]


def test_the_defaults_suit_real_eeg_under_heavy_hum(shared, evaluate):
    found = evaluate(sorted(shared.glob("recordings/noisy/*.fif")), "--start 2 --window 4")
    assert found["means"][0]["accuracy"] >= 0.55
