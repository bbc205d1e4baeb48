from typing import NamedTuple

import numpy as np
import pytest

import twin


class Session(NamedTuple):
    """Nine trials of 2 s at 250 Hz, 3 s apart. `eeg` is (samples, 3) in microvolts."""

    eeg: np.ndarray
    onsets: np.ndarray
    codes: np.ndarray
    hz: np.ndarray

    @property
    def times(self):
        return np.arange(len(self.eeg)) / 250

    @property
    def trials(self):
        return np.array([self.eeg[onset : onset + 500].T for onset in self.onsets])

    def column(self, labels, length=500, idle=0):
        """Return one label a sample, each held for `length` samples."""
        column = np.full(len(self.eeg), idle, dtype=object if isinstance(idle, str) else float)
        for onset, label in zip(self.onsets, labels, strict=True):
            column[onset : onset + length] = label
        return column

    def check(self, recording, **flags):
        """Assert that reading gives the very trials, each with its frequency."""
        X, y = twin.read(recording, **flags).trials(window=2)
        assert y.astype(float).tolist() == self.hz.tolist()
        np.testing.assert_allclose(X, 1e-6 * self.trials, atol=6e-8)


@pytest.fixture
def session():
    codes = np.array([1, 2, 3, 3, 1, 2, 2, 3, 1])
    onsets, hz = 250 + 750 * np.arange(9), np.array([10, 12, 15])[codes - 1]
    eeg = np.random.default_rng(0).normal(0, 5, (7000, 3))
    for onset, frequency in zip(onsets, hz, strict=True):
        eeg[onset : onset + 500] += (
            4 * np.sin(2 * np.pi * frequency * np.arange(500) / 250)[:, None]
        )
    return Session(eeg.round(3), onsets, codes, hz)


@pytest.fixture
def save_table(tmp_path):
    def save(header, *columns, name="a.csv", rows=slice(None)):
        cells = np.column_stack([np.array(column, dtype=object) for column in columns])[rows]
        lines = [header] * bool(header) + [",".join(map(str, row)) for row in cells]
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    return save
