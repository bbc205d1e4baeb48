"""People by seed, from strong responders to nearly none."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from synth_eeg import pathways
from synth_eeg.arrays import Floats, Seed, even_draw, streams
from synth_eeg.dipoles import Dipoles, Patch, Wave
from synth_eeg.headset import Headset
from synth_eeg.pathways import Pathway

NON_RESPONDERS = 4 / 25
"""The share of their volunteers that Kim & Im (2021) left out for showing no peak."""
LEAKAGE_DEG = 4.9
"""The median person's. benchmarks/realism.py sets it beside recordings."""
SCREENING_HZ, SCREENING_HARMONICS = np.arange(9.0, 15.0), np.arange(1, 6)
TYPICAL_PEOPLE = 200
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_UNSCALED_NAM = 10.0


class _TypicalWave(NamedTuple):
    driven_by: Pathway
    share: float
    after_latency_s: float
    width_s: float
    hz: float


@dataclass(frozen=True)
class Population:
    """The distribution that people are drawn from.

    benchmarks/population.py estimates these fields, and prints them. The numbers inside the
    methods are not estimated: docs/trust.md says where each kind comes from.
    """

    # From 50 people's topographies.
    elevation_deg: float = 20.0
    """Where the sources lie. Oz is at 18."""
    azimuth_deg: float = 7.82
    """How far each hemisphere's lie from the midline."""
    scatter_deg: float = 6.4
    """The standard deviation of both."""
    tilt_deg: float = 61.9
    """That of a hemisphere's direction from the radial, which the folds of the cortex decide."""
    imbalance: float = 0.407
    """That of the log of a hemisphere's strength."""

    # From 70 people's accuracies in BETA.
    median_db: float = 18.2
    """Of the signal-to-noise ratio, as `screening_db` measures it."""
    spread_below_db: float = 4.1
    spread_above_db: float = 1.49
    sharp_share: float = 0.892
    """The early, sharp wave against the slow one. It carries the odd harmonics."""
    contrast_share: float = 0.623
    """The same for the wave that carries the even harmonics."""
    sharpness: float = 1.23
    """How much faster than usual those two waves are."""
    signature_db: float = 13.5
    """The signature's signal-to-noise ratio in the median person, on the same scale."""
    periphery_slope: float = 0.452
    """The decibels that it and the leakage gain for each of the steady response's."""
    signature_onset_gain: float = 1.53
    initial_gain: float = 0.952
    gain_spread: float = 0.35
    latency_spread_s: float = 0.00248

    def traits(self, seed: Seed, *, responders_only: bool = False) -> dict[str, Any]:
        """Return the arguments of a `Person`.

        The head is drawn first, and then given the strength that it needs for a drawn
        signal-to-noise ratio.
        """
        (rng,) = streams(seed, 1)
        activity = self._activity(rng)
        rank = even_draw(seed, _GOLDEN_RATIO)
        if responders_only and rank < NON_RESPONDERS:
            rank = 1 - rank / NON_RESPONDERS * (1 - NON_RESPONDERS)
        wanted_db = self.quantile_db(rank)
        activity = activity.scaled(10 ** ((wanted_db - screening_db(activity)) / 20))
        above_median_db = wanted_db - self.median_db
        periphery_db = self.periphery_slope * above_median_db
        signature_db = self.signature_db + periphery_db
        signature_nam = activity.signature_nam * 10 ** (
            (signature_db - _signature_db(activity)) / 20
        )
        unsteadiness = NormalDist().inv_cdf(even_draw(seed, math.sqrt(2)))
        return {
            "activity": activity.model_copy(update={"signature_nam": signature_nam}),
            "saturation": pathways.SATURATION,
            "gain_spread": self.gain_spread * rng.lognormal(0, 0.3),
            "latency_spread_s": self.latency_spread_s * rng.lognormal(0, 0.2),
            "initial_gain": float(np.clip(rng.normal(self.initial_gain, 0.12), 0, 1)),
            "build_up_s": rng.uniform(0.4, 1.2),
            # Leakage goes with the square of this, and counts against the steady response.
            "leakage_deg": LEAKAGE_DEG * 10 ** ((periphery_db - above_median_db) / 40),
            "signature_seed": int(rng.integers(2**32)),
            "signature_onset_gain": self.signature_onset_gain,
            "run_spread": min(0.14 * math.exp(0.75 * unsteadiness), 1.0),
            "rest_alpha_gain": 1 + 0.3 * rng.lognormal(0, 0.5),
            "closed_alpha_gain": 3 + 3.5 * rng.lognormal(0, 0.5),
        }

    def quantile_db(self, rank: float) -> float:
        """Return the signal-to-noise ratio that this share of people stay below."""
        z = NormalDist().inv_cdf(rank)
        return self.median_db + z * (self.spread_above_db if z > 0 else self.spread_below_db)

    def topographies(self, lead_field: Floats) -> Floats:
        """Return the patterns (electrodes, patches) of the responses of many people."""
        rng = np.random.default_rng(0)
        patches = [self._hemisphere(side, rng) for side in (-1, 1) * TYPICAL_PEOPLE]
        return np.transpose([patch.topography(lead_field) for patch in patches])

    def _hemisphere(self, side: int, rng: np.random.Generator) -> Patch:
        typical = Patch(azimuth_deg=side * self.azimuth_deg, elevation_deg=self.elevation_deg)
        return _patch_near(typical, self.scatter_deg, self.tilt_deg, rng)

    def _activity(self, rng: np.random.Generator) -> Dipoles:
        latency_s = float(np.clip(rng.normal(0.125, 0.01), 0.1, 0.16))
        fast = self.sharpness * rng.lognormal(0, 0.08)
        sharp, contrast = rng.lognormal(0, 0.25, 2) * (self.sharp_share, self.contrast_share)
        typical = (
            _TypicalWave("luminance", 1.0, 0.01, 0.024, 11),
            _TypicalWave("luminance", sharp, -0.02, 0.008 / fast, 27 * fast),
            _TypicalWave("contrast", contrast, -0.01, 0.010 / fast, 22 * fast),
            _TypicalWave("contrast", 0.85, 0.04, 0.028, 9),
            _TypicalWave("onset", 1.2, 0.02, 0.015, 14),
        )
        waves: list[Wave] = []
        signature_sources: list[Patch] = []
        for side in (-1, 1):
            cortex = self._hemisphere(side, rng)
            moment_nam = _UNSCALED_NAM * rng.lognormal(0, self.imbalance)
            waves += [_wave(each, cortex, moment_nam, latency_s, rng) for each in typical]
            signature_sources += [_patch_near(cortex, 8, 30, rng) for _ in range(2)]
        parietal = (Patch(azimuth_deg=azimuth, elevation_deg=35) for azimuth in (-25, 0, 25))
        return Dipoles(
            waves=tuple(waves),
            background_nam=0.24 * rng.lognormal(0, 0.15),
            local_uv=0.19 * rng.lognormal(0, 0.2),
            exponent=float(np.clip(rng.normal(1.35, 0.2), 0.8, 2)),
            alpha_hz=rng.normal(10.2, 0.8),
            alpha_nam=5 * rng.lognormal(0, 0.5),
            alpha_sources=tuple(_patch_near(patch, 5, 25, rng) for patch in parietal),
            signature_nam=1.0,
            signature_sources=tuple(signature_sources),
        )


