"""How much a BCI communicates."""

from math import log2

from decoders.arrays import check_count, check_positive


def itr(n_targets: int, accuracy: float, seconds: float) -> float:
    """Wolpaw's information transfer rate in bits/min, taken as 0 at or below chance.

    (log2 N + P log2 P + (1 - P) log2((1 - P) / (N - 1))) * 60 / T

    `seconds` is T, the time of one selection. Papers differ on whether it includes the gaze shift.

    >>> round(itr(6, 32 / 36, 2.5), 2)
    43.77
    """
    check_count("n_targets", n_targets)
    check_positive("seconds", seconds)
    if not 0 <= accuracy <= 1:
        raise ValueError(f"accuracy must be a fraction from 0 to 1; got {accuracy!r}")
    if accuracy <= 1 / n_targets:
        return 0.0
    bits = log2(n_targets) + accuracy * log2(accuracy)
    if accuracy < 1:
        bits += (1 - accuracy) * log2((1 - accuracy) / (n_targets - 1))
    return bits * 60 / seconds
