"""EEG at electrodes that a fit never saw, from how the population's spreads over the scalp.

The response and the background are each kriged with the covariance of their own sources, and each
gets a random part that the fitted electrodes do not tell. That is why one more electrode is of
use. With one set of weights for both, it would only repeat the others.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from synth_eeg import head
from synth_eeg.arrays import Floats, Point, principal_modes
from synth_eeg.population import Population

SAME_PLACE_M = 1e-6
LOCAL_REACH_M = 0.015  # Assumed: over this length, what one electrode has alone stays alike.
# That part's power against the head model's. Tuned by withholding electrodes (docs/trust.md).
LOCAL_RESPONSE, LOCAL_BACKGROUND = 0.1, 0.3


class Infill(NamedTuple):
    """From fitted electrodes to new ones. It is exact where they are the same.

    Attributes
    ----------
    response, background
        The weights (new, fitted).
    untold
        (new, new): the covariance of the background that no fitted electrode tells of.
    contrasts
        (fitted, fitted): each electrode less what the others predict of it, scaled such that
        its variance is the unit of `untold`.
    """

    response: Floats
    background: Floats
    untold: Floats
    contrasts: Floats


@lru_cache(maxsize=32)
def infill(fitted: tuple[Point, ...], new: tuple[Point, ...], seed: int) -> Infill:
    """`seed` draws the untold part of the response."""
    known = len(fitted)
    same = 1.0 * (np.linalg.norm(np.array(new)[:, None] - fitted, axis=-1) < SAME_PLACE_M)
    if (same.sum(axis=1) == 1).all():  # This spares solving the head.
        return Infill(same, same, np.zeros((len(new), len(new))), np.eye(known))
    response, background = _covariances((*fitted, *new))
    mean, untold, contrasts = _krige(response, known)
    powers, modes = principal_modes(untold, size=1)
    draws = np.random.default_rng(seed).normal(0, known**-0.5, mean.shape)
    deviation = modes * np.sqrt(powers) @ modes.T @ draws @ contrasts
    return Infill(mean + deviation, *_krige(background, known))


@lru_cache(maxsize=32)
def _covariances(electrodes: tuple[Point, ...]) -> tuple[Floats, Floats]:
    """Return those of the response and of the background, over all people."""
    reference, places = head.position_of("Cz"), np.array(electrodes)
    patterns = Population().topographies(head.lead_field(electrodes, reference))
    powers, modes = head.cortical_modes(electrodes, reference)
    distance = np.sqrt(3) * np.linalg.norm(places[:, None] - places, axis=-1) / LOCAL_REACH_M
    local = (1 + distance) * np.exp(-distance)  # Matern's, of order 3/2.

    def with_the_rest(field: Floats, local_share: float) -> Floats:
        # The constant stands for the recording's reference, which is not known.
        return np.asarray(field / field.diagonal().mean() + local_share * local + 1)

    return (
        with_the_rest(patterns @ patterns.T, LOCAL_RESPONSE),
        with_the_rest(modes * powers @ modes.T, LOCAL_BACKGROUND),
    )


def _krige(covariance: Floats, known: int) -> tuple[Floats, Floats, Floats]:
    """Return the weights, `untold` and `contrasts`, where the first `known` places are fitted."""
    precision = np.linalg.pinv(covariance[:known, :known])
    weights = covariance[known:, :known] @ precision
    untold = covariance[known:, known:] - weights @ covariance[:known, known:]
    return weights, untold, precision / np.sqrt(precision.diagonal())[:, None]
