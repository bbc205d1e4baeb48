"""Comparing with a stored result: a regression must be both significant and large enough."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from scipy import stats

from robots.checks import Check
from twin.core.arrays import Samples
from twin.core.errors import InputError
from twin.core.limits import MAX_TABLE_BYTES
from twin.core.power import detectable_difference
from twin.core.text import read_text
from twin.session.record import Run

FALSE_ALARM_RATE = 0.01  # For all figures together.
FEWEST_RUNS = 10  # With fewer, the test could hardly ever reach that level.
RESAMPLES = 4999
NEGLIGIBLE = 0.02  # Of the baseline's mean.
HIGHER_IS_BETTER = {"success": True, "accuracy": True, "task_time_s": False}
LEVEL = FALSE_ALARM_RATE / len(HIGHER_IS_BETTER)
CEILING = 0.95

Figures = dict[int, dict[str, float]]
"""Each run's figures, by its seed."""


@dataclass(frozen=True)
class Baseline:
    """A stored result of the scenario that is about to run."""

    path: Path
    figures: Figures
    generator_version: int | None
    """None if its EEG was not synthetic."""

    def checks(self, runs: Sequence[Run]) -> list[Check]:
        """Compare the runs with this, or fail with the reason why they cannot be compared."""
        now = runs[0].generator_version
        if now == self.generator_version:
            return compare(self.figures, runs)
        detail = (
            f"not compared: {self.path.name} was made with {_eeg(self.generator_version)}, and "
            f"this run with {_eeg(now)}. To get a new baseline, run the code that the old one "
            f"stands for, and replace {self.path.name} with that run's result.json"
        )
        return [Check("baseline", False, detail)]


def read_baseline(path: Path, scenario: str, runs: int) -> Baseline:
    """Read a `result.json`, or the lines that `twin run --json` printed."""
    text = read_text(path, MAX_TABLE_BYTES).strip()
    try:
        results = [json.loads(line) for line in text.splitlines()] if text[1:2] == '"' else []
        results = results or [json.loads(text)]
        names = [result["scenario"] for result in results]
        baseline = _parse(path, results[names.index(scenario)]) if scenario in names else None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: this is no result of `twin run` ({error!r})") from error
    if baseline is None:
        raise InputError(
            f"{path}: it is a baseline of {', '.join(map(repr, names))}, not of {scenario!r}. "
            "If the scenario was only renamed, give it its old `name`"
        )
    if min(len(baseline.figures), runs) < FEWEST_RUNS:
        raise InputError(
            f"telling a regression from seed noise takes {FEWEST_RUNS} runs or more on each side; "
            f"{path.name} has {len(baseline.figures)} and this run {runs}. Use --runs"
        )
    return baseline


def _parse(path: Path, result: dict[str, Any]) -> Baseline:
    figures = {
        int(run["seed"]): {key: float(run[key]) for key in HIGHER_IS_BETTER}
        for run in result["runs"]
    }
    # Results of the first generator do not name it.
    unnamed = 1 if str(result.get("eeg", "synthetic")).startswith("synthetic") else None
    return Baseline(path, figures, result.get("generator_version", unnamed))


def _eeg(generator_version: int | None) -> str:
    if generator_version is None:
        return "recorded or live EEG"
    return f"version {generator_version} of the EEG generator"


def compare(baseline: Figures, runs: Sequence[Run]) -> list[Check]:
    """Run a one-sided permutation test on each figure, paired where the seeds are the same."""
    paired = set(baseline) == {run.seed for run in runs}
    seeds = [run.seed for run in runs] if paired else list(baseline)
    checks = []
    for key, higher_is_better in HIGHER_IS_BETTER.items():
        before = np.array([baseline[seed][key] for seed in seeds])
        after = np.array([getattr(run, key) for run in runs], dtype=float)
        better, worse = (before, after) if higher_is_better else (after, before)
        change = f"{after.mean():.4g}, baseline {before.mean():.4g}"
        reach = _reach(before, after, runs, paired=paired) if key == "accuracy" else ""
        if better.mean() - worse.mean() <= NEGLIGIBLE * before.mean():
            checks.append(Check(f"baseline_{key}", True, change + reach))
            continue
        test = stats.permutation_test(
            (better, worse),
            lambda one, other, axis: one.mean(axis) - other.mean(axis),
            permutation_type="samples" if paired else "independent",
            alternative="greater",
            n_resamples=RESAMPLES,
            batch=1000,
            random_state=0,
        )
        by_chance = bool(test.pvalue >= LEVEL)
        verdict = "worse, but too few runs agree to rule out seed noise" if by_chance else "worse"
        detail = f"{change}: {verdict} (p = {test.pvalue:.2g}; it fails under {LEVEL:.2g})"
        checks.append(Check(f"baseline_{key}", by_chance, detail + reach * by_chance))
    return checks


def detectable_loss(before: Samples, after: Samples, commands: float, *, paired: bool) -> float:
    """Return the loss of accuracy that the comparison would fail four times in five.

    Equal runs say nothing of the noise that a change would bring, so each side is given at least
    that of its number of `commands`.
    """

    def binomial(accuracies: Samples) -> float:
        smoothed = (accuracies.clip(0, 1) * commands + 1) / (commands + 2)
        return float(np.mean(smoothed * (1 - smoothed))) / commands

    loss, df = 0.0, min(len(before), len(after)) - 1
    for _ in range(3):  # The noise of the worse side depends on the loss.
        noises = binomial(before), binomial(before - loss)
        if paired:
            variance = max(float(np.var(after - before, ddof=1)), sum(noises)) / len(after)
        else:
            sides = zip((before, after), noises, strict=True)
            variance = sum(max(side.var(ddof=1), noise) / len(side) for side, noise in sides)
        loss = detectable_difference(math.sqrt(variance), df, LEVEL)
    return max(loss, NEGLIGIBLE * float(before.mean()))


def _reach(before: Samples, after: Samples, runs: Sequence[Run], *, paired: bool) -> str:
    commands = max(fmean(run.commands for run in runs), 1)
    loss = detectable_loss(before, after, commands, paired=paired)
    text = f". It could have seen a loss of {100 * loss:.1f} points"
    if (at_ceiling := int(np.sum(before >= CEILING))) > len(before) / 2:
        text += (
            f", but {at_ceiling} of {len(before)} runs are at the ceiling, where a worse decoder "
            "loses little. The scenario decoder-gate avoids that"
        )
    return text
