"""When the flicker truly began, by a photodiode on the window's corner."""

import numpy as np

from twin.core.arrays import Samples

DARK_S, EARLIEST_S, LATEST_S = -0.25, -0.1, 0.3
"""From the reported onset. An amplifier's timestamps can be early, and a projector is slow."""
CONTRAST = 8.0  # Our choice: the step must be so many times the noise in the dark.


def light_onset(light: Samples, times_s: Samples, sfreq: float) -> float | None:
    """Return when the light made half of its step, up or down, or None if it made none.

    `times_s` count from the reported onset.

    >>> times_s = np.arange(-300, 400) / 1000
    >>> round(light_onset(np.clip((times_s - 0.02) / 0.01, 0, 1), times_s, 1000), 4)
    0.025
    """
    dark = light[(times_s >= DARK_S) & (times_s < EARLIEST_S)]
    searched = (times_s >= EARLIEST_S) & (times_s <= LATEST_S)
    if len(dark) < 2 or not searched.any():
        return None
    change, times_s = np.abs(light[searched] - np.median(dark)), times_s[searched]
    # The step is what lasts: a single spike is none.
    half = np.quantile(change, 0.9) / 2
    if not 2 * half > CONTRAST * dark.std():
        return None
    is_lit = change >= half
    after = int((is_lit[:-1] & is_lit[1:]).argmax())
    if after == 0 or times_s[after] - times_s[after - 1] > 2.5 / sfreq:
        return None  # It came too early, or in a gap.
    return float(np.interp(half, change[after - 1 : after + 1], times_s[after - 1 : after + 1]))
