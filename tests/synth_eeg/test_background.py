from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

from synth_eeg.dipoles import Patch

ALPHA = {"alpha_nam": 10, "alpha_hz": 9, "alpha_sources": (Patch(azimuth_deg=0, elevation_deg=30),)}


@pytest.mark.parametrize("exponent", [0.9, 1.7])
def test_power_falls_with_the_exponent(bench, exponent):
    person = bench.person(activity={"background_nam": 0.3, "exponent": exponent})
    hz, power = signal.welch(bench.rest(person, 120)[0], bench.sfreq, nperseg=bench.sfreq)
    slope = np.polyfit(np.log(hz[5:150]), np.log(power[5:150]), 1)[0]
    assert slope == pytest.approx(-exponent, abs=0.05)


def test_near_electrodes_are_more_alike_than_far_ones(bench):
    headset = bench.headset.select(["Oz", "O1", "P7", "F7"])
    volts = bench.rest(bench.person(activity={"background_nam": 0.3}), 60, headset)
    near, further, far = np.corrcoef(volts)[0, 1:]
    assert near > 0.85
    assert near > further > far


def test_alpha_peaks_at_its_frequency_and_waxes_and_wanes(bench):
    volts = bench.rest(bench.person(activity=ALPHA), 300)[0]
    hz, power = signal.welch(volts, bench.sfreq, nperseg=2 * bench.sfreq)
    assert np.average(hz, weights=power) == pytest.approx(9, abs=0.15)
    assert stats.kurtosis(volts) > 0.8  # Steady Gaussian noise gives 0.


def test_sensor_noise_is_white_gaussian_and_even_across_blocks(bench):
    volts = bench.rest(bench.person(), 120, replace(bench.headset, noise_density=1e-7))
    _, power = signal.welch(volts, bench.sfreq, nperseg=50, detrend=False)
    assert np.sqrt(power.mean(axis=0))[1:-1] == pytest.approx(1e-7, rel=0.03)
    by_place_in_block = volts.reshape(-1, 20, bench.sfreq // 10).std(axis=(0, 2))
    assert by_place_in_block == pytest.approx(volts.std(), rel=0.03)
    assert abs(stats.kurtosis(volts, axis=None)) < 0.05


def test_mains_hum_is_one_unbroken_sine(bench):
    volts = bench.rest(bench.person(), 21, replace(bench.headset, mains_hz=59.95, mains_v=5e-6))[0]
    assert abs(bench.line(volts, 59.95)) == pytest.approx(np.sqrt(2) * volts.std(), rel=0.01)
    assert 2e-6 < np.abs(volts).max() < 12e-6


def test_blinks_come_at_their_rate_and_are_frontal(bench):
    headset = bench.headset.select(["Fp1", "Oz"])
    front, back = bench.rest(bench.person(blinks_per_min=12), 600, headset)
    assert len(signal.find_peaks(front, height=30e-6)[0]) == pytest.approx(120, abs=30)
    assert front.std() > 4 * back.std()


def test_muscle_comes_in_bursts_of_high_frequency(bench):
    volts = bench.rest(bench.person(muscle_bursts_per_min=10), 120)[0]
    hz, power = signal.welch(volts, bench.sfreq)
    assert power[hz > 30].sum() > 0.95 * power.sum()
    assert 0.02 < np.mean(volts != 0) < 0.25
