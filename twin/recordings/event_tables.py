"""The columns of a matrix with one row an event."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FEWEST_SAMPLES = 32  # Of a trial, and so from one onset to the next.
_MOST_EVENT_COLUMNS = 12


def event_columns(table: NDArray[Any], n_samples: int) -> tuple[int, int] | None:
    """Return the column of samples and that of codes, if a row an event has just one of each."""
    if len(table) < 3 or table.shape[1] > _MOST_EVENT_COLUMNS or len(table) == n_samples:
        return None
    columns = dict(enumerate(table.T.astype(float)))
    starts = [key for key, one in columns.items() if _are_onsets(one) and one[-2] <= n_samples]
    codes = [
        key
        for key, one in columns.items()
        if key not in starts and 1 < len(np.unique(one)) < len(one)
    ]
    codes = [key for key in codes if np.any(np.diff(columns[key]) < 0)] or codes  # Not the block.
    if len(codes) != 1 or not starts:
        return None
    return min(starts, key=lambda key: columns[key][0]), codes[0]  # The others are ends.


def _are_onsets(values: NDArray[Any]) -> bool:
    steps = np.diff(values)
    return bool(np.all(values % 1 == 0) and np.all(steps >= 0) and steps.mean() >= FEWEST_SAMPLES)
