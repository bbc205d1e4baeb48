"""Rows that are no samples: blank ones at a file's edges, and packets that were written twice."""

from collections.abc import Sequence

import numpy as np

from twin.core.arrays import Mask, Samples

_LONGEST_LAG = 120  # Rows between a sample and its copy. Counters wrap at 128 or more.
_LONGEST_EDGE = 0.02  # Of the rows. A channel that is missing for longer is a fault of its own.
_MOST_COMPARED = 8


def spare_rows(eeg: Sequence[Samples], clocks: Sequence[Samples]) -> tuple[Mask, list[str]]:
    """Return the rows to leave out, and a note for each kind. `clocks` includes counters."""
    blank = _blank_edges(eeg, clocks)
    copies = next((one for clock in clocks if (one := _copies(eeg, clock)).any()), blank) & ~blank
    kinds = {
        "rows at the file's edges that hold no samples, and are left out": blank,
        "rows that repeat earlier ones in time and values, and are left out": copies,
    }
    return blank | copies, [f"{text}: {rows.sum():,}" for text, rows in kinds.items() if rows.any()]


def _blank_edges(eeg: Sequence[Samples], clocks: Sequence[Samples]) -> Mask:
    n_rows = len(eeg[0])
    is_whole, is_zero = np.ones(n_rows, bool), np.ones(n_rows, bool)
    for column in eeg:
        finite = np.isfinite(column)
        is_whole &= finite if finite.any() else True
        is_zero &= column == 0
    # A recorder that starts with its buffer empty writes zeros, from which the next row leaps.
    first = int(is_zero.argmin())
    if first and any(_leaps_from_zero(column, first) for column in (*eeg, *clocks)):
        is_whole[:first] = False
    blank = np.zeros(n_rows, bool)
    for rows, edge in ((is_whole, blank), (is_whole[::-1], blank[::-1])):
        if (count := int(rows.argmax())) <= _LONGEST_EDGE * n_rows:
            edge[:count] = True
    return blank


def _leaps_from_zero(column: Samples, row: int) -> bool:
    return bool(column[0] == 0 and abs(column[row]) > 10 * np.ptp(column[row:][:100]) > 0)


def _copies(eeg: Sequence[Samples], clock: Samples) -> Mask:
    """Find rows with the count and the values of a recent one, if the others all count on."""
    copies = np.zeros(len(clock), bool)
    if np.count_nonzero(clock[1:] <= clock[:-1]) == 0:
        return copies
    columns = (clock, *eeg[:_MOST_COMPARED])
    order = np.argsort(clock, kind="stable")
    is_copy = np.diff(order) <= _LONGEST_LAG
    for column in columns:
        near = np.flatnonzero(is_copy)
        is_copy[near] = column[order[near]] == column[order[near + 1]]
    copies[order[1:][is_copy]] = True
    rest = clock[~copies]
    is_flat = all(np.ptp(column[copies]) == 0 for column in eeg) if copies.sum() > 1 else False
    return copies & (not is_flat and np.count_nonzero(rest[1:] == rest[:-1]) < 0.01 * len(rest))
