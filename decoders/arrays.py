"""Array types, and the checks that keep bad data from becoming a label."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

REST = -1
"""The label of a trial in which nobody looks at a target, and of a trial with no command."""

FEWEST_SAMPLES = 4
_PEAKS = (1e-20, 1e20)  # No unit puts EEG outside these, and inside them no product overflows.


def check_trials(X: ArrayLike) -> Floats:
    """Return X as floats of shape (trials, channels, samples), or say why it is not EEG."""
    if hasattr(X, "get_data"):  # MNE's Epochs.
        X = X.get_data(picks="data")
    if np.iscomplexobj(X):
        raise ValueError("EEG must be real numbers, not complex ones")
    trials = np.asarray(X, dtype=float)
    if trials.ndim != 3 or 0 in trials.shape[:2]:
        raise ValueError(
            f"EEG must have shape (trials, channels, samples), none empty; got {trials.shape}"
        )
    if trials.shape[-1] < FEWEST_SAMPLES:
        raise ValueError(
            f"a window needs at least {FEWEST_SAMPLES} samples; got {trials.shape[-1]}"
        )
    peak = np.maximum(trials.max(axis=(1, 2)), -trials.min(axis=(1, 2)))
    least, most = peak.min(), peak.max()
    if not most < np.inf:
        trial, channel, sample = np.argwhere(~np.isfinite(trials))[0]
        raise ValueError(
            f"EEG holds NaN or infinity, first in trial {trial}, channel {channel}, sample {sample}"
        )
    if not (trials[..., 0] != trials[..., -1]).any(axis=1).all():  # The ends nearly always tell.
        alive = (trials != trials[..., :1]).any(axis=(1, 2))
        if not alive.all():
            raise ValueError(f"every channel of trial {alive.argmin()} is flat: it holds no signal")
    if least < _PEAKS[0] or most > _PEAKS[1]:
        trials = trials / peak[:, None, None] * peak.clip(*_PEAKS)[:, None, None]
    return trials


def check_count(name: str, value: object, least: int = 1) -> int:
    """Return an option that must be a whole number."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise ValueError(f"{name} must be a whole number, {least} or more; got {value!r}")
    return int(value)


def check_positive(name: str, value: object) -> float:
    """Return an option that must be a finite number above zero."""
    if not isinstance(value, int | float | np.integer | np.floating) or not 0 < value < np.inf:
        raise ValueError(f"{name} must be a number above 0; got {value!r}")
    return float(value)


def block_numbers(y: Ints) -> Ints:
    """The block of each trial: the n-th trial of each label belongs to block n.

    >>> block_numbers(np.array([0, 1, 1, 0, 1])).tolist()
    [0, 0, 1, 1, 2]
    """
    blocks = np.empty_like(y)
    for label in np.unique(y):
        blocks[y == label] = np.arange(np.count_nonzero(y == label))
    return blocks
