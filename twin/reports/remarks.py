"""Notes and warnings that differ only in their numbers, as one."""

import re
from collections import defaultdict
from collections.abc import Iterable

_MOST_APART = 3


def alike(remarks: Iterable[str]) -> list[tuple[str, list[str]]]:
    """Return the first remark of each kind, with the others. A few stay apart.

    >>> alike(["flat: Oz", *(f"harmonic {n} dropped" for n in range(2, 6))])[1]
    ('harmonic 2 dropped', ['harmonic 3 dropped', 'harmonic 4 dropped', 'harmonic 5 dropped'])
    """
    kinds = defaultdict(list)
    for remark in remarks:
        kinds[re.sub(r" \(in [^()]*\)$|\d[\d., ]*", "", remark)].append(remark)
    return [
        group
        for first, *others in kinds.values()
        for group in (
            [(first, others)]
            if len(others) >= _MOST_APART
            else [(one, []) for one in (first, *others)]
        )
    ]
