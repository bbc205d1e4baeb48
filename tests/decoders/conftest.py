from dataclasses import dataclass

import numpy as np
import pytest
from scipy.signal import lfilter

import decoders


@dataclass
class Lab:
    """One source with two harmonics, in noise that is correlated in space and in time."""

    rng: np.random.Generator
    sfreq: float = 128
    freqs: tuple = (11.0, 8.5, 13.25, 9.75)  # Not in ascending order.
    phases: tuple = (0.0, 1.0, 2.5, 4.0)
    channels: int = 5

    def trials(self, blocks, seconds=1.0, response=1.0, rests=0, locked=True):
        y = np.r_[np.tile(np.arange(len(self.freqs)), blocks), np.full(rests, -1)]
        time = np.arange(round(seconds * self.sfreq)) / self.sfreq
        start = np.array(self.phases)[y] if locked else self.rng.uniform(0, 2 * np.pi, len(y))
        angle = 2 * np.pi * np.array(self.freqs)[y, None] * time + start[:, None]
        wave = response * (y >= 0)[:, None] * (np.sin(angle) + 0.5 * np.cos(2 * angle))
        white = self.rng.normal(size=(len(y), self.channels, len(time) + 50))
        noise = lfilter([0.6], [1, -0.7], white)[..., 50:]
        mixing = np.eye(self.channels) + 0.15
        return 1e-6 * (
            np.linspace(1, 0.1, self.channels)[:, None] * wave[:, None] + mixing @ noise
        ), y

    def make(self, name, **options):
        settings = {"freqs": self.freqs, "phases": self.phases, "harmonics": 2} | options
        return decoders.make(name, sfreq=self.sfreq, **settings)

    def selector(self, name, window_s=1.0, **settings):
        return decoders.Selector(self.make(name), sfreq=self.sfreq, window_s=window_s, **settings)


@pytest.fixture
def lab():
    return Lab(np.random.default_rng(0))


@pytest.fixture(params=decoders.names())
def name(request):
    return request.param
