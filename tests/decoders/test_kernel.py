import numpy as np
import pytest
from numpy.testing import assert_allclose

from decoders.kernel import orthonormal, top_correlation, top_eigenpair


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


@pytest.mark.parametrize("count", [1, 3000])
def test_nothing_correlates_with_nothing(count):
    assert not top_correlation(np.zeros((count, 4, 5))).any()


@pytest.mark.parametrize("shape", [(1, 4), (2, 2), (9, 10), (12, 12), (18, 10), (40, 40)])
@pytest.mark.parametrize("rank", [1, 2, 40])
def test_the_top_correlation_is_the_top_singular_value(lab, shape, rank):
    cross = lab.rng.normal(size=(200, shape[0], rank)) @ lab.rng.normal(size=(200, rank, shape[1]))
    cross[::2, 0] = 0
    cross = np.float32(cross / 1000)
    assert_allclose(top_correlation(cross), np.linalg.norm(cross, 2, (1, 2)), rtol=1e-5, atol=1e-12)


def test_dependent_rows_add_no_direction(lab):
    rows = lab.rng.normal(size=(3, 50))
    basis = orthonormal(np.vstack([rows, rows.sum(axis=0), np.zeros(50)]))
    assert_allclose(basis.T @ basis, np.linalg.pinv(rows) @ rows, atol=1e-10)
