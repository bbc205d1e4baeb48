"""Each decoder against its equations, written out slowly and with none of the package's code."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal

HARMONICS = 2


def centred(X):
    return X - X.mean(axis=-1, keepdims=True)


def corr(a, b):
    return np.corrcoef(np.ravel(a), np.ravel(b))[0, 1]


def signed_squares(*correlations):
    return sum(np.sign(r) * r**2 for r in correlations)


def cca(A, B):
    """The largest canonical correlation, and weights for which it is positive."""
    a = linalg.eigh(A @ B.T @ linalg.inv(B @ B.T) @ B @ A.T, A @ A.T)[1][:, -1]
    b = linalg.solve(B @ B.T, B @ A.T @ a)
    return corr(a @ A, b @ B), a, b


def delayed(X):
    return np.vstack([X, np.hstack([X[:, -1:], X[:, :-1]])])


class Literal:
    """One method a decoder: the score of the centred trial X for target k."""

    def __init__(self, lab, X, y, others=()):
        self.lab, self.targets, self.others = lab, range(len(lab.freqs)), others
        self.trials = [centred(X[y == k]) for k in self.targets]
        self.M = [trials.mean(axis=0) for trials in self.trials]
        self.time = np.arange(X.shape[-1]) / lab.sfreq

    def Y(self, k, phased=False, samples=None):
        angle = 2 * np.pi * self.lab.freqs[k] * self.time[:samples] + phased * self.lab.phases[k]
        orders = range(1, HARMONICS + 1)
        return centred(np.array([wave(h * angle) for h in orders for wave in (np.sin, np.cos)]))

    def neighbours(self, k, size):
        ordered = list(np.argsort(self.lab.freqs))
        first = min(max(ordered.index(k) - size // 2, 0), len(ordered) - size)
        return ordered[first : first + size]

    def psda(self, X, k):
        def power(offset):
            bin_hz = self.lab.sfreq / len(self.time)
            hz = [h * self.lab.freqs[k] + offset * bin_hz for h in range(1, HARMONICS + 1)]
            return sum(abs(x @ np.exp(-2j * np.pi * f * self.time)) ** 2 for f in hz for x in X)

        return power(0) / np.mean([power(offset) for offset in (-2, -1, 1, 2)])

    def cca(self, X, k):
        return cca(X, self.Y(k))[0]

    def delay_cca(self, X, k):
        return self.cca(delayed(X), k)

    def msi(self, X, k):
        X, Y = X / X.std(), self.Y(k)
        U = linalg.block_diag(*(linalg.inv(linalg.sqrtm(Z @ Z.T)) for Z in (X, Y)))
        joint = U @ np.vstack([X, Y])
        shares = linalg.eigvalsh(joint @ joint.T) / len(joint)
        return 1 + np.sum(shares * np.log(shares)) / np.log(len(joint))

    def emsi(self, X, k):
        return self.msi(delayed(X), k)

    def it_cca(self, X, k):
        return cca(X, self.M[k])[0]

    def oct_cca(self, X, k):
        people = [self.M[k], *(centred(person[k]) for person in self.others)]
        joint = np.vstack(people)
        weights = linalg.eigh(joint @ joint.T, linalg.block_diag(*(M @ M.T for M in people)))[1]
        filters = np.split(weights[:, -1], len(people))
        common = np.array([w @ M for w, M in zip(filters, people, strict=True)])
        common = common if len(people) > 1 else self.M[k]
        (r, V, _), (_, U, _) = cca(X, common), cca(common, self.Y(k))
        return signed_squares(self.cca(X, k), r, abs(corr(V @ X, U @ common)))

    def cp_cca(self, X, k):
        by_channel = self.trials[k].swapaxes(0, 1)
        references = [cca(trials, self.Y(k))[1] @ trials for trials in by_channel]
        return sum(abs(corr(x, reference)) for x, reference in zip(X, references, strict=True))

    def ecca(self, X, k, features=4, phased=False):
        M, Y = self.M[k], self.Y(k, phased)
        (r_xy, x_y, _), (r_xm, x_m, m_x), (_, m_y, y_m) = cca(X, Y), cca(X, M), cca(M, Y)
        four = [r_xy, *(corr(w @ X, w @ M) for w in (x_m, x_y, m_y))]
        if features == 6:
            return sum(four) + r_xm + corr(m_y @ X, y_m @ Y)
        return signed_squares(*four, corr(x_m @ M, m_x @ M) if features == 5 else 0)

    def ecca_y(self, X, k):
        return self.ecca(X, k, phased=True)

    def ms_ecca(self, X, k, neighbours):
        group = self.neighbours(k, neighbours)
        _, u, v = cca(
            np.hstack([self.M[j] for j in group]), np.hstack([self.Y(j, 1) for j in group])
        )
        return signed_squares(corr(u @ X, v @ self.Y(k, 1)), corr(u @ X, u @ self.M[k]))

    def trca_filter(self, group):
        S = sum(a @ b.T for k in group for a, b in permutations(self.trials[k], 2))
        Q = sum(a @ a.T for k in group for a in self.trials[k])
        w = linalg.eigh(S, Q)[1][:, -1]
        return w / linalg.norm(w)

    def trca(self, X, k):
        w = self.trca_filter([k])
        return corr(w @ X, w @ self.M[k])

    def ms_etrca(self, X, k, neighbours):
        W = np.array([self.trca_filter(self.neighbours(j, neighbours)) for j in self.targets])
        return corr(W @ X, W @ self.M[k])

    def etrca(self, X, k):
        return self.ms_etrca(X, k, neighbours=1)

    def tdca(self, X, k, delays, components):
        samples = len(self.time) - delays

        def extended(trial, j):
            stacked = centred(np.vstack([trial[:, d : d + samples] for d in range(delays + 1)]))
            Q = linalg.qr(self.Y(j, samples=samples).T, mode="economic")[0]
            return np.hstack([stacked, stacked @ Q @ Q.T])

        trials = np.array([[extended(trial, j) for trial in self.trials[j]] for j in self.targets])
        means = trials.mean(axis=1)
        between = np.hstack(list(means - means.mean(axis=0)))
        within = np.hstack([trial - means[j] for j in self.targets for trial in trials[j]])
        W = linalg.eigh(between @ between.T, within @ within.T)[1][:, -components:].T
        return corr(W @ extended(X, k), W @ means[k])

    def scores(self, name, test, **options):
        score = getattr(self, name.replace("-", "_"))
        return np.array([[score(X, k, **options) for k in self.targets] for X in centred(test)])


CASES = [
    *((name, {}) for name in ["psda", "cca", "delay-cca", "msi", "emsi", "it-cca", "cp-cca"]),
    *((name, {}) for name in ["oct-cca", "ecca-y", "trca", "etrca"]),
    *(("ecca", {"features": features}) for features in (4, 5, 6)),
    ("ms-ecca", {"neighbours": 3}),
    ("ms-etrca", {"neighbours": 2}),
    ("tdca", {"delays": 2, "components": 4}),
]


@pytest.mark.parametrize(("name", "options"), CASES, ids=str)
def test_a_decoder_follows_its_equations(lab, name, options):
    (X, y), (test, _) = lab.trials(3, response=0.4), lab.trials(1, response=0.4)
    found = lab.make(name, **options).fit(X, y).decision_function(test)
    assert_allclose(found, Literal(lab, X, y).scores(name, test, **options), atol=1e-5)


@pytest.mark.parametrize("name", ["psda", "cca"])
def test_the_middle_sample_of_an_odd_window_counts_once(lab, name):
    X, y = lab.trials(1, response=0.4)
    X = X[..., :101]
    found = lab.make(name).decision_function(X)
    assert_allclose(found, Literal(lab, X, y).scores(name, X), atol=1e-5)


def test_oct_cca_with_other_people(lab):
    (X, y), (test, _) = lab.trials(3, response=0.4), lab.trials(1, response=0.4)
    others = np.array([lab.trials(1)[0][:, ::-1], lab.trials(1)[0]])
    found = lab.make("oct-cca").fit(X, y, others).decision_function(test)
    assert_allclose(found, Literal(lab, X, y, others).scores("oct-cca", test), atol=1e-5)


@pytest.mark.parametrize("seconds", [1, 3])  # One matrix filters short windows, a recursion long.
@pytest.mark.parametrize(("name", "power"), [("fbcca", 2), ("etrca", 1), ("ecca", 1)])
def test_the_filter_bank_weighs_sub_bands(lab, name, power, seconds):
    (X, y), (test, _) = lab.trials(3, seconds), lab.trials(1, seconds)
    edges = [(4, 52), (8, 52), (12, 52)]
    weights, scores = [n**-1.25 + 0.25 for n in (1, 2, 3)], []
    for band in edges:
        sos = signal.cheby1(4, 0.5, band, "bandpass", output="sos", fs=lab.sfreq)
        literal = Literal(lab, signal.sosfiltfilt(sos, X), y)
        scores.append(literal.scores(name.removeprefix("fb"), signal.sosfiltfilt(sos, test)))
    found = lab.make(name, band_edges_hz=edges).fit(X, y).decision_function(test)
    assert_allclose(found**power, np.average(np.power(scores, power), 0, weights), atol=1e-5)


def test_ecca_y_as_printed_scores_exactly_as_ecca(lab):
    (X, y), (test, _) = lab.trials(2), lab.trials(2)
    plain, phased = (
        lab.make(name).fit(X, y).decision_function(test) for name in ("ecca", "ecca-y")
    )
    assert_allclose(phased, plain, atol=1e-5)


def test_on_one_channel_msi_chooses_as_cca_does(lab):
    X = lab.trials(10, response=0.2)[0][:, :1]
    assert lab.make("msi").predict(X).tolist() == lab.make("cca").predict(X).tolist()
