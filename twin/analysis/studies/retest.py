"""The run-to-run variance that a sweep's pairing hides, and a real study would have.

A sweep gives both sides of a contrast the same noise and the same form of the day (common random
numbers). Real people can repeat neither, unless one recording is only decoded in two ways.
"""

import math

import numpy as np

from synth_eeg.population import Population
from twin.analysis.studies.samples import PointSample
from twin.analysis.studies.study import Point, Study

_REANALYSIS = (
    "decoder.", "decision.", "filter.", "timing.window_s", "timing.start_s", "headset.channels",
    "calibration.blocks",
)  # fmt: skip
DRAWN_RUN_SPREAD = 0.235  # The root mean square over people. A fit gives the typical one.
PEOPLE_SPREAD = 0.25
"""How much people differ, as the `run_spread` that would vary accuracy as much. Fitted to sweeps
with five seeds a person."""


def needs_own_runs(study: Study, a: Point, b: Point) -> bool:
    """Tell whether a real study would have to record each of the two points by itself."""
    keys = a.overrides.keys() | b.overrides.keys()
    changed = [key for key in keys if a.overrides.get(key) != b.overrides.get(key)]
    return study.mode == "closed-loop" or not all(key.startswith(_REANALYSIS) for key in changed)


def sd_with_own_runs(a: PointSample, b: PointSample, measure: str) -> float:
    """Return the SD of a person's difference, if the two sides shared the person and nothing else.

    var(b - a) = var(a) + var(b) - 2 cov(a, b), and the runs' share of that covariance is lost.
    """
    values = np.array([a.by_person(measure), b.by_person(measure)])
    (var_a, cov), (_, var_b) = np.cov(values[:, ~np.isnan(values).any(axis=0)])
    lost = math.sqrt(_run_share(a) * _run_share(b)) * max(cov, 0)
    return math.sqrt(max(var_a + var_b - 2 * (cov - lost), 0))


def _run_share(sample: PointSample) -> float:
    """Return the share of the variance of people's accuracy that another run would not repeat."""
    accuracy, study = sample.runs["accuracy"], sample.study
    if not (total := accuracy.mean(axis=1).var(ddof=1)):
        return 1.0
    if study.seeds > 1:
        within = accuracy.var(axis=1, ddof=1).mean() / study.seeds
    else:
        binomial = np.mean(accuracy * (1 - accuracy) / np.maximum(sample.trials - 1, 1))
        spread = study.scenario_at(sample.point).person.run_spread
        if spread is None:
            is_drawn = isinstance(study.people, int)
            spread = DRAWN_RUN_SPREAD if is_drawn else Population().value("run_spread")
        within = binomial + (total - binomial) * spread**2 / (spread**2 + PEOPLE_SPREAD**2)
    return float(min(within / total, 1.0))
