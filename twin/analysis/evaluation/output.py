"""An evaluation as JSON, with paired tests between its decoders."""

from collections import defaultdict
from itertools import combinations
from statistics import fmean

from twin.analysis.evaluation.results import Condition, Evaluation, Row
from twin.core.statistics import holm, mcnemar, paired_t

_FEWEST_FILES_FOR_T = 3


def compare_decoders(evaluation: Evaluation) -> list[Row]:
    """Test each pair's accuracy under otherwise equal conditions, which make one family.

    From three files on, files are the pairs of a t test, as in Peng et al. With fewer, trials are
    the pairs of McNemar's test, which says nothing of other people.
    """
    families: dict[Condition, list[Condition]] = defaultdict(list)
    for condition in evaluation.rows:
        families[condition._replace(decoder="")].append(condition)
    rows = []
    for family in families.values():
        tests = [_compare(evaluation, *pair) for pair in combinations(family, 2)]
        adjusted = holm([test["p"] for test in tests])
        rows += [test | {"p_holm": p} for test, p in zip(tests, adjusted, strict=True)]
    return rows


def _compare(evaluation: Evaluation, first: Condition, second: Condition) -> Row:
    a, b = ([row["accuracy"] for row in evaluation.rows[side]] for side in (first, second))
    if len(a) >= _FEWEST_FILES_FOR_T:
        test, p = "paired t over files", paired_t(a, b)
    else:
        test = "McNemar over trials"
        p = mcnemar(evaluation.correct[first], evaluation.correct[second])
    return {
        **{key: value for key, value in first._asdict().items() if value is not None},
        "against": second.decoder,
        "accuracy_difference": fmean(a) - fmean(b),
        "test": test,
        "p": p,
    }


def as_json(evaluation: Evaluation) -> Row:
    return {
        "format": 1,
        "results": evaluation.results(),
        "warnings": evaluation.cautions(),
        "means": list(evaluation.means().values()),
        "comparisons": compare_decoders(evaluation),
        "snr_db": {
            channel: sum(values) / len(values)
            for channel, values in evaluation.spectra.snr_db.items()
        },
        "method": evaluation.settings.method(),
        "notes": evaluation.remarks(),
        "settings": evaluation.settings.model_dump(mode="json"),
    }
