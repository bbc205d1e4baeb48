from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

from synth_eeg import Display, Flicker, Generator
from synth_eeg.contact import DryContact

NOTHING = DryContact(drift_v=0, noise_v=0, pops_per_min=0)


@pytest.fixture
def record(bench):
    def of(seconds, seed=0, run_seed=0, mains_v=0, **contact):
        headset = replace(bench.headset, contact=replace(NOTHING, **contact), mains_v=mains_v)
        generator = Generator(
            bench.person(), headset, Display([Flicker(10)]), seed, run_seed=run_seed
        )
        return generator.read(seconds * bench.sfreq)

    return of


def test_drift_is_an_unbroken_random_walk_of_the_stated_size(bench, record):
    volts = np.array([record(20, seed, seed, drift_v=1e-5) for seed in range(40)])
    hz, power = signal.welch(volts, bench.sfreq, nperseg=bench.sfreq, average="median")
    density = np.sqrt(np.median(power, axis=(0, 1)))
    # Two contacts add to a channel: its own, and the reference's.
    assert density[[4, 16]] * hz[[4, 16]] == pytest.approx(np.sqrt(2) * 1e-5, rel=0.3)
    strides = np.abs(np.diff(volts))
    assert np.median(strides[..., 999::1000]) == pytest.approx(np.median(strides), rel=0.15)


def test_pops_come_at_their_rate_and_fade(bench, record):
    volts = np.abs(record(600, pops_per_min=3)[0])
    assert len(signal.find_peaks(volts, prominence=5e-6)[0]) == pytest.approx(60, abs=22)
    assert stats.kurtosis(volts) > 20
    assert np.median(volts) == 0


def test_the_hum_wanders_smoothly(bench, record):
    volts = record(200, mains_v=1e-3)[0]
    envelope = np.abs(signal.hilbert(volts))[bench.sfreq : -bench.sfreq]
    assert 0.1 < np.log(envelope).std() < 0.5
    assert np.abs(np.diff(np.log(envelope))).max() < 0.01


def test_a_run_keeps_the_seating_of_its_electrodes(record):
    first, same_run, other_run = (
        record(10, seed, run_seed, noise_v=1e-6).std(axis=1)
        for seed, run_seed in ((0, 5), (1, 5), (0, 6))
    )
    assert first == pytest.approx(same_run, rel=0.05)
    assert first != pytest.approx(other_run, rel=0.05)
