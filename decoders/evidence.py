"""What a decoder's scores are worth, learned from calibration trials that it was not trained on."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize, special, stats

from decoders.arrays import REST, Floats, Ints

_FEWEST_REST_TRIALS = 4
_CAUTION = 0.25  # The share of the room under weak responses by which the floor rises.
_PRIOR_WIDTHS = np.array([4, 0.5, 0.5])  # They keep b finite when calibration holds no error.
_LAPSES = 0.02  # People look at the wrong target now and then, also in calibration.


@dataclass(frozen=True)
class Confidence:
    """P(target k | scores s of n samples) = softmax(b(n) (s - c(n)))_k.

    c takes out a decoder's leaning, as CCA has towards slow targets and the alpha rhythm.
    """

    lengths: list[int]
    sharpness: Floats  # b, (lengths,)
    leaning: Floats  # c, (lengths, targets)

    @classmethod
    def fit(cls, scores: Floats, y: Ints, lengths: list[int]) -> "Confidence":
        """By maximum likelihood, from scores (lengths, trials, targets).

        Three numbers serve all lengths: b = scale n^exponent / (the wrong scores' spread), and
        c = share * (each target's mean score when it is wrong).
        """
        scores, y = scores[:, y != REST], y[y != REST]
        right = y[:, None] == np.arange(scores.shape[-1])
        centred = scores - scores.mean(axis=-1, keepdims=True)
        spread = np.maximum(centred[:, ~right].std(axis=-1), np.finfo(float).tiny ** 0.5)
        usual = np.mean(centred, axis=1, where=~right)
        growth = lengths / stats.gmean(lengths)

        def model(scale: float, exponent: float, share: float) -> "Confidence":
            return cls(lengths, scale * growth**exponent / spread, share * usual)

        def surprise(guess: Floats) -> float:
            candidate = model(*guess)
            logits = candidate.sharpness[:, None, None] * (centred - candidate.leaning[:, None])
            # The lengths of one trial are not independent, so together they count once.
            attentive = special.log_softmax(logits, axis=-1)[:, right].mean(axis=0)
            either = np.logaddexp(np.log1p(-_LAPSES) + attentive, np.log(_LAPSES / len(right.T)))
            return float(np.sum((guess / _PRIOR_WIDTHS) ** 2) / 2 - either.sum())

        start = min(np.outer(np.geomspace(0.05, 10, 12), [1, 0, 0]), key=surprise)
        return model(*optimize.minimize(surprise, start, bounds=[(0, None), (-1, 1), (0, 1)]).x)

    def __call__(self, scores: Floats, length: int) -> Floats:
        """The probability that the best target of each row is the right one."""
        sharpness = np.interp(length, self.lengths, self.sharpness)
        logits = sharpness * (scores - _at(length, self.lengths, self.leaning))
        best = np.arange(len(scores)), scores.argmax(axis=-1)
        probability: Floats = special.softmax(logits, axis=-1)[best]
        return probability


@dataclass(frozen=True)
class Floor:
    """The score that a target must pass, as it rarely does when nobody looks at it."""

    lengths: list[int]
    levels: Floats  # (lengths, targets)

    @classmethod
    def fit(cls, scores: Floats, y: Ints, lengths: list[int], risk: float) -> Self:
        """From scores (lengths, trials, targets). `risk` is the chance that rest passes.

        The level is Student's prediction bound on a target's score at rest, or, for want of rest
        trials, while another target is looked at.
        """
        n_targets = scores.shape[-1]
        unseen = y[:, None] != np.arange(n_targets)
        if np.count_nonzero(y == REST) >= _FEWEST_REST_TRIALS:
            unseen &= (y == REST)[:, None]
        null, counts = np.where(unseen, scores, np.nan), unseen.sum(axis=0)
        freedom = counts.sum() - n_targets
        if freedom < 2:
            raise ValueError("too few calibration trials to learn what rest looks like")
        means = np.nanmean(null, axis=1)
        spread = np.sqrt(np.nansum((null - means[:, None]) ** 2, axis=(1, 2)) / freedom)
        reach = stats.t.isf(risk / n_targets, freedom) * np.sqrt(1 + 1 / counts)
        levels = means + reach * spread[:, None]

        # Rest drifts from day to day. Where even weak responses clear the level, it can rise.
        looking = np.flatnonzero(y != REST)
        room = np.quantile((scores - levels[:, None])[:, looking, y[looking]], 0.1, axis=1)
        return cls(lengths, levels + _CAUTION * room.clip(0)[:, None])

    def __call__(self, length: int) -> Floats:
        """The level of each target."""
        return _at(length, self.lengths, self.levels)


def _at(length: int, lengths: list[int], table: Floats) -> Floats:
    """Interpolate between the rows of (lengths, targets)."""
    return np.array([np.interp(length, lengths, column) for column in table.T])
