"""The background's cross-spectrum, estimated so that a few noisy trials do not decide it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from synth_eeg.arrays import hat_basis
from twin.analysis.fitting.observations import Observations, Spectra
from twin.core.arrays import Mask, Samples

# Close together where alpha and the mains are.
KNOTS_HZ = (
    *range(16), *range(16, 32, 2), *range(32, 47, 3), 49, 50, 51, 53, 56, 59, 60, 61, 64, 68, 72,
    80, 90, 100, 112, 128, 160, 200, 256, 384, 512,
)  # fmt: skip
# Tuned.
LEVEL_SMOOTHING_HZ = 4.0
ROUNDS = 3


@dataclass(frozen=True, eq=False)
class BackgroundFit:
    """What is left of the trials without the response.

    Attributes
    ----------
    covariances
        (knots, components, components) per hertz, of a typical trial.
    levels
        (trials, bins): each trial's power against that.
    counted
        (trials, bins): 1 where the estimate used them.
    """

    observations: Observations
    knots_hz: Samples
    covariances: Samples
    levels: Samples
    counted: Samples

    @cached_property
    def whiteners(self) -> Samples:
        """(bins of the band, components, components)."""
        hz = self.observations.hz[self.observations.band]
        return matrix_power(np.tensordot(hat_basis(self.knots_hz, hz).T, self.covariances, 1), -0.5)

    @cached_property
    def weights(self) -> Samples:
        """(trials, bins of the band): the weight of each in the fit."""
        return self.observations.trial_weights[:, None] / self.levels[:, self.observations.band]

    @cached_property
    def whitened(self) -> Spectra:
        """The trials in the band, where a typical one's background then has unit power."""
        return self.whiten(self.observations.spectra[:, self.observations.band])

    @cached_property
    def floor(self) -> Samples:
        """(bins of the band,): a component's whitened power in a bin that the estimate never saw.

        It is above 1, as an estimated covariance suits its own samples best.
        """
        observations, components = self.observations, self.covariances.shape[-1]
        counted = self.counted[:, observations.band]
        spread = hat_basis(self.knots_hz, observations.hz)
        counts = 2 * self.counted.sum(axis=0)
        shares = spread[:, observations.band].T @ (spread / (spread @ counts)[:, None])
        in_sample_bias = ((components + 1) * (shares**2 @ counts)).clip(0, 0.5)
        powers = (np.abs(self.whitened) ** 2).mean(axis=-1) / self.levels[:, observations.band]
        sigma = LEVEL_SMOOTHING_HZ / observations.hz[1]
        seen = ndimage.gaussian_filter1d((powers * counted).sum(axis=0), sigma)
        return np.asarray(
            seen / ndimage.gaussian_filter1d(counted.sum(axis=0), sigma) / (1 - in_sample_bias)
        )

    def whiten(self, spectra: Spectra) -> Spectra:
        return _each_bin(self.whiteners, spectra)

    def amplitude(self, hz: Samples) -> Samples:
        """Return the typical channel's density per root hertz."""
        mixing = self.observations.to_channels
        powers = ((mixing @ self.covariances) * mixing).sum(axis=-1)
        live = powers[:, powers.min(axis=0) > 1e-9 * powers.min(axis=0).max()]
        return np.asarray(np.interp(hz, self.knots_hz, np.sqrt(np.median(live, axis=1))))


def estimate(observations: Observations, residuals: Spectra, usable: Mask | None) -> BackgroundFit:
    """Fit (trials, bins, components), leaving out the (trials, bins) that are not `usable`.

    This is Tyler's estimator, with a level for each trial that changes slowly over frequency.
    """
    hz, components = observations.hz, residuals.shape[-1]
    knots_hz = np.array([*(knot for knot in KNOTS_HZ if knot < hz[-1] - 1), hz[-1]], dtype=float)
    knots_hz = knots_hz[hat_basis(knots_hz, hz).sum(axis=1) > 0.1]
    spread = hat_basis(knots_hz, hz)
    counted = np.ones(residuals.shape[:2]) if usable is None else np.maximum(usable, 1e-3)
    counted = counted * observations.trial_weights[:, None]
    counts = 2 * spread @ counted.sum(axis=0)
    parts = np.concatenate([residuals.real, residuals.imag]).transpose(1, 0, 2)
    sigma = LEVEL_SMOOTHING_HZ / hz[1]
    levels = np.ones_like(counted)
    for _ in range(ROUNDS):
        weighted = parts * np.tile(counted / levels, (2, 1)).T[..., None]
        sums = np.tensordot(spread, weighted.mT @ parts, 1)
        covariances = _shrink(2 * sums / counts[:, None, None], counts)
        precisions = np.linalg.inv(np.tensordot(spread.T, covariances, 1))
        sizes = sum(np.split(((parts @ precisions) * parts).sum(axis=-1).T, 2)) / components
        levels = ndimage.gaussian_filter1d(sizes * counted, sigma)
        levels /= ndimage.gaussian_filter1d(counted, sigma)
        levels /= np.median(levels, axis=0)
        levels[levels < 0.01] = 1e3  # A flat trial is a dropout, and tells nothing.
    return BackgroundFit(observations, knots_hz, covariances, levels, counted)


def matrix_power(matrices: Samples, exponent: float) -> Samples:
    """Raise symmetric matrices to a power."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray(vectors * values.clip(1e-30)[..., None, :] ** exponent @ vectors.mT)


def _each_bin(matrices: Samples, spectra: Spectra) -> Spectra:
    return np.asarray((spectra.transpose(1, 0, 2) @ matrices).transpose(1, 0, 2))


def _shrink(covariances: Samples, counts: Samples) -> Samples:
    """Shrink towards the broadband covariance, here the identity, where the samples are few."""
    components = covariances.shape[-1]
    typical = np.median(np.linalg.eigvalsh(covariances), axis=1).clip(1e-24)
    share = (components / (components + counts))[:, None, None] / 2
    return np.asarray(
        (1 - share) * covariances + share * typical[:, None, None] * np.eye(components)
    )
