"""What the visual system takes from each frame."""

from typing import Literal, TypeAlias, get_args

import numpy as np

from synth_eeg.arrays import Floats
from synth_eeg.display import Display

Pathway: TypeAlias = Literal["luminance", "contrast", "onset"]
PATHWAYS: tuple[Pathway, ...] = get_args(Pathway)
ONSET = PATHWAYS.index("onset")
LIGHTNESS_EXPONENT = 0.5


def steps(display: Display, before: Floats, after: Floats) -> Floats:
    """Return (pathways, targets, frames): how hard a change of luminance drives each pathway.

    Luminance takes the change in lightness with its sign, which gives a square wave's odd
    harmonics. Contrast takes its size, which gives the even ones. The onset pathway is left at 0:
    it fires once, at the first frame of a look.
    """
    change = after**LIGHTNESS_EXPONENT - before**LIGHTNESS_EXPONENT
    # Half of a checkerboard's checks brighten at every reversal, so all reversals look alike.
    is_plain = np.array([[target.waveform != "reversal"] for target in display.targets])
    size = np.abs(change)
    return np.array([np.where(is_plain, change, size), size, np.zeros_like(change)])


def build_up(since_onset_s: Floats, initial: float, duration_s: float) -> Floats:
    """Return the share of its full strength that the steady response has reached."""
    return np.interp(since_onset_s, [0, duration_s], [initial, 1])
