"""The frames as they reach the cortex: the target looked at in full, and a little of the others."""

import numpy as np

from synth_eeg import pathways
from synth_eeg.arrays import Floats
from synth_eeg.display import Display

LOWER_FIELD_REACH = 1.7
"""Attention reaches this much further below the gaze than above or beside it."""
PAGE_FRAMES = 512
KEPT_PAGES = 8


class Retina:
    """Trials show the same frames again and again, so they are worked out a page at a time."""

    def __init__(self, display: Display, leakage_deg: float) -> None:
        self._display = display
        self._attention = _attention(display, leakage_deg)
        self._pages: dict[int, tuple[Floats, Floats]] = {}

    def steps(self, target: int, first: int, count: int, onset: int) -> Floats:
        """Return (pathways, count), for a look whose first frame is `onset`."""
        first_page, skipped = divmod(first, PAGE_FRAMES)
        pages = [self._page(page) for page in range(first_page, (first + count) // PAGE_FRAMES + 1)]
        sizes = np.concatenate([steps[:, target] for steps, _ in pages], axis=1)
        sizes = sizes[:, skipped : skipped + count]
        if first == onset and count:
            sizes[:, 0] = pages[0][1][:, target, skipped]
        return sizes

    def _page(self, page: int) -> tuple[Floats, Floats]:
        """Return each frame's steps from the frame before, and from darkness."""
        if page not in self._pages:
            if len(self._pages) == KEPT_PAGES:
                del self._pages[max(self._pages, key=lambda kept: abs(kept - page))]
            frames = self._display.frames(page * PAGE_FRAMES - 1, PAGE_FRAMES + 1)
            ongoing = self._attention @ pathways.steps(self._display, frames[:, :-1], frames[:, 1:])
            fresh = self._attention @ pathways.steps(
                self._display, 0 * frames[:, 1:], frames[:, 1:]
            )
            fresh[pathways.ONSET] = 1
            self._pages[page] = ongoing, fresh
        return self._pages[page]


def _attention(display: Display, leakage_deg: float) -> Floats:
    """Return how much each target (columns) drives the cortex while one (rows) is looked at."""
    places = np.array([target.position_deg for target in display.targets], dtype=float)
    right, up = (places - places[:, None]).transpose(2, 0, 1)
    distances_deg = np.hypot(right, np.where(up < 0, up / LOWER_FIELD_REACH, up))
    attention = np.exp(-distances_deg / leakage_deg)
    attention[distances_deg == 0] = 0  # Targets that were given no places of their own.
    np.fill_diagonal(attention, 1)
    return np.asarray(attention)
