"""Put a decoder of your own in the closed loop, and race it against the built-in CCA.

A decoder is any object that scores trials. Both steer the simulated Panda through a short reach,
on the synthetic EEG of the same three people.
"""

import numpy as np

import twin


class StrongestPeak:
    """Choose the target with the most power at its frequency and at twice that."""

    min_blocks = 0  # It needs no calibration.

    def __init__(self, freqs: list[float], sfreq: float) -> None:
        self.freqs, self.sfreq = freqs, sfreq

    def fit(self, X: np.ndarray, y: np.ndarray) -> "StrongestPeak":
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Turn EEG (trials, channels, samples) into scores (trials, targets)."""
        cycles = np.outer(np.arange(X.shape[-1]) / self.sfreq, self.freqs)
        powers = [np.abs(X @ np.exp(2j * np.pi * order * cycles)) ** 2 for order in (1, 2)]
        return np.sum(powers, axis=(0, 2))


scenario = twin.load("panda-reach", {"robot.options.route": [["forward 2", "left 2", "down 2"]]})
mine = StrongestPeak([target.hz for target in scenario.targets], scenario.filter.sfreq_hz)

for name, decoder in {"strongest peak": mine, "cca": "cca"}.items():
    summary = twin.run(scenario, decoder=decoder, runs=3, report=False).summary
    print(f"{name}: {summary['accuracy']:.0%} right, {summary['mean_task_time_s']:.0f} s a task")
