"""The decision stage: from a decoder's scores to a command, or to none."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.exceptions import NotFittedError

from decoders.arrays import REST, Floats, Ints, check_positive, check_trials
from decoders.base import Calibrated
from decoders.evidence import Confidence, RestThreshold
from decoders.labels import REST_LABEL, Labels, encode_labels
from decoders.training import calibration_blocks, deal_folds, held_out_scores, scores_of, train

_STOPS = ("fixed", "dynamic")
_GROWTH = 0.1  # A look at less new EEG than this share of the window changes little.
_ANCHORS = 7  # Thresholds are learned at so many lengths, and interpolated between them.
_REST_S = 10.0  # The span of rest that the risk of a false command is stated for.
_LOOKS_A_WINDOW = 3  # Assumed: of overlapping windows, about so many in one's time are independent.


class Decision(NamedTuple):
    """What a `Selector` made of one window.

    Attributes
    ----------
    target : int or None
        The chosen target as an index into the decoder's `freqs`, or None for no command.
    scores : ndarray, shape (targets,)
        The decoder's scores, in the order of `freqs`.
    """

    target: int | None
    scores: Floats


@dataclass(eq=False, repr=False)
class Selector(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Decides whether, and when, to commit to a decoder's best target.

    Its thresholds are learned from cross-validated scores of the calibration, as
    docs/decisions.md describes.

    Parameters
    ----------
    decoder : classifier
        From `make`, or one of its classes. It is copied.
    sfreq : float
        The sampling rate, in Hz.
    window_s : float
        The seconds of EEG that a decision takes; with dynamic stopping, the most.
    stop : {"fixed", "dynamic"}, default "fixed"
        With "dynamic", commit once the best target is right with probability `accuracy`, and give
        no command if the longest window ends without that.
    idle : bool, default False
        Give no command unless the best score stands out from rest. A rest trial still gets one
        with probability 1 - `accuracy` at most.
    accuracy : float, default 0.95
        The probability that `stop` and `idle` aim at.
    min_window_s : float, default 0.2
        When dynamic stopping first looks, in seconds.
    step_s : float, default 0.05
        The seconds between its looks, which come less often as the window grows.
    self_paced : bool, default False
        Decode a stream with no cue through `watch`, in windows of `window_s`. This implies
        `idle`, with the same risk for every 10 s of rest.

    Attributes
    ----------
    lengths_ : list of int
        The windows that `decide` takes, in samples.
    classes_ : ndarray
        The targets' labels, sorted. With `idle`, that of rest is among them.
    """

    decoder: Any
    _: KW_ONLY
    sfreq: float
    window_s: float
    stop: str = "fixed"
    idle: bool = False
    accuracy: float = 0.95
    min_window_s: float = 0.2
    step_s: float = 0.05
    self_paced: bool = False

    @property
    def learns_thresholds(self) -> bool:
        """Whether it may withhold a command, and so needs calibration with any decoder."""
        return self.stop == "dynamic" or self.idle or self.self_paced

    def fit(
        self, X: ArrayLike | None = None, y: ArrayLike | None = None, others: Any = None
    ) -> Self:
        """Calibrate a copy of the decoder, and the thresholds.

        Parameters
        ----------
        X : array-like, shape (trials, channels, samples), optional
            The EEG, at least `window_s` long. A fixed window of a training-free decoder needs none.
        y : array-like, shape (trials,), optional
            Labels as the decoder takes them, with -1 or "rest" for rest.
        others : array-like, shape (people, targets, channels, samples), optional
            Other people's templates, for `OCTCCA`.

        Returns
        -------
        self
            The selector, ready to decide.
        """
        lengths, decoder = self._plan_lengths(), self._own_decoder()
        freqs = getattr(decoder, "freqs", range(len(decoder.classes_)))
        stated = getattr(decoder, "labels", None)
        names = np.asarray(range(len(freqs)) if stated is None else stated)
        confidence = threshold = None
        if X is None or y is None or np.size(X) == 0:
            if calibration_blocks(decoder):
                raise ValueError("this decoder needs calibration trials")
            if self.learns_thresholds:
                raise ValueError("dynamic stopping and idle detection need calibration trials")
            trained = dict.fromkeys(lengths, decoder)
        else:
            trials = self._long_enough(X, lengths[-1])
            labels, names = encode_labels(y, len(trials), freqs, stated, rest=True)
            # With no cue, every stretch of a trial is a window to learn from.
            pieces = trials.shape[-1] // lengths[-1] if self.self_paced else 1
            windows = trials[..., : pieces * lengths[-1]]
            windows = np.concatenate(np.split(windows, pieces, axis=-1)) if pieces > 1 else windows
            trained = train(decoder, windows, np.tile(labels, pieces), others, lengths)
            if self.learns_thresholds:
                folds, labels = np.tile([deal_folds(decoder, labels), labels], pieces)
                anchors = _anchors(lengths)
                scores = held_out_scores(decoder, windows, labels, folds, others, anchors)
                confidence, threshold = self._thresholds(scores, labels, anchors)
            if isinstance(decoder, Calibrated):
                for length in lengths[:-1]:  # Learn each length now, rather than within a trial.
                    trained[length].target_scores(windows[:1, :, :length])
        # Rest comes last, where its index of -1 finds it.
        self._names = np.append(names, REST_LABEL if names.dtype.kind == "U" else REST)
        self.lengths_, self.classes_ = lengths, np.sort(self._names if threshold else names)
        self._trained, self._confidence, self._threshold = trained, confidence, threshold
        return self

    def decide(self, x: ArrayLike) -> Decision:
        """Decide on one window, as its samples arrive.

        Parameters
        ----------
        x : array-like, shape (channels, n)
            The trial so far, with n in `lengths_`.

        Returns
        -------
        Decision
            The target, or None if the evidence does not suffice yet.
        """
        window = np.asarray(x)
        if window.ndim != 2 or window.shape[1] not in self._fitted_lengths():
            raise ValueError(
                f"a window must have shape (channels, n) with n in {self.lengths_}; "
                f"got {window.shape}"
            )
        (target,), (scores,) = self._judge(window[None])
        return Decision(None if target == REST else int(target), scores)

    def decide_trials(self, X: ArrayLike) -> tuple[Ints, Floats]:
        """Decide on whole trials, each as early as `decide` would.

        Parameters
        ----------
        X : array-like, shape (trials, channels, samples)
            The EEG, at least `window_s` long.

        Returns
        -------
        targets : ndarray of int, shape (trials,)
            Indices into the decoder's `freqs`, and -1 for no command.
        seconds : ndarray, shape (trials,)
            The EEG that each decision took.
        """
        trials = self._long_enough(X, self._fitted_lengths()[-1])
        targets, seconds = np.full(len(trials), REST), np.zeros(len(trials))
        for length in self.lengths_:
            waiting = targets == REST
            if waiting.any():
                targets[waiting], _ = self._judge(trials[waiting, :, :length])
                seconds[waiting] = length / self.sfreq
        return targets, seconds

    def predict(self, X: ArrayLike) -> Labels:
        """Decide on whole trials, and name the targets as `fit` was given them.

        Parameters
        ----------
        X : array-like, shape (trials, channels, samples)
            The EEG, at least `window_s` long.

        Returns
        -------
        ndarray, shape (trials,)
            The labels. No command is "rest" among labels of text, and otherwise -1.
        """
        targets, _ = self.decide_trials(X)
        return self._names[targets]

    def watch(self) -> "Watcher":
        """Start to follow a stream that has no cue.

        Returns
        -------
        Watcher
            Its ``update(window)`` takes the latest `window_s` of EEG every `step_s`, and returns
            a `Decision`. Call its ``reset()`` after a command or a gap.
        """
        if not self.self_paced:
            raise ValueError("watch() needs self_paced=True: cued thresholds would fire too often")
        self._fitted_lengths()
        return Watcher(self)

    def _thresholds(
        self, scores: Floats, y: Ints, lengths: list[int]
    ) -> tuple[Confidence | None, RestThreshold | None]:
        confidence = Confidence.fit(scores, y, lengths) if self.stop == "dynamic" else None
        if not (self.idle or self.self_paced):
            return confidence, None
        looks = _LOOKS_A_WINDOW * _REST_S / self.window_s if self.self_paced else len(lengths)
        risk = (1 - self.accuracy) / max(looks, 1)
        return confidence, RestThreshold.fit(scores, y, lengths, risk)

    def _judge(self, windows: Floats) -> tuple[Ints, Floats]:
        length = windows.shape[-1]
        scores = scores_of(self._trained[length], windows)
        best = scores.argmax(axis=1)
        sure = np.ones(len(best), dtype=bool)
        if self._confidence:
            sure &= self._confidence(scores, length) >= self.accuracy
        if self._threshold:
            sure &= scores.max(axis=1) > self._threshold(length)[best]
        return np.where(sure, best, REST), scores

    def _plan_lengths(self) -> list[int]:
        if self.stop not in _STOPS:
            raise ValueError(f"stop must be {' or '.join(_STOPS)}; got {self.stop!r}")
        if not check_positive("accuracy", self.accuracy) < 1:
            raise ValueError(f"accuracy must lie between 0 and 1; got {self.accuracy!r}")
        sfreq = check_positive("sfreq", self.sfreq)
        longest, length, step = (
            max(round(check_positive(name, getattr(self, name)) * sfreq), 1)
            for name in ("window_s", "min_window_s", "step_s")
        )
        lengths = []
        while self.stop == "dynamic" and not self.self_paced and length < longest:
            lengths.append(length)
            length += step * max(1, int(_GROWTH * length / step))
        return [*lengths, longest]

    def _own_decoder(self) -> Any:
        decoder = clone(self.decoder)
        if self.self_paced and isinstance(decoder, Calibrated):
            raise ValueError(
                f"{type(decoder).__name__} needs the flicker's onset, which a self-paced stream "
                "lacks: choose auto or a decoder that needs no calibration"
            )
        if self.self_paced and "phase_locked" in decoder.get_params():
            decoder.set_params(phase_locked=False).check_options()
        return decoder

    def _fitted_lengths(self) -> list[int]:
        if not hasattr(self, "lengths_"):
            raise NotFittedError("the selector is not ready: call fit(X, y) first")
        return self.lengths_

    def _long_enough(self, X: ArrayLike, length: int) -> Floats:
        trials = check_trials(X)
        if trials.shape[-1] < length:
            raise ValueError(f"the window of {self.window_s:g} s is longer than the trials")
        return trials


def _anchors(lengths: list[int]) -> list[int]:
    return sorted({lengths[round(place)] for place in np.linspace(0, len(lengths) - 1, _ANCHORS)})


class Watcher:
    """Follows sliding windows, and commands once successive ones agree."""

    def __init__(self, selector: Selector) -> None:
        self._selector = selector
        self.reset()

    def reset(self) -> None:
        """Forget the windows so far, as after a command or a gap."""
        self._candidate: int | None = None

    def update(self, window: ArrayLike) -> Decision:
        """Take the latest (channels, `lengths_[-1]`) samples, `step_s` after the last call."""
        previous, self._candidate = self._candidate, None
        self._candidate, scores = self._selector.decide(window)
        return Decision(self._candidate if self._candidate == previous else None, scores)
