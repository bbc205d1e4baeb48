"""What every decoder promises."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import decoders


def assert_same(found, expected):
    assert_allclose(found, expected, atol=2e-5 * np.abs(expected).max())


@pytest.fixture
def scores(lab, name):
    """Train and score on fixed data, after a change to the EEG or to the decoder's options."""
    (X, y), (test, _) = lab.trials(3), lab.trials(1)

    def run(change=lambda X: X, labels=y, **options):
        return lab.make(name, **options).fit(change(X), labels).decision_function(change(test))

    run.y = y
    return run


@pytest.mark.parametrize("bands", [1, 2])
def test_it_decodes_inside_scikit_learn(lab, name, bands):
    X, y = lab.trials(4, seconds=2)
    pipeline = make_pipeline(FunctionTransformer(), lab.make(name, bands=bands))
    assert cross_val_score(pipeline, X, y, cv=2, error_score="raise").mean() >= 0.9


def test_with_no_response_it_is_at_chance(lab, name):
    decoder = lab.make(name).fit(*lab.trials(3, response=0))
    assert 0.1 < decoder.score(*lab.trials(25, response=0)) < 0.4


def test_a_clone_has_the_options_and_nothing_learned(lab, name):
    decoder = lab.make(name, harmonics=3).fit(*lab.trials(2))
    assert vars(clone(decoder)) == decoder.get_params()


def test_it_survives_the_trip_to_another_process(lab, name):
    X, y = lab.trials(2)
    decoder = lab.make(name).fit(X, y)
    assert_same(
        pickle.loads(pickle.dumps(decoder)).decision_function(X), decoder.decision_function(X)
    )


def test_the_order_of_targets_does_not_matter(lab, scores):
    order = np.array([2, 0, 3, 1])
    shuffled = scores(
        labels=np.argsort(order)[scores.y],
        freqs=np.array(lab.freqs)[order],
        phases=np.array(lab.phases)[order],
    )
    assert_same(shuffled, scores()[:, order])


@pytest.mark.parametrize(
    "change",
    [lambda X: X[:, [3, 0, 4, 2, 1]], lambda X: X * 1e6, lambda X: X * 1e-6, lambda X: X + 4e-3],
    ids=["channel order", "microvolts", "tiny units", "offset"],
)
def test_scores_do_not_depend_on(change, scores):
    assert_same(scores(change), scores())


def test_a_trial_scores_alike_in_any_batch_and_is_left_untouched(lab, name):
    X, y = lab.trials(12)
    X.flags.writeable = False
    decoder = lab.make(name).fit(X, y)
    assert_same(decoder.decision_function(X[-1:]), decoder.decision_function(X)[-1:])


@pytest.mark.parametrize("name", [name for name in decoders.names() if name != "auto"])
def test_a_short_window_is_decoded_as_if_training_had_been_short(lab, name):
    (X, y), (test, _) = lab.trials(3), lab.trials(1, seconds=0.5)
    long, short = (lab.make(name, bands=2).fit(part, y) for part in (X, X[..., :64]))
    assert_same(long.decision_function(test), short.decision_function(test))


def test_options_can_be_searched(lab):
    search = GridSearchCV(lab.make("tdca"), {"components": [1, 2]}, cv=3).fit(*lab.trials(3))
    assert search.best_score_ == 1
