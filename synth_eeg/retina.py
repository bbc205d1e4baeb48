"""The frames as they reach the cortex: the target looked at in full, and a little of the others."""

from functools import lru_cache

import numpy as np

from synth_eeg import pathways
from synth_eeg.arrays import Floats, Singles
from synth_eeg.display import Display
from synth_eeg.person import Person
from synth_eeg.signature import Signature

LOWER_FIELD_REACH = 1.7
"""Attention reaches this much further below the gaze than above or beside it.

Set near the leakage that benchmarks/realism.py measures in Nakanishi's recordings."""
FULL_SIZE_PITCH_DEG = 7.0
"""That of the keypad on which leakage was measured. Closer targets are taken to be smaller."""
PAGE_STEPS = 1024
KEPT_PAGES = 16


class Retina:
    """Trials show the same frames again and again, so they are worked out a page at a time."""

    def __init__(
        self, person: Person, display: Display, signature: Signature, rate_hz: float
    ) -> None:
        attention, memory = _attention(display, person.leakage_deg), signature.memory

        # Closures, as cached methods would keep the pages alive in a reference cycle.
        @lru_cache(KEPT_PAGES)
        def shown(page: int) -> tuple[Floats, Singles]:
            """Return (2, targets, steps) with the signature's memory in front, and its `screen`."""
            first, count = page * PAGE_STEPS - memory, memory + PAGE_STEPS
            steps = pathways.steps(display, person.saturation, rate_hz, first, count)
            return steps, signature.screen(steps[pathways.LUMINANCE])

        @lru_cache(KEPT_PAGES * len(display.targets))
        def seen(target: int, page: int) -> Singles:
            steps, screen = shown(page)
            linear = attention[target] @ steps[..., memory:]
            nonlinear = signature.drives(screen, steps[pathways.LUMINANCE, target])
            return np.vstack([linear, nonlinear], dtype=np.float32)

        self._seen = seen

    def fill(self, out: Singles, target: int, first: int) -> None:
        """Write (2 + sources, steps): the luminance's, the contrast's and the signature's."""
        done = 0
        while done < out.shape[1]:
            page, skipped = divmod(first + done, PAGE_STEPS)
            steps = self._seen(target, page)[:, skipped : skipped + out.shape[1] - done]
            out[:, done : done + steps.shape[1]] = steps
            done += steps.shape[1]


def _attention(display: Display, leakage_deg: float) -> Floats:
    """Return how much each target (columns) drives the cortex while one (rows) is looked at.

    Far from the gaze it falls with the square of the distance, as the cortex given to a patch of
    the visual field does. Distances count in target sizes, so a keyboard of small keys leaks no
    more than a keypad of large ones.
    """
    places = np.array([target.position_deg for target in display.targets], dtype=float)
    right, up = (places - places[:, None]).transpose(2, 0, 1)
    apart_deg = np.hypot(right, up)
    placed = apart_deg > 0  # Targets may have been given no places of their own.
    size = apart_deg.min(initial=FULL_SIZE_PITCH_DEG, where=placed) / FULL_SIZE_PITCH_DEG
    distances = np.hypot(right, np.where(up < 0, up / LOWER_FIELD_REACH, up)) / (size * leakage_deg)
    attention = placed / (1 + (np.e - 1) * distances**2)
    np.fill_diagonal(attention, 1)
    return np.asarray(attention)
