"""When the response begins and ends in a trial, and where the eyes are before that."""

from itertools import product

import numpy as np
from scipy import special

from twin.analysis.fitting.background import BackgroundFit
from twin.analysis.fitting.design import BuildUp
from twin.analysis.fitting.gathering import PooledTrials
from twin.analysis.fitting.lines import TYPICAL_LATENCY_S
from twin.analysis.fitting.observations import Spectra
from twin.analysis.fitting.variability import PHASE_STEPS
from twin.core.arrays import Samples

# The grids that are searched.
BUILD_UPS = list(product((0, 0.2, 0.4, 0.6, 0.8, 1), (0.2, 0.35, 0.5, 0.7, 1, 1.4, 2)))
STEP_S = 0.1
DELAY_SPREADS_S = np.array([0.1, 0.15, 0.2, 0.3, 0.45, 0.6, 0.8])
SHORTEST_FLICKER = 0.3  # Of the trial.
# Tuned. The costs are in log likelihood.
TYPICAL_DELAY_S, TYPICAL_DELAY_SPREAD_S = 0.7, 0.25
COST_OF_A_LONG_DELAY, COST_OF_AN_EARLY_END, COST_OF_LINGERING = 4.0, 8.0, 6.0


def rise(
    steady: Spectra, onset: Spectra, background: BackgroundFit, locked: bool, trials: PooledTrials
) -> BuildUp:
    """Find the response's course, given each trial's parts as they would be at full strength."""
    observations, roots = background.observations, np.sqrt(background.weights)[..., None]
    model = observations.to_times(background.whiten(steady) * roots)
    data = observations.to_times((background.whitened - background.whiten(onset)) * roots)
    match, energy = (model * data).sum(axis=2), (model**2).sum(axis=2)
    times_s = observations.times_s - TYPICAL_LATENCY_S
    # A marker that the flicker ignores is a cue. The eyes' delay then hides the build-up.
    if locked:
        grid = [BuildUp(*build_up) for build_up in BUILD_UPS]
    else:
        # Where the trials' start was cut off, the eyes may have arrived before what is left.
        first_s, last_s = -min(trials.start_s, BuildUp().build_up_s), 0.6 * observations.duration_s
        grid = [BuildUp(delay_s=delay_s) for delay_s in np.arange(first_s, last_s, STEP_S)]
    shapes = np.array([each.at(times_s) for each in grid])
    delays_s = np.array([each.delay_s for each in grid])
    prior = np.logaddexp(-delays_s.clip(0) / TYPICAL_DELAY_S, -COST_OF_A_LONG_DELAY)

    end_s, gain = _end(shapes, prior, match.sum(axis=0), energy.sum(axis=0), times_s)
    shapes = gain * shapes * (times_s < end_s)
    likelihood = 2 * match @ shapes.T - energy @ shapes.T**2
    if not locked:
        # With no pause, the eyes are already on a target that is cued twice.
        moved = np.r_[True, np.diff(observations.y) != 0] | (not trials.back_to_back)
        return _gaze(likelihood[moved], delays_s, prior)._replace(end_s=end_s)
    evidence = (match.sum(axis=0) @ shapes.T) ** 2 / (energy.sum(axis=0) @ shapes.T**2 + 1e-9)
    mean = special.softmax(evidence) @ np.array(BUILD_UPS)
    return BuildUp(*map(float, mean.round(3)))._replace(end_s=end_s)


def lingers(waiting: Spectra, background: BackgroundFit, back_to_back: bool) -> bool:
    """Tell whether trials begin with the response to the trial before, at whatever phase.

    `waiting` (targets, bins, components) is each target's response until the eyes move on.
    """
    observations = background.observations
    y, hz = observations.y, observations.hz[observations.band]
    expected = background.whiten(waiting)
    evidence = COST_OF_LINGERING * (1 if back_to_back else -1)
    for trial in 1 + np.flatnonzero(np.diff(y)):
        before, weights = y[trial - 1], background.weights[trial]
        delays_s = np.arange(PHASE_STEPS) / PHASE_STEPS / observations.freqs[before]
        match = (expected[before] * background.whitened[trial].conj()).sum(axis=-1) * weights
        likelihood = 2 * (np.exp(-2j * np.pi * np.outer(delays_s, hz)) @ match).real
        energy = (np.abs(expected[before]) ** 2).sum(axis=-1) @ weights
        # In some trials the eyes move at once.
        present = special.logsumexp(likelihood, b=1 / PHASE_STEPS) - energy
        evidence += np.logaddexp(present, 0) - np.log(2)
    return bool(evidence > 0)


def _end(
    shapes: Samples, prior: Samples, match: Samples, energy: Samples, times_s: Samples
) -> tuple[float, float]:
    """Return when the response ends, or infinity, and the gain that it has until then."""
    matches, energies = np.cumsum(shapes * match, axis=1), np.cumsum(shapes**2 * energy, axis=1)
    lengths = np.cumsum(shapes > 0, axis=1) / len(times_s)
    allowed = (lengths >= SHORTEST_FLICKER) & (times_s < times_s[-1] - 0.5)
    costs = np.where(allowed, COST_OF_AN_EARLY_END, np.inf)
    costs[:, -1] = 0
    evidence = matches.clip(0) ** 2 / (energies + 1e-9) + prior[:, None] - costs
    shape, end = np.unravel_index(evidence.argmax(), evidence.shape)
    gain = float(matches[shape, end].clip(0) / (energies[shape, end] + 1e-9)) or 1.0
    return (np.inf if end == len(times_s) - 1 else round(float(times_s[end]), 1)), gain


def _gaze(likelihood: Samples, delays_s: Samples, prior: Samples) -> BuildUp:
    """Return the eyes' mean delay and its spread, from each trial's likelihood (trials, delays)."""
    edges_s = np.r_[-np.inf, delays_s[1:] - STEP_S / 2, np.inf]
    scores = (edges_s - delays_s[:, None, None]) / DELAY_SPREADS_S[:, None]
    chances = np.diff(special.ndtr(scores))  # (means, spreads, delays)
    relative = np.exp(likelihood - likelihood.max(axis=1, keepdims=True))
    # One trial in a hundred may do anything, so that no artefact decides.
    evidence = np.log(0.99 * chances @ relative.T + 0.01 * relative.mean(axis=1)).sum(axis=-1)
    evidence += prior[:, None] - 0.5 * (np.log(DELAY_SPREADS_S / TYPICAL_DELAY_SPREAD_S) / 0.6) ** 2
    posterior = special.softmax(evidence)
    return BuildUp(
        delay_s=round(float(posterior.sum(axis=1) @ delays_s), 3),
        delay_spread_s=round(float(posterior.sum(axis=0) @ DELAY_SPREADS_S), 3),
    )
