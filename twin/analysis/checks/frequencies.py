"""Whether each target's trials show its frequency, and if not, the simplest reason why.

The bounds are in standard errors, and are set by how many alternatives each search tries.
docs/checks.md has how often they fire.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from decoders.contrast import FOUND_Z, LOWEST_HZ, Contrast, TrialSpectra, common_pace, pooled
from twin.core.arrays import Indices, Mask, Samples

_SHIFTS = (-1, 1, -2, 2)
_PRESENT_Z = 2.0  # At the stated frequencies, where nothing is searched.
_FOUND_ANYWHERE_Z = 5.0  # Among hundreds of frequencies.
_ONE_TRIAL_Z = 3.0  # More, where a single artefact can be all the evidence.
_SEARCHED_HZ, _USUAL_REFRESH_HZ, _SIDEBAND_HZ = 45.0, 60.0, 0.3


class Diagnosis(NamedTuple):
    """What the EEG shows."""

    kind: Literal["sound", "silent", "swapped", "shifted", "pace", "other"]
    shown_hz: Samples
    """For each stated frequency."""
    shift: int = 0
    """A trial shows the label of the trial so many places later."""


def diagnose(spectra: TrialSpectra, groups: Indices, stated_hz: Samples) -> Diagnosis:
    """`groups` gives each trial's index into `stated_hz`, or -1 for rest."""
    contrast = spectra.contrast(groups, len(stated_hz))

    def support(shown_hz: Samples) -> float:
        return float(pooled(contrast.at(shown_hz)))

    as_stated = support(stated_hz)
    causes = [
        Diagnosis("sound" if as_stated > _PRESENT_Z else "silent", stated_hz),
        Diagnosis("swapped", stated_hz[_best_order(contrast.at(stated_hz[None]))]),
        Diagnosis("pace", stated_hz * common_pace(contrast, stated_hz)),
    ]
    diagnosis = max(causes, key=lambda cause: support(cause.shown_hz))  # A tie goes to the first.
    most = support(diagnosis.shown_hz)
    for shift in _SHIFTS:
        z = float(pooled(spectra.contrast(np.roll(groups, -shift), len(stated_hz)).at(stated_hz)))
        # A response that spills into the next trial is late, and has the right label.
        is_late = shift == -1 and as_stated > max(_PRESENT_Z, z / 4)
        if z > max(FOUND_Z, 1.2 * most) and not is_late:
            return Diagnosis("shifted", stated_hz, shift)

    trials = np.bincount(groups[groups >= 0])
    elsewhere_hz, lost = _other_frequencies(contrast, diagnosis.shown_hz, trials)
    return (
        Diagnosis("other", np.where(lost, elsewhere_hz, diagnosis.shown_hz))
        if lost.any()
        else diagnosis
    )


def _best_order(z: Samples) -> Indices:
    """From z (labels, frequencies), the frequency of each label.

    Only those cycles of the best order are kept that are clearly better than the stated one.
    """
    labels, best = linear_sum_assignment(z, maximize=True)
    order: Indices = labels.copy()
    unseen = set(labels[best != labels])
    while unseen:
        cycle = [unseen.pop()]
        while (following := best[cycle[-1]]) in unseen:
            unseen.remove(following)
            cycle.append(following)
        moved, stated = pooled(z[cycle, best[cycle]]), pooled(z[cycle, cycle])
        chance = FOUND_Z**2 + 2 * len(cycle) * np.log(len(z) - 1)
        if moved > max(np.sqrt(chance), 2 * stated):
            order[cycle] = best[cycle]
    return order


def _other_frequencies(
    contrast: Contrast, stated_hz: Samples, trials: Indices
) -> tuple[Samples, Mask]:
    """Each label's strongest flicker, and whether that is clear while its own is absent."""
    searched = (contrast.hz > LOWEST_HZ) & (contrast.hz < max(_SEARCHED_HZ, *stated_hz))
    hz = contrast.hz[searched]
    # Half the frequency of hum is no flicker, and a monitor's sideband is the stated one's.
    sidebands = np.abs(_USUAL_REFRESH_HZ - np.outer(stated_hz, [1, 2, 3]))
    is_sideband = np.abs(hz[:, None] - sidebands[:, None]).min(axis=-1) < _SIDEBAND_HZ
    z = contrast.at(hz[None]) * (contrast.z[:, searched] > _PRESENT_Z) * ~is_sideband
    bound = _FOUND_ANYWHERE_Z + _ONE_TRIAL_Z / trials**2
    return hz[z.argmax(axis=1)], z.max(axis=1) > np.maximum(bound, 3 * contrast.at(stated_hz))
