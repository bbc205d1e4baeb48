"""Where a tuned scenario is worse than its start, or will fail its own test."""

from collections.abc import Iterator
from functools import partial

from robots.checks import Check
from twin.analysis.tuning.candidates import obstacle
from twin.analysis.tuning.confirmation import Confirmation
from twin.analysis.tuning.panel import in_parallel
from twin.scenario import Scenario
from twin.session.decoder_time import DecoderTime, slowness_warnings
from twin.session.once import run_once
from twin.session.verdict import check_runs

MOST_OWN_RUNS = 40


def shortfalls(fresh: Confirmation, tuned: Scenario, plain: Scenario) -> Iterator[str]:
    given = fresh.given
    before, after = fresh.figures(given), fresh.figures(tuned)
    gain, over_plain = fresh.gain(given, tuned), fresh.gain(plain, tuned)
    if tuned == given:
        yield "nothing beat the given scenario on fresh seeds, so its settings are kept"
    elif gain["gain_s"] < 0:
        yield (
            f"the tuned scenario is {-gain['gain_s']:.1f} s slower than the given one, whose "
            "electrodes or frequencies the request rules out"
        )
    elif gain["gain_s_interval"][0] <= 0:
        yield "on fresh seeds, the tuned scenario was not clearly faster"
    if after["success_rate"] < before["success_rate"]:
        now, earlier = (round(100 * side["success_rate"]) for side in (after, before))
        yield f"it finishes {now} % of fresh runs, and the given scenario {earlier} %"
    if plain != given and over_plain["gain_s"] < 0:
        yield (
            f"{plain.decoder.name} at {plain.timing.window_s:g} s, with the given electrodes and "
            f"frequencies, is {-over_plain['gain_s']:.1f} s faster, but {_why_not(plain, tuned)}"
        )
    yield from _unmet_expectations(fresh, tuned)
    yield from slowness_warnings(tuned, DecoderTime.of(fresh.runs(tuned)))


def _why_not(plain: Scenario, tuned: Scenario) -> str:
    for target in plain.targets if plain.targets != tuned.targets else ():
        if reason := obstacle(plain, target.hz):
            return f"{target.hz:g} Hz is not offered, as {reason}"
    return "--choose or another flag rules it out"


def _unmet_expectations(fresh: Confirmation, tuned: Scenario) -> Iterator[str]:
    runs = fresh.runs(tuned)
    if missed := _missed(check_runs(tuned.expect, runs)):
        yield f"over the {len(runs)} fresh runs, the scenario fails its own expectations: {missed}"
    if tuned.runs <= MOST_OWN_RUNS:  # Of more, the fresh ones are a fair sample.
        seeds = range(tuned.seed, tuned.seed + tuned.runs)
        own = in_parallel(fresh.jobs, (partial(run_once, tuned, seed) for seed in seeds))
        if missed := _missed(check_runs(tuned.expect, own)):
            failing = sum(bool(_missed(check_runs(tuned.expect, [run]))) for run in runs)
            yield (
                f"`twin run` will fail this scenario: {missed}. Of the {len(runs)} fresh runs, "
                f"{failing or 'none'} would fail alone"
            )
    if tuned.expect.baseline:
        yield "`twin run` will refuse expect.baseline, which is of the given scenario"


def _missed(checks: list[Check]) -> str:
    return "; ".join(f"{check.name} is {check.detail}" for check in checks if not check.passed)