def screening_db(activity: Dipoles) -> float:
    """Return the signal-to-noise ratio for square flicker at 9 to 14 Hz, on `synamps2`.

    It is the power of each of five harmonics over one hertz of background, through the best
    spatial filter for that harmonic, summed.
    """
    headset, lags_s = Headset.named("synamps2"), np.arange(0, 0.4, 0.002)
    mixing, kernels = activity.evoked(headset, lags_s)
    ratios = np.zeros(len(SCREENING_HZ))
    for harmonic in SCREENING_HARMONICS:
        hz = harmonic * SCREENING_HZ
        kernel = kernels[pathways.LUMINANCE if harmonic % 2 else pathways.CONTRAST]
        spectrum = kernel @ np.exp(-2j * np.pi * np.outer(lags_s, hz)) * lags_s[1]
        # Two edges a cycle, each adding to the line with weight 2.
        volts = (mixing @ spectrum * 4 * SCREENING_HZ).T
        covariances = sum(noise.covariances(len(hz)) for noise in activity.background(headset, hz))
        ratios += np.vecdot(volts, np.linalg.solve(covariances, volts[..., None])[..., 0]).real / 2
    return float(10 * np.log10(ratios).mean())


def _signature_db(activity: Dipoles) -> float:
    """Return the signature's signal-to-noise ratio as `screening_db` does, summed over its band."""
    headset, step_hz = Headset.named("synamps2"), 4.0
    hz = np.arange(6, 60, step_hz)
    covariances = sum(noise.covariances(len(hz)) for noise in activity.background(headset, hz))
    ratios = np.linalg.solve(covariances, activity.signature(headset, hz).covariances(len(hz)))
    return float(10 * np.log10(step_hz * np.trace(ratios, axis1=1, axis2=2).sum()))


def _wave(
    typical: _TypicalWave, cortex: Patch, moment_nam: float, latency_s: float,
    rng: np.random.Generator,
) -> Wave:  # fmt: skip
    return Wave(
        driven_by=typical.driven_by,
        source=_patch_near(cortex, 3, 20, rng),
        moment_nam=moment_nam * typical.share * rng.lognormal(0, 0.1),
        latency_s=latency_s + typical.after_latency_s + rng.normal(0, 0.003),
        width_s=typical.width_s,
        hz=typical.hz * rng.lognormal(0, 0.06),
        phase_deg=rng.normal(0, 30),
    )


def _patch_near(
    centre: Patch, scatter_deg: float, tilt_deg: float, rng: np.random.Generator
) -> Patch:
    right, up = rng.normal(centre.tilt_deg, tilt_deg)
    return Patch(
        azimuth_deg=rng.normal(centre.azimuth_deg, scatter_deg),
        elevation_deg=float(np.clip(rng.normal(centre.elevation_deg, scatter_deg), -15, 70)),
        tilt_deg=(right, up),
    )
