"""Finding trials that hold the same samples, as epochs from a sliding window do.

Files do not say where their epochs were cut, so this goes by the samples themselves.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from twin.core.arrays import Indices, Samples

_RUN = 32  # Samples that must agree. Coarse EEG has about 3 bits in each, so none do by chance.
_ANGLE_STEPS = 2**12


def fingerprints(X: Samples) -> Indices:
    """Return a code for each run of samples in (trials, samples), and 0 for a flat run.

    It is made of ratios of second differences, so an epoch's baseline, trend and scale are no part.
    """
    bends = np.diff(X, 2)
    angles = np.arctan2(bends[:, 1:], bends[:, :-1])
    run = min(_RUN, angles.shape[1])
    if run < _RUN // 2:
        return np.zeros((len(X), 0), dtype=np.int64)
    steps = np.rint(angles * _ANGLE_STEPS).astype(np.int64)
    codes = sliding_window_view(steps, run, axis=1) @ np.random.default_rng(0).integers(
        2**62, size=run
    )
    moving = sliding_window_view(bends[:, 1:] != 0, run, axis=1).sum(axis=-1) > run // 2
    return np.where(moving, codes, 0)


def overlapping_groups(codes: Indices) -> Indices:
    """Number the trials such that those with a fingerprint in common have one number.

    >>> overlapping_groups(np.array([[5, 6], [0, 9], [6, 7], [0, 0]])).tolist()
    [0, 1, 0, 2]
    """
    trials, _ = np.nonzero(codes)
    _, first, same = np.unique(codes[codes != 0], return_index=True, return_inverse=True)
    owners = trials[first][same]
    pairs = trials[trials != owners], owners[trials != owners]
    links = coo_array((np.ones(len(pairs[0])), pairs), shape=(len(codes), len(codes)))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def blocks_of_groups(y: Indices, groups: Indices) -> Indices:
    """Put the n-th group of each target into block n. One of several targets waits for them all.

    >>> blocks_of_groups(np.array([0, 0, 1, 0, 1]), np.array([0, 0, 1, 2, 2])).tolist()
    [0, 0, 0, 1, 1]
    """
    blocks, taken = np.empty_like(y), np.zeros(y.max() + 2, dtype=np.int64)
    for group in np.unique(groups):
        members = groups == group
        blocks[members] = block = taken[y[members]].max()
        taken[y[members]] = block + 1
    return blocks
