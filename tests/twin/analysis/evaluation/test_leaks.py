import shutil

import mne
import numpy as np
import pytest

import decoders
import twin
from twin.core.errors import InputError


@pytest.fixture
def folds(monkeypatch):
    """Note, for each fit of the decision stage, the first samples of training and test trials."""
    seen = []
    fit, decide_trials = decoders.Selector.fit, decoders.Selector.decide_trials

    def spy_fit(self, X, y, others=None):
        seen.append({"train": set(X[:, 0, 0]), "y": y, "others": others, "X": X})
        return fit(self, X, y, others=others)

    def spy_decide(self, X):
        seen[-1] |= {"test": set(X[:, 0, 0]), "X_test": X}
        return decide_trials(self, X)

    monkeypatch.setattr(decoders.Selector, "fit", spy_fit)
    monkeypatch.setattr(decoders.Selector, "decide_trials", spy_decide)
    return seen


@pytest.mark.parametrize(
    ("flags", "training_blocks"),
    [("", 3), ("--train-blocks 2", 2), ("--split files", 4), ("--split files --train-blocks 1", 1)],
)
def test_each_trial_is_tested_once_and_never_trains_itself(
    record, evaluate, folds, flags, training_blocks
):
    evaluate([record("a"), record("b", seed=1)], f"--decoder it-cca --window 1 {flags}")
    tested = [trial for fold in folds for trial in fold["test"]]
    assert len(tested) == len(set(tested)) == 24
    for fold in folds:
        assert not fold["train"] & fold["test"]
        assert np.bincount(fold["y"]).tolist() == [training_blocks] * 3


def test_a_file_is_never_among_its_own_other_people(record, evaluate, folds):
    files = [record("a"), record("b", seed=1, edit=lambda data: data + 1000)]
    evaluate(files, "--decoder oct-cca --window 1 --filter none")
    assert [fold["others"].shape for fold in folds] == [(1, 3, 4, 128)] * 8
    assert [bool(fold["others"].mean() > 1e-3) for fold in folds] == [True] * 4 + [False] * 4


def test_noise_alone_scores_at_chance(record, evaluate):
    files = [record(str(seed), gain=0, seed=seed) for seed in range(5)]
    means = evaluate(files, "--decoder it-cca,oct-cca,etrca --window 1")["means"]
    assert max(mean["accuracy"] for mean in means) < 0.55


@pytest.mark.parametrize("flags", ["--split files", "--decoder oct-cca"])
def test_a_copy_of_a_file_cannot_train_it(record, evaluate, tmp_path, flags):
    original = record()
    with pytest.raises(InputError, match="the same trial"):
        evaluate([original, shutil.copy(original, tmp_path / "copy_raw.fif")], flags)


def test_windows_may_not_overlap(record, evaluate):
    with pytest.raises(InputError, match="overlap"):
        evaluate([record()], "--start -1.5 --window 4.5")


def hum_and_a_burst_after(seconds):
    """Add mains hum, and a burst that begins so long after the last trial's marker."""

    def edit(data):
        data = data + 5 * np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / 128)
        if seconds:
            data[:, round((seconds - 4) * 128) :] *= 30
        return data

    return edit


@pytest.mark.parametrize("flags", ["--stop dynamic", "--idle"])
@pytest.mark.parametrize("band", ["auto", "5,40", "mains"])
def test_where_time_matters_no_filter_looks_ahead(record, evaluate, folds, flags, band):
    for name, seconds in (("calm", None), ("burst", 1.0)):
        file = record(name, edit=hum_and_a_burst_after(seconds))
        notes = evaluate([file], f"{flags} --window 1 --filter {band}")["notes"]
        assert any("notched" in note for note in notes) == (band != "5,40")
    calm, burst = np.split(np.array([fold["X_test"] for fold in folds if "test" in fold]), 2)
    np.testing.assert_array_equal(calm, burst)


def test_ica_learns_nothing_from_the_test_trials(record, evaluate, folds):
    def blinks_in_the_last_block(data):
        data[:, -12 * 128 :: 100] += np.array([[20], [20], [20], [200]])
        return data

    for name, edit in (("clean", None), ("blinks", blinks_in_the_last_block)):
        evaluate([record(name, edit=edit)], "--ica --window 3 --filter none")
    clean, blinking = folds[:4], folds[4:]
    np.testing.assert_array_equal(clean[3]["X"], blinking[3]["X"])
    assert not np.allclose(clean[0]["X"][0], blinking[0]["X"][0], atol=1e-7)


def test_the_stream_is_played_to_a_selector_that_never_saw_it(record, evaluate, folds):
    evaluate([record(labels=("9", "11", "13", "rest"), blocks=5)], "--idle --window 1")
    cued, streamed = folds[::2], folds[1::2]
    assert [fold["train"] for fold in streamed] == [fold["train"] for fold in cued]
    assert not any(fold["train"] & fold["test"] for fold in cued)


def sliding_epochs(stretches, seed=0, per_stretch=6):
    """Noise, cut every 0.1 s from `stretches` places for each target. Each is scaled by itself."""
    noise = np.random.default_rng(seed).normal(size=(3 * stretches, 4, 400))
    X = np.array([one[:, 13 * n : 13 * n + 256] for one in noise for n in range(per_stretch)])
    X = (X - X.mean(axis=-1, keepdims=True)) / X.std(axis=-1, keepdims=True)
    codes = np.repeat(np.arange(3 * stretches) % 3 + 1, per_stretch)
    events = np.c_[1000 * np.arange(len(X)), 0 * codes, codes]
    info, labels = mne.create_info(4, 128, "eeg"), {"9": 1, "11": 2, "13": 3}
    return mne.EpochsArray(np.float32(1e-5 * X), info, events, event_id=labels, verbose="error")


def test_epochs_that_share_samples_stay_in_one_fold():
    results = [
        twin.evaluate(sliding_epochs(4, seed), decoder=["tdca", "auto"], window=2)
        for seed in range(3)
    ]
    assert np.mean([row["accuracy"] for result in results for row in result.table]) < 0.5
    assert "72 epochs overlap, and hold only 12" in "".join(results[0].warnings)


def test_one_stretch_a_target_leaves_nothing_to_train_on():
    with pytest.raises(InputError, match=r"(?s)needs calibration trials.*epochs overlap"):
        twin.evaluate(sliding_epochs(1), decoder="tdca", window=2)


def test_files_whose_epochs_overlap_cannot_train_each_other():
    epochs = sliding_epochs(2)
    with pytest.raises(InputError, match="the same trial, or a part of it"):
        twin.evaluate([epochs[::2], epochs[1::2]], split="files", window=2)


def test_coarse_or_humming_epochs_are_not_taken_to_overlap():
    epochs = sliding_epochs(40, per_stretch=1)
    hum = 1e-2 * np.sin(np.pi / 2 * np.arange(256))
    for edit in (lambda x: np.round(x / 1e-5) * 1e-5, lambda x: x + hum):
        warnings = twin.evaluate(epochs.copy().apply_function(edit), window=2).warnings
        assert not any("overlap" in warning for warning in warnings)


def test_a_copy_is_refused_with_windows_too_short_for_a_fingerprint(record, evaluate, tmp_path):
    original = record()
    copy = shutil.copy(original, tmp_path / "copy_raw.fif")
    with pytest.raises(InputError, match="the same trial"):
        evaluate([original, copy], "--split files --window 0.1")
