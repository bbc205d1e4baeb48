"""Working on a few trials at a time, so that memory does not grow with a calibration's size."""

from collections.abc import Callable

import numpy as np

from decoders.arrays import Floats

_VALUES_AT_ONCE = 2**22  # 32 MB. A usual calibration is one batch.


def batches(n_trials: int, values_a_trial: int) -> list[slice]:
    """Split trials that each take `values_a_trial` floats to work on.

    >>> batches(5, 2**21)
    [slice(0, 2, None), slice(2, 4, None), slice(4, 6, None)]
    """
    size = max(_VALUES_AT_ONCE // max(values_a_trial, 1), 1)
    return [slice(start, start + size) for start in range(0, n_trials, size)]


def batched(function: Callable[[Floats], Floats], X: Floats, growth: int = 1) -> Floats:
    """Return `function(X)`, if it treats each trial alone and takes `growth` times its size."""
    parts = batches(len(X), growth * X[:1].size)
    if len(parts) < 2:
        return function(X)
    first = function(X[parts[0]])
    result = np.empty((len(X), *first.shape[1:]), first.dtype)
    for part in parts:
        result[part] = function(X[part]) if part.start else first
    return result
