"""The paper's tables: means, the ANOVA, the tests after it, and the map of whole-pad shifts."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from synth_eeg.headset import PAD_PITCH_MM
from twin.analysis.contrasts import contrast, corrected, with_people_needed
from twin.analysis.studies.pad.accuracies import COUNTS, Accuracies
from twin.analysis.studies.pad.findings import judge
from twin.analysis.studies.study import Row
from twin.core.arrays import Samples
from twin.core.statistics import bonferroni, clipped_interval, paired_t, repeated_measures_anova

_EFFECTS = ("channels", "decoder", "channels x decoder")


def analyse(accuracies: Accuracies, margin: float | None = None) -> Row:
    return {
        "decisions": accuracies.decisions,
        "findings": judge(accuracies),
        "summary": list(_summary(accuracies)),
        "contrasts": corrected(_contrasts(accuracies, margin)),
        "anova": list(_anova(accuracies)),
        "comparisons": list(_comparisons(accuracies)),
        "whole_pad_shifts": list(_whole_pad_shifts(accuracies)),
    }


def _summary(accuracies: Accuracies) -> Iterator[Row]:
    measures = accuracies.measures()
    axes = map(enumerate, (COUNTS, accuracies.decoders, accuracies.windows_s))
    for (c, count), (d, decoder), (w, window_s) in product(*axes):
        row = {"channels": count, "decoder": decoder, "window_s": window_s}
        for name, values in measures.items():
            mean, low, high = clipped_interval(values[:, c, d, w], most=1.0)
            row |= {name: mean, f"{name}_low": low, f"{name}_high": high}
        yield row


def _contrasts(accuracies: Accuracies, margin: float | None) -> Iterator[Row]:
    aca, decoders = accuracies.measures()["aca"], accuracies.decoders
    for (c, count), (w, window_s) in product(enumerate(COUNTS), enumerate(accuracies.windows_s)):
        for a, b in combinations(range(len(decoders)), 2):
            row: Row = {"a": decoders[a], "b": decoders[b], "key": "decoder"}
            row |= {"at": {"channels": count, "window_s": window_s}, "measure": "aca"}
            row |= {"people": len(aca), "trials": accuracies.trials}
            row |= contrast(aca[:, c, b, w] - aca[:, c, a, w], margin=margin)
            yield with_people_needed(row, row["sd"])


def _each_window(accuracies: Accuracies) -> Iterator[tuple[Row, Samples]]:
    """Yield each measure at each window, as (people, channel counts, decoders)."""
    for name, values in accuracies.measures().items():
        for index, window_s in enumerate(accuracies.windows_s):
            yield {"measure": name.upper(), "window_s": window_s}, values[..., index]


def _anova(accuracies: Accuracies) -> Iterator[Row]:
    for labels, values in _each_window(accuracies):
        for name, effect in zip(_EFFECTS, repeated_measures_anova(values), strict=True):
            yield labels | {"effect": name} | effect._asdict()


def _comparisons(accuracies: Accuracies) -> Iterator[Row]:
    counts = [f"{count} ch" for count in COUNTS]
    for labels, values in _each_window(accuracies):
        for index, decoder in enumerate(accuracies.decoders):
            yield from _pairs(labels | {"within": decoder}, counts, values[:, :, index])
        for index, count in enumerate(counts):
            yield from _pairs(labels | {"within": count}, accuracies.decoders, values[:, index])


def _pairs(labels: Row, names: Sequence[str], values: Samples) -> Iterator[Row]:
    """Test all pairs of the columns of (people, names), which make one family."""
    pairs = list(combinations(range(len(names)), 2))
    for first, second in pairs:
        yield labels | {
            "level": names[second],
            "against": names[first],
            "difference": float(np.mean(values[:, second] - values[:, first])),
            "p_bonferroni": bonferroni(paired_t(values[:, second], values[:, first]), len(pairs)),
        }


def _whole_pad_shifts(accuracies: Accuracies) -> Iterator[Row]:
    for up, right in product((1, 0, -1), (-1, 0, 1)):
        means = accuracies.shifted(right, up).mean(axis=0)
        for (decoder, window), accuracy in np.ndenumerate(means):
            yield {
                "right_mm": right * PAD_PITCH_MM,
                "up_mm": up * PAD_PITCH_MM,
                "decoder": accuracies.decoders[decoder],
                "window_s": accuracies.windows_s[window],
                "accuracy": float(accuracy),
            }
