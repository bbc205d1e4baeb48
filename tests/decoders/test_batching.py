import numpy as np
import pytest
from sklearn.exceptions import DataConversionWarning

import decoders

FREQS = [9, 11, 13]


@pytest.fixture
def trials():
    rng, y = np.random.default_rng(0), np.tile([0, 1, 2], 5)
    waves = np.sin(2 * np.pi * np.outer(np.array(FREQS)[y], np.arange(400) / 250))
    return waves[:, None] + 3 * rng.normal(size=(15, 4, 400)), y


@pytest.mark.parametrize("locked", [True, False, None])
def test_auto_scores_alike_in_batches_of_any_size(trials, locked, monkeypatch):
    X, y = trials[0], np.where(np.arange(15) == 4, -1, trials[1])

    def scores():
        return decoders.Auto(FREQS, 250, phase_locked=locked).fit(X, y).decision_function(X)

    whole = scores()
    monkeypatch.setattr("decoders.batching._VALUES_AT_ONCE", 3300)
    np.testing.assert_allclose(scores(), whole, rtol=1e-7, atol=1e-7)


def test_a_column_of_labels_is_taken_with_scikit_learns_warning(trials):
    X, y = trials
    with pytest.warns(DataConversionWarning, match="column-vector"):
        decoder = decoders.make("etrca", FREQS, 250).fit(X, y[:, None])
    assert decoder.predict(X).tolist() == y.tolist()
