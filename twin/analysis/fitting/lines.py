"""What the peaks at the targets' harmonics tell before any impulse response is known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from twin.analysis.fitting.background import BackgroundFit, estimate, matrix_power
from twin.analysis.fitting.observations import Observations, Spectra
from twin.core.arrays import Indices, Mask, Samples

# Tuned, but for the latency, which is close to the 0.14 s of Chen et al. (2015).
HARMONICS = np.array([1, 2, 3])
HALF_WIDTH_BINS = 1.6
CLOCKS = 1 + np.linspace(-0.008, 0.008, 65)
CLOCK_SPREAD = 0.003
TYPICAL_LATENCY_S = 0.13
EVIDENT_Z = 4.0


def around_the_lines(observations: Observations) -> Mask:
    """Tell which (harmonics, targets, bins) hold the response."""
    distance = np.abs(np.outer(HARMONICS, observations.freqs)[..., None] - observations.hz)
    return np.asarray(distance <= HALF_WIDTH_BINS * observations.hz[1])


def off_the_lines(observations: Observations) -> Mask:
    """Tell which (trials, bins) are clear of the trial's own harmonics."""
    return np.asarray(~around_the_lines(observations)[:, observations.y].any(axis=0))


def off_line_background(observations: Observations) -> BackgroundFit:
    """Estimate the background before any response is known."""
    return estimate(observations, observations.spectra, off_the_lines(observations))


def line_values(background: BackgroundFit, clocks: Samples) -> Spectra:
    """Return each trial's whitened lines (trials, clocks, harmonics, components)."""
    observations = background.observations
    courses = observations.to_times(background.whitened * np.sqrt(background.weights)[..., None])
    turns = np.multiply.outer(np.outer(clocks, HARMONICS), observations.times_s)
    values = np.zeros((len(courses), *turns.shape[:2], courses.shape[-1]), dtype=complex)
    top_hz = observations.hz[observations.band][-1]
    for target, hz in enumerate(observations.freqs):
        waves = np.exp(-2j * np.pi * hz * turns) * (hz * HARMONICS < top_hz)[:, None]
        own = observations.y == target
        values[own] = np.moveaxis(np.tensordot(courses[own], waves, (1, 2)), 1, -1)
    return np.asarray(values * np.sqrt(2 / len(observations.times_s)))


@dataclass(frozen=True, eq=False)
class Peaks:
    """`values` (trials, harmonics, components) are whitened: noise alone gives them unit power."""

    background: BackgroundFit
    clock: float
    values: Spectra

    @classmethod
    def measure(cls, background: BackgroundFit) -> "Peaks":
        values = line_values(background, CLOCKS)
        evidence = (np.abs(values) ** 2).sum(axis=(0, 2, 3)) / 2
        best = np.argmax(evidence - 0.5 * ((CLOCKS - 1) / CLOCK_SPREAD) ** 2)
        return cls(background, float(CLOCKS[best]), values[:, best])

    @cached_property
    def excess(self) -> float:
        """A trial's power at its harmonics, beyond the background's."""
        floor = ((self.values != 0) * self.background.floor[self._bins, None]).sum(axis=(1, 2))
        floor = floor @ self.background.observations.trial_weights
        return float(((np.abs(self.values) ** 2).sum() - floor) / len(self.values))

    @property
    def z(self) -> float:
        """How many standard errors the peaks stand above the background."""
        return float(self.excess * len(self.values) / np.sqrt(self._count))

    @property
    def strength_error(self) -> float:
        """The standard error of the log amplitude, as the background's noise leaves it."""
        trials = len(self.values)
        power_error = np.sqrt((self._count / trials + 2 * max(self.excess, 0)) / trials)
        return float(power_error / (2 * max(self.excess, power_error)))

    @property
    def is_locked(self) -> bool | None:
        """Whether most of the excess has one phase in a target's trials. None without repeats."""
        members = self.background.observations.members
        pairs = (members.sum(axis=1) * (members.sum(axis=1) - 1)).sum()
        if not pairs:
            return None
        sums = np.tensordot(members, self.values, 1)
        repeated = ((np.abs(sums) ** 2).sum() - (np.abs(self.values) ** 2).sum()) / pairs
        return bool(repeated > self.excess / 2)

    def patterns(self, count: int) -> Samples:
        """Return the topographies (components, count) that stand out most, the strongest first."""
        observations = self.background.observations
        colouring = matrix_power(self.background.whiteners[self._bins], -1).astype(complex)
        coloured = np.einsum("nhc,nhcd->nhd", self.values, colouring)
        sizes = np.linalg.norm(colouring, axis=(2, 3))
        live = np.abs(self.values).any(axis=-1)
        peaks, roots = (
            (coloured / sizes[..., None])[live],
            (colouring / sizes[..., None, None])[live],
        )
        noise = (roots @ roots).real.sum(axis=0)
        _, filters = linalg.eigh((peaks.T @ peaks.conj()).real, noise)
        patterns = (noise @ filters)[:, ::-1][:, :count]
        # The sign is free, so the largest channel is made positive.
        channels = observations.to_channels @ patterns
        largest = channels[np.abs(channels).argmax(axis=0), np.arange(patterns.shape[1])]
        return np.asarray(patterns * np.sign(largest) / np.linalg.norm(patterns, axis=0))

    def phases_deg(self) -> Samples:
        """Guess each target's phase from its fundamental, taking the latency as typical."""
        observations = self.background.observations
        seen = self.background.whiteners[self._bins[:, 0]] @ self.patterns(1)[:, 0]
        fundamentals = observations.members @ (self.values[:, 0] * seen).sum(axis=1)
        delays = 2 * np.pi * observations.freqs * TYPICAL_LATENCY_S
        return np.asarray(np.degrees(np.angle(fundamentals) + delays).round() % 360)

    @property
    def _count(self) -> int:
        return int(np.count_nonzero(self.values))

    @property
    def _bins(self) -> Indices:
        observations = self.background.observations
        hz = observations.hz[observations.band]
        lines_hz = np.outer(observations.freqs[observations.y], HARMONICS)
        return np.asarray(
            np.searchsorted(hz, lines_hz - observations.hz[1] / 2).clip(0, len(hz) - 1)
        )
