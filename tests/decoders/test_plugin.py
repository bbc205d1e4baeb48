import sys
from types import SimpleNamespace

import numpy as np
import pytest

import decoders


class Nearest:
    """Needs windows of the very length that it was trained on."""

    def __init__(self, freqs, gain=1.0):
        self.freqs, self.gain = freqs, gain

    def fit(self, X, y):
        self.means = np.array([X[y == k].mean(axis=0) for k in range(len(self.freqs))])

    def decision_function(self, X):
        return self.gain * np.einsum("tcs,kcs->tk", X, self.means)


class OneColumn(Nearest):
    def decision_function(self, X):
        return np.zeros((len(X), 1))


class Broken(Nearest):
    def decision_function(self, X):
        return {}["oops"]


@pytest.fixture(autouse=True)
def _module(monkeypatch):
    module = SimpleNamespace(Nearest=Nearest, OneColumn=OneColumn, Broken=Broken)
    monkeypatch.setitem(sys.modules, "mine", module)


def test_a_plain_class_gets_dynamic_stopping(lab):
    selector = lab.selector("mine:Nearest", stop="dynamic").fit(*lab.trials(4))
    X, y = lab.trials(10)
    targets, seconds = selector.decide_trials(X)
    assert np.mean(targets == y) >= 0.9
    assert seconds.mean() < 0.6


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("absent:Thing", {}, "cannot load the decoder 'absent:Thing'"),
        ("mine.py:Nearest", {}, "as mine:Nearest"),
        ("mine:Broken", {}, r"Broken.decision_function failed at test_plugin.py:\d+: KeyError"),
        ("mine:Absent", {}, "cannot load"),
        ("mine:Nearest", {"colour": 1}, "cannot build.*colour"),
        ("mine:Nearest", {"gain": np.nan}, "NaN or infinite"),
        ("mine:OneColumn", {}, r"must score \(trials, targets\)"),
    ],
)
def test_a_faulty_plugin_gives_an_error_and_no_label(lab, name, options, message):
    X, y = lab.trials(1)
    with pytest.raises(ValueError, match=message):
        lab.make(name, **options).fit(X, y).predict(X)


def test_a_plugin_never_sees_a_nan(lab):
    X, y = lab.trials(1)
    decoder = decoders.make("mine:Nearest", lab.freqs, lab.sfreq).fit(X, y)
    with pytest.raises(ValueError, match="EEG holds NaN"):
        decoder.predict(X * np.nan)
