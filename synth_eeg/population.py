"""People by seed, from strong responders to nearly none.

The constants are tuned. docs/synthetic-eeg.md says to what.
"""

from typing import NamedTuple

import numpy as np

from synth_eeg.arrays import Seed, streams
from synth_eeg.dipoles import Dipoles, Patch, Wave
from synth_eeg.headset import Headset
from synth_eeg.pathways import Pathway
from synth_eeg.person import Person

RESPONDER_DB, RESPONDER_SPREAD_DB = 12.1, 0.8
"""The responders' signal-to-noise ratio, as `screening_db` measures it."""
WEAK_SHARE, WEAK_STRENGTHS = 0.25, (0.05, 0.85)
"""How many people are no responders, and their amplitude as a share of a responder's."""
SCREENING_HZ = np.arange(9.0, 15.0)
TYPICAL_NAM = 20.0
SIGNATURE_NAM = 1.1
SIGNATURE_PATCHES = 4


class TypicalWave(NamedTuple):
    driven_by: Pathway
    share: float
    after_latency_s: float
    width_s: float
    hz: float


# A sharp early deflection carries the high harmonics, and a slower one rings near alpha.
WAVES = (
    TypicalWave("luminance", 1.0, 0.01, 0.024, 11),
    TypicalWave("luminance", 0.6, -0.02, 0.008, 27),
    TypicalWave("contrast", 0.65, -0.01, 0.010, 22),
    TypicalWave("onset", 1.5, 0.03, 0.04, 6),
)


def draw(seed: Seed, *, responders_only: bool) -> Person:
    """Draw a head first, and then the strength that it needs for a drawn signal-to-noise ratio."""
    strength_rng, rng = streams(seed, 2)
    person = _typical(rng)
    wanted_db = strength_rng.normal(RESPONDER_DB, RESPONDER_SPREAD_DB)
    strength = 10 ** ((wanted_db - screening_db(person)) / 20)
    if not responders_only and strength_rng.random() < WEAK_SHARE:
        strength *= strength_rng.uniform(*WEAK_STRENGTHS)
    return person.scaled(response=float(strength))


def screening_db(person: Person) -> float:
    """Return the fundamental's power over one hertz of background, with the best spatial filter."""
    headset, lags_s = Headset.named("grael"), np.arange(0, 0.4, 0.004)
    mixing, kernels = person.activity.evoked(headset, lags_s)
    waves = np.exp(-2j * np.pi * np.outer(lags_s, SCREENING_HZ)) * lags_s[1]
    # A sine of full depth changes the luminance by pi f a second at most.
    volts = (mixing @ kernels[0] @ waves * np.pi * SCREENING_HZ).T
    noises = person.activity.background(headset, SCREENING_HZ)
    covariances = sum(noise.covariances(len(SCREENING_HZ)) for noise in noises)
    ratios = (volts.conj() * np.linalg.solve(covariances, volts[..., None])[..., 0]).sum(axis=1)
    return float(10 * np.log10(ratios.real / 2).mean())


def _typical(rng: np.random.Generator) -> Person:
    latency_s = float(np.clip(rng.normal(0.125, 0.01), 0.1, 0.16))
    activity = Dipoles(
        waves=tuple(_wave(rng, typical, latency_s) for typical in WAVES),
        background_nam=0.24 * rng.lognormal(0, 0.07),
        local_uv=0.19 * rng.lognormal(0, 0.1),
        exponent=float(np.clip(rng.normal(1.35, 0.2), 0.8, 2)),
        alpha_hz=rng.normal(10.2, 0.8),
        alpha_nam=5 * rng.lognormal(0, 0.3),
        alpha_sources=tuple(_patch(rng, azimuth, 35) for azimuth in (-25, 0, 25)),
        signature_nam=SIGNATURE_NAM,
        signature_sources=tuple(_patch(rng, 0, 20, 2) for _ in range(SIGNATURE_PATCHES)),
    )
    return Person(
        gain_spread=0.15 * rng.lognormal(0, 0.3),
        latency_spread_s=0.0018 * rng.lognormal(0, 0.2),
        initial_gain=rng.uniform(0.3, 0.8),
        build_up_s=rng.uniform(0.4, 1.1),
        signature_seed=int(rng.integers(2**32)),
        activity=activity,
    )


def _wave(rng: np.random.Generator, typical: TypicalWave, latency_s: float) -> Wave:
    return Wave(
        driven_by=typical.driven_by,
        source=_patch(rng, azimuth_deg=0, elevation_deg=18),
        moment_nam=TYPICAL_NAM * typical.share * rng.lognormal(0, 0.08),
        latency_s=latency_s + typical.after_latency_s + rng.normal(0, 0.003),
        width_s=typical.width_s,
        hz=typical.hz * rng.lognormal(0, 0.06),
        phase_deg=rng.normal(0, 30),
    )


def _patch(
    rng: np.random.Generator, azimuth_deg: float, elevation_deg: float, scatter: float = 1.0
) -> Patch:
    return Patch(
        azimuth_deg=rng.normal(azimuth_deg, 5 * scatter),
        elevation_deg=float(np.clip(rng.normal(elevation_deg, 5 * scatter), -15, 70)),
        tilt_deg=(rng.normal(0, 14 * scatter), rng.normal(0, 14 * scatter)),
    )
