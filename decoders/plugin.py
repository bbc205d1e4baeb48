"""A user's estimator, held to the same checks as the built-in decoders."""

import inspect
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from importlib import import_module
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin

from decoders.arrays import Floats, Ints, check_labels, check_trials

_SCORING_METHODS = ("decision_function", "predict_proba")


class Plugin(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Wraps any object with `fit(X, y)` and `decision_function(X)` or `predict_proba(X)`.

    Its `min_blocks` says how much calibration it needs (1 if absent). With 0 it may lack `fit`.
    """

    def __init__(self, estimator: Any, freqs: Sequence[float]) -> None:
        self.estimator = estimator
        self.freqs = freqs

    @classmethod
    def load(cls, name: str, shared: dict[str, Any], options: dict[str, Any]) -> Self:
        """Build `module:Class` with all `options`, and those `shared` arguments that it takes."""
        module, _, attribute = name.partition(":")
        if module.endswith(".py"):
            raise ValueError(f"write the decoder as {module.removesuffix('.py')}:{attribute}")
        with _blamed(f"cannot load the decoder {name!r}"):
            factory = getattr(import_module(module), attribute)
            parameters = inspect.signature(factory).parameters
        # None means "not given", which must not override the class's own default.
        taken = {
            key: value
            for key, value in shared.items()
            if key in parameters
            and (value is not None or parameters[key].default is inspect.Parameter.empty)
        }
        with _blamed(f"cannot build the decoder {name!r}"):
            plugin = cls(factory(**taken, **options), shared["freqs"])
        if not any(hasattr(plugin.estimator, method) for method in _SCORING_METHODS):
            raise ValueError(f"the decoder {name!r} needs {' or '.join(_SCORING_METHODS)}")
        if plugin.min_blocks and not hasattr(plugin.estimator, "fit"):
            raise ValueError(f"the decoder {name!r} needs fit(X, y), or min_blocks = 0")
        return plugin

    @property
    def min_blocks(self) -> int:
        return int(getattr(self.estimator, "min_blocks", 1))

    @property
    def classes_(self) -> Ints:
        return np.arange(len(self.freqs))

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        trials = check_trials(X)
        labels = check_labels(y, len(trials), len(self.freqs))
        fewest = np.bincount(labels, minlength=len(self.freqs)).min()
        if fewest < self.min_blocks:
            raise ValueError(
                f"too few training trials: {self._name} needs {self.min_blocks} of each target; "
                f"got {fewest}"
            )
        self.estimator_ = deepcopy(self.estimator)
        if hasattr(self.estimator_, "fit"):
            with _blamed(f"{self._name}.fit failed"):
                self.estimator_.fit(trials, labels)
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        trials = check_trials(X)
        estimator = getattr(self, "estimator_", self.estimator)
        method = next(name for name in _SCORING_METHODS if hasattr(estimator, name))
        with _blamed(f"{self._name}.{method} failed"):
            scores = np.asarray(getattr(estimator, method)(trials), dtype=float)
        expected = (len(trials), len(self.freqs))
        if len(self.freqs) == 2 and scores.shape == expected[:1]:
            # scikit-learn gives two classes one score, in favour of the second.
            scores = np.column_stack([-scores, scores])
        if scores.shape != expected:
            raise ValueError(
                f"{self._name} must score (trials, targets), here {expected}; got {scores.shape}"
            )
        if not np.isfinite(scores).all():
            raise ValueError(f"{self._name} gave a score that is NaN or infinite")
        return scores

    def predict(self, X: ArrayLike) -> Ints:
        best: Ints = self.decision_function(X).argmax(axis=1)
        return best

    def notes(self) -> list[str]:
        return list(self.estimator.notes()) if hasattr(self.estimator, "notes") else []

    @property
    def _name(self) -> str:
        return type(self.estimator).__name__


@contextmanager
def _blamed(what: str) -> Iterator[None]:
    """Turn any error of the user's code into a ValueError that names their line."""
    try:
        yield
    except Exception as error:
        theirs = [
            f" at {Path(frame.filename).name}:{frame.lineno}"
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename != __file__ and "importlib" not in frame.filename
        ]
        raise ValueError(f"{what}{''.join(theirs[:1])}: {type(error).__name__}: {error}") from error
