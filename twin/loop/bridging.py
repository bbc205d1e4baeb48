"""Cutting a window from filtered EEG that lacks some samples."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Indices, Samples


class Cut(NamedTuple):
    """Where a window lies in the filtered samples of its segment."""

    first_sample: int
    gaps: tuple[tuple[int, int], ...] = ()
    """Each gap's start within the window, and its length."""

    @property
    def bridged(self) -> int:
        return sum(length for _, length in self.gaps)


def place_window(start: int, samples: int, joins: Indices, lengths: Indices) -> Cut:
    """Place a window whose `start` counts lost samples too. Gaps lie before the samples `joins`.

    >>> place_window(10, 20, joins=np.array([4, 6, 15]), lengths=np.array([2, 3, 4]))
    Cut(first_sample=6, gaps=((0, 1), (10, 4)))
    """
    ends = joins + np.cumsum(lengths) - start
    starts = ends - lengths
    inside = zip(starts.clip(0, samples).tolist(), ends.clip(0, samples).tolist(), strict=True)
    gaps = tuple((first, end - first) for first, end in inside if end > first)
    return Cut(start - int(np.clip(-starts, 0, lengths).sum()), gaps)


def bridge(following: Samples, cut: Cut, samples: int) -> Samples:
    """Return the window, from the samples that begin at `cut.first_sample`.

    A gap holds zeros, the mean of band-passed EEG. What follows it is then in phase again.
    """
    arrived = np.ones(samples, dtype=bool)
    for start, length in cut.gaps:
        arrived[start : start + length] = False
    window = np.zeros((len(following), samples))
    window[:, arrived if cut.gaps else slice(None)] = following[:, : samples - cut.bridged]
    return window
