"""Paired contrasts: how much b differs from a over the same people, and how sure that is."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from twin.core.arrays import Samples
from twin.core.power import ALPHA, people_needed
from twin.core.statistics import Limits, equivalence_p, holm, paired_t, t_interval

Row = dict[str, Any]

_ONE_PERSON = ("low", "high", "p", "p_uncorrected", "sd")
_PEOPLE_NEEDED = ("people_needed", "people_needed_low", "people_needed_high")


def contrast(
    differences: Samples, limits: Callable[[], Limits] = lambda: (-1, 1), *,
    shared: float = 0.0, is_binary: bool = False, margin: float | None = None,
) -> Row:  # fmt: skip
    """Return the mean of the people's differences, its 95 % t interval, and its p.

    `limits` and `shared` are as for `t_interval`. With a `margin`, equivalence is tested too.
    """
    row: Row = {"difference": float(differences.mean())}
    if len(differences) < 2:
        return row | dict.fromkeys(_ONE_PERSON)
    # Bonett and Price (2012) add a pair each way, or else few failures give an interval of 0 to 0.
    tested = np.append(differences, [-1, 1]) if is_binary else differences
    low, high = t_interval(tested, limits, shared)
    p = paired_t(tested, 0, shared)
    row |= {"low": low, "high": high, "p": p, "p_uncorrected": p}
    row["sd"] = float(differences.std(ddof=1))
    if margin is not None:
        row |= {"margin": margin, "p_equivalence": equivalence_p(tested, margin, shared)}
    return row


def with_people_needed(row: Row, sd: float | None) -> Row:
    """Add the size of a study whose differences have this SD, and a rough 95 % range of it.

    The range allows for the error of the difference and of the SD. It may have no upper end.
    """
    if sd is None:
        return row | dict.fromkeys(_PEOPLE_NEEDED)
    size, sd_error = abs(row["difference"]), 1.96 / math.sqrt(2 * (row["people"] - 1))
    error = math.hypot((row["high"] - row["low"]) / 2, size * sd_error)
    effects = (size, size + error, max(size - error, 0))
    needed = (people_needed(effect, sd) for effect in effects)
    return row | {"sd": sd, **dict(zip(_PEOPLE_NEEDED, needed, strict=True))}


def corrected(contrasts: Iterable[Row]) -> list[Row]:
    """Correct each p by Holm's method. All contrasts of one measure make a family."""
    rows = [dict(row) for row in contrasts]
    families = defaultdict(list)
    for row in rows:
        for key in ("p", "p_equivalence", "p_trials"):
            if row.get(key) is not None:
                families[row["measure"], key].append(row)
    for (_, key), family in families.items():
        for row, p in zip(family, holm([row[key] for row in family]), strict=True):
            row |= {key: p, "equivalent": p < ALPHA} if key == "p_equivalence" else {key: p}
    return rows
