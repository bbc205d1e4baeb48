"""Real and synthetic trials, measured alike."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

import decoders
from decoders import training
from decoders.base import TrainingFree
from synth_eeg.protocol import Protocol
from twin.analysis.cleaning import without_hum
from twin.analysis.fitting.fit import Fit
from twin.analysis.synthesis import record_fitted
from twin.core.arrays import Indices, Mask, Samples
from twin.core.parallel import one_core
from twin.core.statistics import proportion_interval
from twin.recordings.trials import block_numbers

WINDOWS_S = (0.25, 0.5, 1.0, 2.0, 3.0)
HARMONICS = 3
MOST_BLOCKS = 6
SYNTHETIC_TRIALS = 72  # More would slow the report.


@dataclass(frozen=True, eq=False)
class TrialSet:
    """Trials in microvolts: `X` is band-passed, and `power` (trials, channels, bins) is not."""

    name: str
    X: Samples
    y: Indices
    hz: Samples
    power: Samples

    @classmethod
    def of(cls, name: str, X: Samples, y: Indices, protocol: Protocol) -> "TrialSet":
        sfreq = protocol.sfreq_hz
        if hum_hz := [hum.hz for hum in protocol.hum]:
            X = np.array([without_hum(trial, sfreq, hum_hz) for trial in X])
        hz, power = signal.periodogram(1e6 * X, sfreq, "hann", detrend="linear")
        return cls(name, decoders.zero_phase(1e6 * X, sfreq, band_of(protocol)), y, hz, power)


def band_of(protocol: Protocol) -> tuple[float, float]:
    return 4.0, min(56.0, round(0.45 * protocol.sfreq_hz))


def start_of(protocol: Protocol) -> float:
    """Return where windows start, in seconds from the marker."""
    if protocol.phase_locked:
        return protocol.flicker_start_s + 0.14
    return max(min(1.0, protocol.trial_s / 4), round(protocol.gaze_delay_s, 1))


def _clearest_channel(side: TrialSet, protocol: Protocol) -> int:
    """Return where the targets' fundamentals stand out most."""
    bins = [np.abs(side.hz - hz).argmin() for hz in protocol.shown_hz]
    at_targets = side.power[:, :, bins] / (np.median(side.power[:, :, bins], axis=0) + 1e-30)
    return int(np.median(at_targets[np.arange(len(side.y)), :, side.y], axis=0).argmax())


class Comparison(NamedTuple):
    """The trials that a person was fitted to, and new ones of that person."""

    real: TrialSet
    synthetic: TrialSet
    protocol: Protocol
    channel: int
    """Where the real response is clearest."""
    blocks: int
    """Those of one session, of which all but one train a decoder."""
    accuracies: list[dict[str, Any]]
    cut_s: float
    """From the marker to the trials' first sample."""


def compare(fitted: Fit) -> Comparison:
    """Take the fitted person through their recording's protocol, and decode both."""
    trials, protocol = fitted.trials, fitted.protocol
    blocks = min(int(np.bincount(trials.y).min()), MOST_BLOCKS)
    sessions = math.ceil(SYNTHETIC_TRIALS / (blocks * len(protocol.targets)))
    with one_core():
        twin = record_fitted(fitted.person, sessions * blocks)
        real = TrialSet.of("Real", trials.X, trials.y, protocol)
        X = twin.windows(trials.start_s, trials.duration_s)
        synthetic = TrialSet.of("Synthetic", X, twin.y, protocol)
        rows = list(_accuracies(real, synthetic, protocol, blocks, trials.start_s))
    channel = _clearest_channel(real, protocol)
    return Comparison(real, synthetic, protocol, channel, blocks, rows, trials.start_s)


def _accuracies(
    real: TrialSet, synthetic: TrialSet, protocol: Protocol, blocks: int, cut_s: float
) -> Iterator[dict[str, Any]]:
    sfreq, freqs = protocol.sfreq_hz, protocol.shown_hz
    phases = [math.radians(target.phase_deg) for target in protocol.targets]
    names = ["cca"] if len(set(freqs)) == len(freqs) else []
    if protocol.phase_locked and blocks > 1:
        names.append("etrca" if blocks > 2 else "it-cca")
    start = round(max(start_of(protocol) - cut_s, 0) * sfreq)
    windows_s = [w for w in WINDOWS_S if start + round(w * sfreq) <= real.X.shape[-1]]
    for name, window_s, side in product(names, windows_s, (real, synthetic)):
        kept = block_numbers(side.y) < (blocks if side is real and name != "cca" else np.inf)
        X, y = side.X[kept, :, start : start + round(window_s * sfreq)], side.y[kept]
        right = right_answers(
            name, X, y, freqs, sfreq, harmonics=HARMONICS, session_blocks=blocks, phases=phases
        )
        low, high = proportion_interval(int(right.sum()), len(y))
        row = {"decoder": name, "window_s": window_s, "eeg": side.name.lower(), "trials": len(y)}
        yield row | {"accuracy": float(right.mean()), "accuracy_low": low, "accuracy_high": high}


def right_answers(
    name: str, X: Samples, y: Indices, freqs: Sequence[float], sfreq: float, *, harmonics: int,
    session_blocks: int, bands: int = 1, phases: Sequence[float] | None = None,
) -> Mask:  # fmt: skip
    """Tell which trials a decoder gets right, by default with no filter bank.

    The blocks are cut into sessions, and each is tested after training on the rest of its session.
    A long synthetic recording thus trains on as many blocks as a short real one.
    """
    decoder = decoders.make(name, freqs, sfreq, phases, harmonics, bands)
    if isinstance(decoder, TrainingFree):
        return np.asarray(decoder.predict(X) == y)
    blocks, right = block_numbers(y), np.zeros(len(y), dtype=bool)
    samples = X.shape[-1]
    for block in np.unique(blocks):
        test = blocks == block
        train = (blocks // session_blocks == block // session_blocks) & ~test
        trained = training.train(decoder, X[train], y[train], None, [samples])[samples]
        right[test] = trained.predict(X[test]) == y[test]
    return right
