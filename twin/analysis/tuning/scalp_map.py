"""How clearly each electrode shows the response."""

from collections.abc import Sequence

import numpy as np

from twin.analysis.prediction.cued import CuedRun
from twin.scenario import Scenario

HARMONICS = np.arange(1, 4)


def response_db(runs: Sequence[CuedRun], scenario: Scenario) -> list[float]:
    """Return each channel's power at the gazed target's harmonics, against other trials' there."""
    lines_hz = np.outer([target.hz for target in scenario.targets], HARMONICS)
    times_s = np.arange(runs[0].X.shape[-1]) / scenario.filter.sfreq_hz
    waves = np.exp(2j * np.pi * np.multiply.outer(times_s, lines_hz))
    levels = []
    for run in runs:
        power = np.abs(np.tensordot(run.X, waves, 1)) ** 2  # (trials, channels, targets, harmonics)
        ratios = [
            power[run.y == target, :, target].mean(0) / power[run.y != target, :, target].mean(0)
            for target in np.unique(run.y)
        ]
        levels.append(10 * np.log10(np.mean(ratios, axis=(0, 2))))
    return [float(level) for level in np.mean(levels, axis=0)]
