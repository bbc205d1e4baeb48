from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from decoders.kernel import any_basis, orthonormal, top_correlation, top_eigenpair


@pytest.mark.parametrize("gap", [0.5, 1e-2, 1e-4, 1e-7, 0])
@pytest.mark.parametrize("count", [3, 3000])
def test_the_top_eigenpair_however_close_the_runner_up(lab, gap, count):
    axes = np.linalg.qr(lab.rng.normal(size=(count, 6, 6)))[0]
    spectrum = np.array([1, 1 - gap, 0.4, 0.1, 1e-9, 0]) * 0.81
    matrices = axes * spectrum @ axes.mT
    values, vectors = top_eigenpair(matrices)
    assert_allclose(values, 0.81, atol=1e-7)
    assert_allclose(np.einsum("nij,nj->ni", matrices, vectors), 0.81 * vectors, atol=1e-7)
    assert_allclose(top_correlation(axes * np.sqrt(spectrum)), 0.9, atol=1e-7)


def test_diagonal_matrices_whose_pivots_are_exactly_zero_on_the_way():
    cross = np.tile(np.diag(np.float32([0.5, 0.5, 0, 0.5, 0.5])), (1000, 1, 1))
    assert_allclose(top_correlation(cross), 0.5, rtol=1e-5)


def test_every_diagonal_of_quarters_whose_bisection_meets_an_eigenvalue_exactly():
    diagonals = np.float32(list(product([0, 0.25, 0.5, 1], repeat=5)))
    cross = diagonals[:, None] * np.eye(5, dtype=np.float32)
    assert_allclose(top_correlation(cross), diagonals.max(axis=1), rtol=1e-5)


@pytest.mark.parametrize("count", [1, 3000])
def test_nothing_correlates_with_nothing(count):
    assert not top_correlation(np.zeros((count, 4, 5))).any()


@pytest.mark.parametrize("shape", [(1, 4), (2, 2), (9, 10), (12, 12), (18, 10), (40, 40)])
@pytest.mark.parametrize("rank", [1, 2, 40])
@pytest.mark.parametrize("count", [200, 1000], ids=["squared", "bisected"])
def test_the_top_correlation_is_the_top_singular_value(lab, shape, rank, count):
    left, right = (lab.rng.normal(size=(count, size, rank)) for size in shape)
    cross = left @ right.mT
    cross[::2, 0] = 0
    cross[1::4, -1] *= 1e-20
    cross = np.float32(cross / 1000)
    assert_allclose(top_correlation(cross), np.linalg.norm(cross, 2, (1, 2)), rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("whiten", [orthonormal, any_basis])
@pytest.mark.parametrize("extra", ["none", "their sum", "their sum in single precision", "zeros"])
def test_dependent_rows_add_no_direction(lab, whiten, extra):
    rows = lab.rng.normal(size=(3, 50))
    extras = {
        "none": rows[:0],
        "their sum": rows.sum(axis=0),
        "their sum in single precision": np.float32(rows.sum(axis=0)),
        "zeros": [rows.sum(axis=0), np.zeros(50)],
    }
    basis = whiten(np.vstack([rows, extras[extra]]))
    atol = 1e-7 if "single" in extra else 1e-10
    assert_allclose(basis.T @ basis, np.linalg.pinv(rows) @ rows, atol=atol)
