"""No finite input makes a decoder raise, warn, or give a score that is not finite."""

import numpy as np
import pytest


def some(rng, X):
    """One trial, a few, or all."""
    return rng.permutation(len(X))[: rng.choice([1, 3, len(X)])]


def offset(rng, X):
    X[some(rng, X)] += X.std() * 10 ** rng.uniform(0, 12) * rng.normal(size=(X.shape[1], 1))


def scale(rng, X):
    X[some(rng, X)] *= 10 ** rng.choice([rng.uniform(-12, 12), rng.uniform(-140, 140)])


def channel_scale(rng, X):
    X[some(rng, X), rng.integers(X.shape[1])] *= 10 ** rng.uniform(-14, 14)


def pop(rng, X):
    at, length = rng.integers(X.shape[2]), rng.choice([1, 4, X.shape[2]])
    rows = rng.permutation(X.shape[1])[: rng.choice([1, X.shape[1]])]
    for trial in some(rng, X):
        X[trial, rows, at : at + length] += np.abs(X).mean() * 10 ** rng.uniform(1, 11)


def near_copy(rng, X):
    trials = some(rng, X)
    X[trials, -1] = X[trials, 0] + 10 ** rng.uniform(-10, -2) * X[trials, -1]


def hum(rng, X):
    wave = np.sin(rng.uniform(0, np.pi) * np.arange(X.shape[2]))
    X[some(rng, X)] += np.abs(X).mean() * 10 ** rng.uniform(0, 10) * wave


def coarse(rng, X):
    step = np.median(np.abs(X)) * rng.uniform(0.5, 6)
    X[:] = np.round(X / step) * step


def dead_channel(rng, X):
    X[some(rng, X), rng.integers(X.shape[1])] = 0


FAULTS = [offset, scale, channel_scale, pop, near_copy, hum, coarse, dead_channel]


def spoilt(rng, X):
    X = X.copy()
    with np.errstate(all="ignore"):
        for fault in rng.choice(FAULTS, rng.integers(4)):
            changed = X.copy()
            fault(rng, changed)
            # A trial with no signal at all is refused by name, as test_bad_data.py shows.
            is_eeg = np.isfinite(changed).all((1, 2)) & np.ptp(changed, axis=2).any(axis=1)
            X[is_eeg] = changed[is_eeg]
    return X


def check(lab, name, seed):
    rng = np.random.default_rng(seed)
    lab.rng, lab.channels = rng, rng.choice([1, 2, 5, 12])
    seconds, rests = rng.choice([0.15, 1, 2.5]), rng.choice([0, 3]) * (name == "auto")
    options = {"phase_locked": rng.choice([None, True, False])} if name == "auto" else {}
    decoder = lab.make(name, bands=rng.choice([1, 3]), **options)
    blocks = max(decoder.min_blocks, 1) + rng.integers(3)
    X, y = lab.trials(blocks, seconds, response=rng.choice([0, 1, 1e6]), rests=rests)
    decoder.fit(spoilt(rng, X), y)
    assert np.isfinite(decoder.decision_function(spoilt(rng, lab.trials(2, seconds)[0]))).all()


@pytest.mark.filterwarnings("ignore:the EEG contradicts y")
def test_any_finite_trials_get_finite_scores(lab, name):
    for seed in range(150 if name == "auto" else 25):
        check(lab, name, seed)
