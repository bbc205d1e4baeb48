"""Hum, and bands that a filter has emptied, take no part in a score."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import decoders

TRAINING_FREE = ["auto", "psda", "cca", "fbcca", "delay-cca", "msi", "emsi"]


def with_hum(lab, X, hz, size=1e-5):
    angle = 2 * np.pi * hz * np.arange(X.shape[-1]) / lab.sfreq
    return X + size * np.sin(angle + lab.rng.uniform(0, 7, (*X.shape[:2], 1)))


@pytest.mark.parametrize("name", TRAINING_FREE)
@pytest.mark.parametrize("line", [50, 60])
def test_hum_does_not_pass_for_a_harmonic(lab, name, line):
    lab.freqs, lab.sfreq = (line / 5, 8.5, 13.25, 11.0), 256
    X, y = lab.trials(10, 2, response=1.5)
    X = with_hum(lab, X, line)
    assert decoders.find_mains(X, lab.sfreq) == (line,)
    aware = lab.make(name, harmonics=5, mains_hz=line)
    assert aware.score(X, y) >= 0.9
    assert lab.make(name, harmonics=5).score(X, y) < 0.7
    assert f"harmonic 5 of {line / 5:g} Hz dropped: mains hum would pass for it" in aware.notes()


def test_hum_on_one_channel_is_found_and_one_targets_harmonic_is_not(lab):
    X, y = lab.trials(6, 2)
    assert decoders.find_mains(X, 128) == ()
    X[y == 0] = with_hum(lab, X[y == 0], 60, size=3e-7)
    assert decoders.find_mains(X, 128) == ()
    X[:, :1] = with_hum(lab, X[:, :1], 50, size=1e-6)
    assert decoders.find_mains(X, 128) == (50,)


def test_loud_hum_that_comes_and_goes_is_found(lab):
    X, _ = lab.trials(6, 2)
    X[-5:] = with_hum(lab, X[-5:], 60)
    assert decoders.find_mains(X, 128) == (60,)


def test_noise_rarely_passes_for_hum(lab):
    found = [decoders.find_mains(lab.rng.normal(size=(8, 500)), 250) for _ in range(200)]
    assert np.mean(list(map(bool, found))) < 0.05


def test_harmonics_outside_the_band_are_as_good_as_never_asked_for(lab, name):
    X, y = lab.trials(3)
    options = {"freqs": (11, 10, 13, 12), "bands": 1}
    few = lab.make(name, harmonics=2, **options).fit(X, y).decision_function(X)
    cut = lab.make(name, harmonics=3, band_hz=(5, 28), **options).fit(X, y).decision_function(X)
    if name == "auto":  # It whitens, and learns what each line is worth.
        assert not np.allclose(cut, few)
    elif "msi" in name:  # The number of references scales the index.
        assert_allclose(cut / cut.max(), few / few.max(), atol=1e-4)
    else:
        assert_allclose(cut, few, atol=1e-4)


def test_a_target_on_the_mains_keeps_its_fundamental_with_a_note():
    notes = decoders.make("cca", [40, 50], 256, harmonics=2, mains_hz=50).notes()
    assert "50 Hz cannot be decoded well: mains hum would pass for it" in notes


@pytest.mark.parametrize("options", [{"band_hz": (40, 5)}, {"band_hz": 5}, {"mains_hz": [50, -1]}])
def test_a_bad_band_or_line_is_refused(lab, options):
    with pytest.raises(ValueError, match=f"{min(options)} must be"):
        lab.make("cca", **options)
