"""The best few of many, by a cost that is dear to work out."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

Subset = tuple[int, ...]
Costs = Callable[[Sequence[Subset]], Sequence[float]]


def best_subset(size: int, among: int, costs_of: Costs, budget: int) -> Subset:
    """Try all subsets if they are no more than `budget`, or else drop the least useful in turn.

    Dropping suits electrodes better than adding, as one that has no response can cancel the
    noise of another. Single swaps then mend the result, while the budget lasts.

    >>> best_subset(2, 9, lambda subsets: [abs(sum(one) - 15) for one in subsets], budget=36)
    (7, 8)
    """
    known: dict[Subset, float] = {}

    def ranked(subsets: list[Subset]) -> list[int]:
        if new := [one for one in subsets if one not in known]:
            known.update(zip(new, costs_of(new), strict=True))
        return sorted(range(len(subsets)), key=lambda place: known[subsets[place]])

    if size == among:
        return tuple(range(among))
    if math.comb(among, size) <= budget:
        everyone = list(combinations(range(among), size))
        return everyone[ranked(everyone)[0]]
    kept = tuple(range(among))
    while len(kept) > size:
        least_useful = ranked([kept[:place] + kept[place + 1 :] for place in range(len(kept))])
        dropped = least_useful[: math.ceil((len(kept) - size) / 3)]
        kept = tuple(one for place, one in enumerate(kept) if place not in dropped)
    while len(known) + size * (among - size) <= 2 * budget:
        others = [one for one in range(among) if one not in kept]
        near = [kept, *(tuple(sorted({*kept, new} - {old})) for old in kept for new in others)]
        if (best := near[ranked(near)[0]]) == kept:
            break
        kept = best
    return kept
