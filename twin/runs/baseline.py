"""Comparing with a stored result: a regression must be both significant and large enough."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from robots.checks import Check
from twin.errors import InputError
from twin.limits import MAX_TABLE_BYTES
from twin.runs.record import Run
from twin.text import read_text

FALSE_ALARM_RATE = 0.01  # For all figures together.
FEWEST_RUNS = 10  # With fewer, the test could hardly ever reach that level.
RESAMPLES = 4999
NEGLIGIBLE = 0.02  # Of the baseline's mean.
HIGHER_IS_BETTER = {"success": True, "accuracy": True, "task_time_s": False}

Baseline = dict[int, dict[str, float]]


def read_baseline(path: Path, scenario: str, runs: int) -> Baseline:
    """Read a `result.json`, or the lines that `twin run --json` printed."""
    text = read_text(path, MAX_TABLE_BYTES).strip()
    try:
        results = [json.loads(line) for line in text.splitlines()] if text[1:2] == '"' else []
        results = results or [json.loads(text)]
        named = [result for result in results if result["scenario"] == scenario]
        chosen: list[dict[str, Any]] = results if len(results) == 1 else named
        baseline = {
            int(run["seed"]): {key: float(run[key]) for key in HIGHER_IS_BETTER}
            for result in chosen[:1]
            for run in result["runs"]
        }
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: this is no result of `twin run` ({error!r})") from error
    if not chosen:
        raise InputError(f"{path}: it holds no result of the scenario {scenario!r}")
    if min(len(baseline), runs) < FEWEST_RUNS:
        raise InputError(
            f"telling a regression from seed noise takes {FEWEST_RUNS} runs or more on each side; "
            f"{path.name} has {len(baseline)} and this run {runs}. Use --runs"
        )
    return baseline


def compare(baseline: Baseline, runs: Sequence[Run]) -> list[Check]:
    """Run a one-sided permutation test on each figure, paired where the seeds are the same."""
    paired = set(baseline) == {run.seed for run in runs}
    seeds = [run.seed for run in runs] if paired else list(baseline)
    checks, level = [], FALSE_ALARM_RATE / len(HIGHER_IS_BETTER)
    for key, higher_is_better in HIGHER_IS_BETTER.items():
        before = np.array([baseline[seed][key] for seed in seeds])
        after = np.array([getattr(run, key) for run in runs], dtype=float)
        better, worse = (before, after) if higher_is_better else (after, before)
        change = f"{after.mean():.4g}, baseline {before.mean():.4g}"
        if better.mean() - worse.mean() <= NEGLIGIBLE * before.mean():
            checks.append(Check(f"baseline_{key}", True, change))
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
        by_chance = bool(test.pvalue >= level)
        verdict = "worse, but too few runs agree to rule out seed noise" if by_chance else "worse"
        detail = f"{change}: {verdict} (p = {test.pvalue:.2g}; it fails under {level:.2g})"
        checks.append(Check(f"baseline_{key}", by_chance, detail))
    return checks
