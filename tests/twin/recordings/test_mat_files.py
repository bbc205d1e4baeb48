"""The public sets are too large to keep, so these files are written in their layouts."""

import numpy as np
import pytest
from scipy.io import savemat

from twin.core.errors import InputError
from twin.recordings import label_trials, read


def only_marked_sample(path, content):
    """Return the target, block and channel that hold a 1 at the flicker's onset."""
    savemat(path, content)
    trials = label_trials(read(path))
    ((trial, row),) = np.argwhere(trials.windows(0, 0.1)[..., 0] == 1e-6)
    target = trials.targets[trials.y[trial]]
    return target.hz, target.phase_deg, trials.blocks[trial], trials.recording.channels[row]


def test_tsinghua_benchmark(tmp_path):
    data = np.zeros((64, 1500, 40, 2), np.int8)
    data[61, 125, 10, 1] = 1
    assert only_marked_sample(tmp_path / "S1.mat", {"data": data}) == (10.2, 270, 1, "Oz")


def test_beta(tmp_path):
    eeg = np.zeros((64, 750, 2, 40), np.int8)
    eeg[47, 125, 1, 38] = 1
    about = {
        "freqs": np.roll(8 + 0.2 * np.arange(40), -3),
        "phases": np.roll(np.arange(40) % 4 * np.pi / 2, -3),
        "srate": 250,
    }
    content = {"data": {"EEG": eeg, "suppl_info": about}}
    assert only_marked_sample(tmp_path / "S1.mat", content) == (8.2, 90, 1, "Pz")


def test_nakanishi(tmp_path):
    eeg = np.zeros((12, 8, 1114, 15), np.int8)
    eeg[4, 2, 38, 14] = 1
    assert only_marked_sample(tmp_path / "s1.mat", {"eeg": eeg}) == (11.75, 90, 14, "POz")


def test_another_layout_is_not_guessed_at(tmp_path):
    savemat(tmp_path / "mine.mat", {"data": np.zeros((8, 500, 4, 6))})
    with pytest.raises(InputError, match=r"--axes channel,sample,target,block .*data \(8 x 500"):
        read(tmp_path / "mine.mat")
