"""From a caller's labels to indices into the targets, and whether the EEG bears them out."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, stats
from sklearn.utils import column_or_1d

from decoders.arrays import REST, Floats, Ints, block_numbers

Labels = NDArray[Any]

REST_LABEL = "rest"
SAME_HZ = 0.011  # Labels such as "8.57" round a frequency to two decimals.
_FALSE_ALARM_RATE = 1e-3
_FREQUENCY = re.compile(r"(\d+(?:\.\d*)?)\s*(?:hz)?", re.IGNORECASE)


def encode_labels(
    y: ArrayLike, n_trials: int, freqs: Sequence[float], stated: Sequence[Any] | None, *, rest: bool
) -> tuple[Ints, Labels]:
    """Return each trial's index into `freqs`, or `REST` where allowed, and each target's label.

    >>> encode_labels(["11", "rest", "8.57"], 3, [11, 60 / 7], None, rest=True)
    (array([ 0, -1,  1]), array(['11', '8.57'], dtype='<U4'))
    """
    labels = np.asarray(y)
    if labels.shape == (n_trials, 1):
        labels = column_or_1d(labels, warn=True)
    if labels.shape != (n_trials,):
        raise ValueError(f"y must hold one label for each of {n_trials} trials; got {labels.shape}")
    found = [label for label in dict.fromkeys(labels.tolist()) if not (rest and is_rest(label))]
    if stated is not None:
        names = list(np.asarray(stated).tolist())
    elif all(label in range(len(freqs)) for label in found):
        names = list(range(len(freqs)))
    else:
        names = _frequency_labels(found, freqs, rest=rest)
    for label in found:
        if label not in names:
            raise ValueError(f"y holds {label!r}, which is not among labels={names}")
    index = {label: names.index(label) for label in found}
    return np.array([index.get(label, REST) for label in labels.tolist()]), np.array(names)


def is_rest(label: object) -> bool:
    """Tell whether a label marks a trial in which nobody looks at a target."""
    return str(label).strip().lower() in (REST_LABEL, "-1", "-1.0")


def check_stated_labels(stated: Sequence[Any] | None, n_targets: int) -> None:
    """Refuse a `labels` option that does not name each target once."""
    if stated is None:
        return
    if np.shape(stated) != (n_targets,) or len({*stated}) < n_targets or any(map(is_rest, stated)):
        raise ValueError(
            f"labels must list {n_targets} different labels in the order of freqs, none of them "
            f"{REST} or {REST_LABEL!r}; got {stated!r}"
        )


def better_order(scores: Floats, y: Ints) -> Ints | None:
    """Return the target that each label's trials seem to show, if that is not the label's own.

    An order is learned on every other block of `scores` (trials, targets), and tried on the rest.
    It must beat the given one in a sign test.
    """
    odd, decided = block_numbers(y) % 2 == 1, scores.argmax(axis=1)
    from_even, from_odd = (_best_order(scores[half], y[half])[y] for half in (~odd, odd))
    right, right_reordered = decided == y, decided == np.where(odd, from_even, from_odd)
    wins, losses = np.sum(right_reordered & ~right), np.sum(right & ~right_reordered)
    is_better = stats.binom.sf(wins - 1, wins + losses, 0.5) < _FALSE_ALARM_RATE
    return _best_order(scores, y) if is_better else None


def _best_order(scores: Floats, y: Ints) -> Ints:
    members = y == np.arange(scores.shape[1])[:, None]
    means = members @ scores / np.maximum(members.sum(axis=1, keepdims=True), 1)
    order: Ints = optimize.linear_sum_assignment(means, maximize=True)[1]
    return order


def _frequency_labels(found: list[Any], freqs: Sequence[float], *, rest: bool) -> list[Any]:
    """Return each target's label as `found` spells it. One with no trial gets the like."""
    as_text = any(isinstance(label, str) for label in found)
    names: dict[int, Any] = {}
    for label in found:
        number = _FREQUENCY.fullmatch(str(label).strip())
        distances = np.abs(np.subtract(freqs, float(number[1]) if number else np.inf))
        is_one = distances.min() < SAME_HZ and np.sum(distances == distances.min()) == 1
        if not is_one or names.setdefault(int(distances.argmin()), label) != label:
            shown = ", ".join(map(repr, sorted(found, key=str)[:8])) + ", ..." * (len(found) > 8)
            raise ValueError(
                f"y must hold indices into freqs (0 to {len(freqs) - 1}) or the frequencies "
                f"themselves{', and -1 for rest' * rest}; got {shown}. For other labels, such as "
                "MNE's event codes, give labels=[...] with one for each of freqs, in that order"
            )
    return [names.get(k, f"{hz:g}" if as_text else hz) for k, hz in enumerate(freqs)]
