"""Which part of its trials flickers. The rest only adds noise, and often the worst artefacts."""

from itertools import product

import numpy as np

from twin.analysis.fitting.gathering import PooledTrials
from twin.analysis.fitting.lines import EVIDENT_Z, Peaks, off_line_background
from twin.analysis.fitting.observations import Observations
from twin.core.arrays import Samples

# Tuned. Spans are counted in steps, each a seventh of the trial.
STEPS, LATEST_START, EARLIEST_END, FEWEST_STEPS = 7, 3, 4, 3
SHORTEST_S, MOST_TRIALS = 3.5, 48
CLEAR_GAIN, NEARLY_AS_GOOD = 1.3, 0.85


def lit_span(trials: PooledTrials, shown_hz: Samples, *, starts_lit: bool) -> tuple[float, float]:
    """Return the seconds of `trials.X` between which the peaks stand out most, with a margin.

    It is all of them, unless a part is clearly better.
    """
    step_s = trials.duration_s / STEPS
    if trials.duration_s < SHORTEST_S or trials.back_to_back:
        return 0.0, trials.duration_s

    def z_of(first: int, last: int) -> float:
        X = trials.between(first * step_s, last * step_s).quiet[:MOST_TRIALS]
        observations = Observations.of(X, trials.y[:MOST_TRIALS], shown_hz.tolist(), trials.sfreq)
        return Peaks.measure(off_line_background(observations)).z

    spans = product(range(1 if starts_lit else LATEST_START + 1), range(EARLIEST_END, STEPS + 1))
    z = {(first, last): z_of(first, last) for first, last in spans if last - first >= FEWEST_STEPS}
    best = max(z.values())
    if best < max(EVIDENT_Z, CLEAR_GAIN * z[0, STEPS]):
        return 0.0, trials.duration_s
    good = [span for span in z if z[span] >= NEARLY_AS_GOOD * best]
    first, last = max(good, key=lambda span: (span[1] - span[0], z[span]))
    start_s, end_s = np.clip([first - 0.5, last + 0.5], 0, STEPS) * step_s
    return float(start_s), float(end_s)
