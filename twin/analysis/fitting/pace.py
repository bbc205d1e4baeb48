"""How fast each target really flickered, where a display is too far off for the fit's clock."""

import numpy as np

from twin.analysis.fitting.background import BackgroundFit
from twin.analysis.fitting.lines import CLOCK_SPREAD, line_values
from twin.core.arrays import Samples

PACES = np.linspace(0.95, 1.05, 101)
NEAR = 2 * CLOCK_SPREAD
# Tuned, in log likelihood: displays seldom run far off, and single targets even less often.
COST_OF_A_FAR_PACE, COST_OF_AN_OWN_PACE = 8.0, 8.0
OWN_REACH = 0.02


def paces(background: BackgroundFit) -> tuple[float, Samples]:
    """Return the display's pace, and each target's against that. Both are 1 unless clearly not."""
    powers = (np.abs(line_values(background, PACES)) ** 2).sum(axis=(2, 3))
    # A trial with an artefact is loud at every pace, and should not have the say.
    powers /= np.maximum(np.median(powers, axis=1) / np.median(powers), 1)[:, None]
    evidence = background.observations.members @ powers / 2
    is_far = np.abs(PACES - 1) > NEAR
    common = int(np.argmax(evidence.sum(axis=0) - COST_OF_A_FAR_PACE * is_far))
    apart = np.abs(PACES - PACES[common])
    costs = np.select([apart <= NEAR, apart <= OWN_REACH], [0, COST_OF_AN_OWN_PACE], np.inf)
    own = np.argmax(evidence - costs, axis=1)
    return (
        float(PACES[common]) if is_far[common] else 1.0,
        np.where(apart[own] > NEAR, PACES[own] / PACES[common], 1.0).round(4),
    )
