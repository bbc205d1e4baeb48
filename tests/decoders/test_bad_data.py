"""Awkward data decodes correctly. Bad data gets an error, and never a label."""

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

import decoders

AWKWARD = {
    "flat channel": lambda X: np.concatenate([X, np.full_like(X[:, :1], 3e-3)], axis=1),
    "equal ends": lambda X: np.concatenate([X[..., :-1], X[..., :1]], axis=-1),
    "duplicated channel": lambda X: X[:, [0, 1, 2, 3, 4, 0]],
    "average reference": lambda X: X - X.mean(axis=1, keepdims=True),
    "average reference in float32": lambda X: np.float32(X - X.mean(axis=1, keepdims=True)),
    "one channel": lambda X: X[:, :1],
}
CALIBRATED = [name for name in decoders.names() if decoders.make(name, [9, 10], 128).min_blocks]


@pytest.mark.parametrize("bands", [1, 2])
@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_channels_decode_correctly(lab, name, kind, bands):
    (X, y), (test, truth) = lab.trials(3, 2, response=2), lab.trials(2, 2, response=2)
    decoder = lab.make(name, bands=bands).fit(AWKWARD[kind](X), y)
    assert decoder.predict(AWKWARD[kind](test)).tolist() == truth.tolist()


def test_a_channel_that_dies_after_calibration(lab, name):
    decoder, (test, truth) = lab.make(name).fit(*lab.trials(3, 2, 2)), lab.trials(2, 2, 2)
    test[:, 2] = 0
    assert decoder.predict(test).tolist() == truth.tolist()


def test_a_window_shorter_than_the_filters_padding(lab, name):
    X, y = lab.trials(3, seconds=20 / lab.sfreq)
    scores = lab.make(name, bands=3).fit(X, y).decision_function(X)
    assert np.isfinite(scores).all()


@pytest.mark.parametrize(
    ("where", "value", "message"),
    [
        ((1, 2, 3), np.nan, "NaN or infinity, first in trial 1, channel 2, sample 3"),
        ((0, 0, 0), -np.inf, "NaN or infinity"),
        (2, 1e-3, "every channel of trial 2 is flat"),
    ],
)
def test_spoilt_trials_get_no_label(lab, name, where, value, message):
    X, y = lab.trials(2)
    decoder = lab.make(name).fit(X, y)
    X[where] = value
    with pytest.raises(ValueError, match=message):
        decoder.predict(X)
    if name in [*CALIBRATED, "auto"]:
        with pytest.raises(ValueError, match=message):
            decoder.fit(X, y)


@pytest.mark.parametrize("name", [*CALIBRATED, "auto"])
def test_windows_must_match_the_calibration(lab, name):
    X, y = lab.trials(3)
    decoder = lab.make(name).fit(X[..., :100], y)
    with pytest.raises(ValueError, match="128 samples is longer than the calibration's 100"):
        decoder.predict(X)
    with pytest.raises(ValueError, match="4 channels; the calibration had 5"):
        decoder.predict(X[:, :4, :100])


@pytest.mark.parametrize("name", CALIBRATED)
def test_calibration_must_be_there_and_complete(lab, name):
    decoder = lab.make(name)
    X, y = lab.trials(decoder.min_blocks)
    with pytest.raises(NotFittedError, match="needs calibration"):
        decoder.predict(X)
    with pytest.raises(ValueError, match=r"too few training trials.* 9\.75 Hz has"):
        decoder.fit(X[:-1], y[:-1])
    with pytest.raises(ValueError, match=r"indices into freqs \(0 to 3\).*got 1, 2, 3, 4"):
        decoder.fit(X, y + 1)


@pytest.mark.parametrize("shape", [(5, 128), (0, 5, 128), (1, 5, 2)])
def test_a_wrong_shape_is_named(lab, shape):
    with pytest.raises(ValueError, match=r"shape|samples"):
        lab.make("cca").predict(lab.rng.normal(size=shape))


def test_what_lies_above_nyquist_is_dropped_and_reported(lab, name):
    X, y = lab.trials(3, 2, response=2)
    decoder = lab.make(name, harmonics=5, band_edges_hz=[(6, 90), (70, 90)]).fit(X, y)
    assert decoder.score(*lab.trials(2, 2, response=2)) == 1
    assert decoder.notes()[0] == "harmonic 5 of 13.25 Hz dropped: Nyquist is 64 Hz"
    assert "sub-band" in decoder.notes()[1]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("CCA", {}, "unknown decoder 'CCA': choose from auto, psda, cca"),
        ("cca", {"freqs": [9, 64]}, r"Nyquist \(64 Hz\); got 64"),
        ("cca", {"freqs": [9, 9], "phases": None}, "two targets share one frequency, 9 Hz"),
        ("cca", {"freqs": [9]}, "at least two"),
        ("cca", {"phases": [0]}, "radians for each of 4 targets"),
        ("cca", {"harmonics": 0}, "harmonics must be a whole number"),
        ("cca", {"bands": 2, "band_edges_hz": [(5, 40)]}, "bands is 2, but"),
        ("cca", {"band_edges_hz": [5, 40]}, "must be pairs"),
        ("tdca", {"delay": 1}, "no option 'delay': choose from band_edges_hz, delays"),
        ("ecca", {"features": 3}, "4, 5 or 6"),
        ("auto", {"phase_locked": "yes"}, "true, false or unset"),
        ("auto", {"refresh_hz": -60}, "refresh_hz must be"),
    ],
)
def test_bad_options_are_refused_at_once(lab, name, options, message):
    with pytest.raises(ValueError, match=message):
        lab.make(name, **options)
