"""Decoders as a user would write them, each with slips that can be switched on by name."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal

import decoders


@dataclass
class Cca:
    """Plain CCA with three harmonics."""

    freqs: list[float]
    sfreq: float
    bug: str = ""
    min_blocks = 0
    BUGS = (
        "higher harmonics lost", "rate fixed at 250 Hz", "frequencies cast to int",
        "references without cosines", "channels averaged", "last third of the window cut off",
        "ridge made for microvolts", "low-pass at 15 Hz", "first three channels only",
        "two targets swapped", "samples decimated with no filter",
    )  # fmt: skip

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        if self.bug == "channels averaged":
            X = X.mean(axis=1, keepdims=True)
        if self.bug == "first three channels only":
            X = X[:, :3]
        if self.bug == "last third of the window cut off":
            X = X[..., : 2 * X.shape[-1] // 3]
        if self.bug == "low-pass at 15 Hz":
            X = signal.sosfiltfilt(signal.butter(8, 15, fs=self.sfreq, output="sos"), X)
        if self.bug == "samples decimated with no filter":
            X = X[..., ::4].repeat(4, axis=-1)
        X = X - X.mean(axis=-1, keepdims=True)
        ridge = 1e-6 if self.bug == "ridge made for microvolts" else 1e-20
        white = np.linalg.solve(np.linalg.cholesky(X @ X.mT + ridge * np.eye(X.shape[1])), X)
        cross = white[:, None] @ self._references(X.shape[-1])
        scores = np.linalg.svd(cross, compute_uv=False)[..., 0]
        if self.bug == "two targets swapped":
            scores[:, :2] = scores[:, 1::-1].copy()
        return scores

    def _references(self, samples: int) -> np.ndarray:
        sfreq = 250 if self.bug == "rate fixed at 250 Hz" else self.sfreq
        freqs = np.array(self.freqs, int if self.bug == "frequencies cast to int" else float)
        harmonics = [1] if self.bug == "higher harmonics lost" else [1, 2, 3]
        angles = (
            2 * np.pi * np.outer(freqs, harmonics)[:, None] * np.arange(samples)[:, None] / sfreq
        )
        waves = [np.sin] if self.bug == "references without cosines" else [np.sin, np.cos]
        return np.linalg.qr(np.concatenate([wave(angles) for wave in waves], axis=-1)).Q


@dataclass
class Dithered(Cca):
    """A sound decoder that never answers quite the same, like one trained from a random start."""

    seed: int = 0

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        scores = super().decision_function(X)
        rng = np.random.default_rng([self.seed, zlib.crc32(X.tobytes())])
        return scores + rng.normal(0, 0.02, scores.shape)


@dataclass
class Trca:
    """Ensemble TRCA."""

    bug: str = ""
    min_blocks = 2
    BUGS = (
        "last block left out", "templates two samples late", "ensemble of one filter",
        "second eigenvector", "template from one trial", "size of the correlation",
        "filters from one trial's covariance",
    )  # fmt: skip

    def fit(self, X: np.ndarray, y: np.ndarray) -> "Trca":
        X = X - X.mean(axis=-1, keepdims=True)
        trials = [X[y == target] for target in np.unique(y)]
        if self.bug == "last block left out":
            trials = [own[:-1] for own in trials]
        means = np.array([own.mean(axis=0) for own in trials])
        which = -2 if self.bug == "second eigenvector" else -1
        counted = 1 if self.bug == "filters from one trial's covariance" else None
        filters = [
            linalg.eigh(mean @ mean.T, (own @ own.mT)[:counted].sum(axis=0))[1][:, which]
            for mean, own in zip(means, trials, strict=True)
        ]
        self.filters_ = np.array(filters[: 1 if self.bug == "ensemble of one filter" else None])
        if self.bug == "template from one trial":
            means = np.array([own[-1] for own in trials])
        if self.bug == "templates two samples late":
            means = np.roll(means, 2, axis=-1)
        self.templates_ = _unit(self.filters_ @ means)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        scores = _unit(self.filters_ @ (X - X.mean(axis=-1, keepdims=True))) @ self.templates_.T
        return np.abs(scores) if self.bug == "size of the correlation" else scores


@dataclass
class Auto:
    """The built-in `auto`, behind a user's own class."""

    freqs: list[float]
    sfreq: float
    phases: list[float] | None = None
    bug: str = ""
    min_blocks = 1
    BUGS = ("higher harmonics lost", "calibration ignored")

    def fit(self, X: np.ndarray, y: np.ndarray) -> "Auto":
        harmonics = 1 if self.bug == "higher harmonics lost" else 5
        self.auto_ = decoders.make("auto", self.freqs, self.sfreq, self.phases, harmonics)
        if self.bug != "calibration ignored":
            self.auto_.fit(X, y)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self.auto_.decision_function(X)


def _unit(trials: np.ndarray) -> np.ndarray:
    flat = trials.reshape(len(trials), -1)
    return flat / np.linalg.norm(flat, axis=1, keepdims=True)
