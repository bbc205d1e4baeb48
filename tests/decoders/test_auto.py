import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from decoders.auto import locked
from decoders.auto.lines import lines_of
from decoders.passband import Passband


@pytest.mark.parametrize("is_locked", [True, False])
def test_calibration_tells_whether_trials_are_phase_locked(lab, is_locked):
    decoder = lab.make("auto", phases=None).fit(*lab.trials(4, 2, 0.6, locked=is_locked))
    assert decoder.locked_probability_ == pytest.approx(float(is_locked), abs=0.01)


@pytest.mark.parametrize("is_locked", [True, False])
@pytest.mark.parametrize("blocks", [0, 1, 5])
def test_it_decodes_with_any_calibration(lab, blocks, is_locked):
    decoder = lab.make("auto", phases=None).fit(*lab.trials(blocks, 2, 0.7, locked=is_locked))
    assert decoder.score(*lab.trials(15, 2, 0.7, locked=is_locked)) >= 0.9


def test_calibration_helps(lab):
    test = lab.trials(100, response=0.35)
    none, some = (lab.make("auto").fit(*lab.trials(n, response=0.35)).score(*test) for n in (0, 6))
    assert some > none + 0.15


def test_a_monitors_sidebands_count_as_evidence(lab):
    def trials(blocks):
        X, y = lab.trials(blocks, response=0)
        angle = 2 * np.pi * np.outer(60 - np.array(lab.freqs)[y], np.arange(128) / 128)
        X[:, 0] += 5e-7 * np.sin(angle + lab.rng.uniform(0, 7, (len(y), 1)))
        return X, y

    calibration, test = trials(6), trials(15)
    assert lab.make("auto").fit(*calibration).score(*test) > 0.9
    assert lab.make("auto", refresh_hz=None).fit(*calibration).score(*test) < 0.6


@pytest.mark.parametrize("is_locked", [True, False])
def test_an_artefact_is_no_evidence(lab, is_locked):
    X, y = lab.trials(4, 2, rests=8, locked=is_locked)
    X[3] *= 100
    selector = lab.selector("auto", 2, idle=True).fit(X, y)
    rest, _ = lab.trials(0, 2, rests=40)
    rest[:20] *= 30
    rest[20:, 0] += 1e-4 * lab.rng.normal(size=(20, 256))
    assert np.mean(selector.decide_trials(rest)[0] >= 0) <= 0.05
    test, truth = lab.trials(5, 2, locked=is_locked)
    assert np.mean(selector.decide_trials(test)[0] == truth) >= 0.9


@pytest.mark.parametrize("is_locked", [True, False])
def test_raw_eeg_at_a_high_rate_with_mains_and_drift(lab, is_locked):
    lab.sfreq, time = 1000, np.arange(1000) / 1000

    def trials(blocks):
        X, y = lab.trials(blocks, response=0.5, locked=is_locked)
        mains = np.sin(2 * np.pi * 50 * time + lab.rng.uniform(0, 7, (len(y), 1, 1)))
        return X + 2e-5 * (mains + time * lab.rng.normal(size=(len(y), 5, 1))), y

    assert lab.make("auto").fit(*trials(4)).score(*trials(10)) >= 0.9


def test_a_window_too_short_to_whiten_is_refused(lab):
    with pytest.raises(ValueError, match="at least 12 samples"):
        lab.make("auto").predict(lab.trials(1)[0][..., :11])


def test_templates_are_the_posterior_means_of_their_prior(lab):
    lines, counts = lines_of((9.0, 13.0), Passband(128), 2, 60), np.array([1.0, 3.0])
    means, signal = lab.rng.normal(size=(2, 1, 90)), lab.rng.uniform(1, 9, (1, 2, 4))
    found = locked._posterior_means(means, counts, signal, 2, lines)
    envelopes, lags = locked._envelopes(90, 128), np.subtract.outer(range(90), range(90)) / 128
    for k in range(2):
        power = 2 * signal[0, k] / 90
        prior = (
            np.cos(2 * np.pi * lags[..., None] * lines.hz[k]) @ power * (envelopes.T @ envelopes)
        )
        prior += 2 * power.sum() * np.eye(90)
        expected = prior @ np.linalg.solve(prior + np.eye(90) / counts[k], means[k, 0])
        assert_allclose(found[k, 0], expected, atol=1e-10)


def test_free_scores_are_gaussian_likelihood_ratios(lab, monkeypatch):
    monkeypatch.setattr("decoders.auto.decoder._UNTRAINED_WEIGHT", 0)
    X, y = lab.trials(3, locked=False)
    decoder = lab.make("auto", phase_locked=False).fit(X, y)
    ((_, model),) = decoder.models_
    (z,), (B,) = model.whitening(decoder.axes_ @ X[:1])

    def log_density(value, C):
        real = np.block([[C.real, -C.imag], [C.imag, C.real]]) / 2
        return multivariate_normal(cov=real).logpdf(np.r_[value.real, value.imag])

    expected = np.zeros(4)
    for line in np.ndindex(z.shape[:2]):
        value, response = (
            z[line] / model.noise[line],
            B[line] @ model.patterns[line] @ B[line].conj().T,
        )
        expected[line[0]] += log_density(value, np.eye(5) + response) - log_density(
            value, np.eye(5)
        )
    # A window louder than calibration loses the same amount for every target.
    assert_allclose(np.diff(decoder.decision_function(X[:1])[0]), np.diff(expected), atol=1e-6)


@pytest.mark.parametrize("pace", [1, 0.985, (1, 1, 1.02, 1)])
def test_it_learns_the_displays_true_pace(lab, pace):
    decoder, lab.freqs = lab.make("auto", phases=None), np.multiply(lab.freqs, pace)
    decoder.fit(*lab.trials(5, 6, 0.5, locked=False))
    assert decoder.freqs_ == pytest.approx(lab.freqs, abs=0.03)
    assert decoder.score(*lab.trials(10, 6, 0.5, locked=False)) == 1


@pytest.mark.parametrize("blocks", [1, 2])
def test_one_electrode_and_a_short_calibration_cost_nothing_against_cca(lab, blocks):
    lab.channels, gains = 1, []
    for _ in range(20):
        calibration, test = (lab.trials(n, 2, 0.35, locked=False) for n in (blocks, 10))
        auto, cca = (lab.make(name, phases=None, harmonics=5) for name in ("auto", "cca"))
        gains.append(auto.fit(*calibration).score(*test) - cca.score(*test))
    assert np.mean(gains) > -0.02


def test_a_weak_trial_does_not_go_to_the_weakest_target(lab):
    X, y = lab.trials(5, 2, response=1.5)
    X[y == 0] = lab.trials(5, 2, response=0.5)[0][y == 0]
    assert lab.make("auto").fit(X, y).score(*lab.trials(15, 2, response=0.5)) >= 0.9


@pytest.mark.parametrize("is_locked", [True, False])
def test_a_glitch_in_the_calibration_costs_no_channel(lab, is_locked):
    X, y = lab.trials(4, 2, locked=is_locked)
    X[0, :, 5] = 1e3 * lab.rng.normal(size=5)
    decoder = lab.make("auto").fit(X, y)
    assert len(decoder.axes_) == 5
    assert decoder.score(*lab.trials(10, 2, locked=is_locked)) >= 0.95
