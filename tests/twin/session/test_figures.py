"""Each figure of a run, against a sum done by hand."""

from dataclasses import replace
from math import log2
from types import SimpleNamespace

import numpy as np
import pytest

import twin
from twin.scenario.tables import ExpectTable
from twin.session.baseline import compare
from twin.session.record import Run, tally
from twin.session.summary import spreads, summarise
from twin.session.verdict import check_expectations


def line(intended, decoded, finished_s, gaze_s=0.0, idle_s=0.0, dropped=None, refused=None):
    return locals()


DECISIONS = [
    line("up", "up", 5, gaze_s=3, idle_s=10),
    line("up", None, 8, dropped="a gap"),
    line("up", "left", 13, gaze_s=2, refused="the table"),
    line("up", None, 16),
    line(None, "up", 20, idle_s=20),
    line("up", None, 22, dropped="NaN"),
    line("down", "down", 25, gaze_s=1) | {"bridged_s": 0.05},
    line("down", "down", 30, gaze_s=2),
]


def test_the_figures_of_a_run():
    bits = log2(4) + 0.6 * log2(0.6) + 0.4 * log2(0.4 / 3)
    assert tally(DECISIONS, n_targets=4) == pytest.approx(
        {
            "commands": 5,
            "wrong_commands": 2,
            "task_time_s": 30,
            "accuracy": 0.6,
            "itr_bits_per_min": bits * 10,  # Five commands in half a minute.
            "time_to_command_s": 2,
            "false_commands": 1,
            "bridged_windows": 1,
            "idle_s": 30,
            "undecided_trials": 1,
            "dropped_windows": 2,
            "refused_commands": 1,
        }
    )


def test_the_loops_itr_counts_the_moves(quick, tmp_path):
    summary = twin.run(quick, out=tmp_path, report=False).summary
    assert summary["accuracy"] == 1
    assert summary["itr_bits_per_min"] == pytest.approx(log2(6) * 60 / 1.75, rel=0.01)


def test_the_figures_over_runs():
    first = Run(0, True, **tally(DECISIONS, 4), eeg="", robot="")
    runs = [first, replace(first, success=False, task_time_s=32, idle_s=90, false_commands=4)]
    summary = summarise(runs, wall_s=1)
    assert (summary["success_rate"], summary["mean_task_time_s"]) == (0.5, 31)
    assert (summary["false_commands_per_min"], summary["simulated_s"]) == (2.5, 62)
    # Student's t with one degree of freedom is 12.706, and the standard error is 1.
    expected = {"low": 31 - 12.706, "high": 31 + 12.706, "sd": 2**0.5}
    short = twin.load("panda-reach", {"robot.options.route": [["up 1"]]})
    assert spreads(runs, short)["mean_task_time_s"] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    "key", [key for key in ExpectTable.model_fields if key not in ("baseline", "max_axis_errors")]
)
def test_each_bound_holds_at_its_value_and_fails_just_beyond(key):
    side, _, figure = key.partition("_")

    def passes(value):
        (check,) = check_expectations(ExpectTable(**{key: 0.5}), {figure: value})
        return check.passed

    assert [passes(0.499), passes(0.5), passes(0.501)] == [side == "max", True, side == "min"]


@pytest.mark.parametrize(
    ("figure", "factor", "fails"),
    [
        ("task_time_s", 1.05, True),
        ("task_time_s", 1.01, False),
        ("task_time_s", 0.5, False),
        ("accuracy", 0.95, True),
        ("accuracy", 1.1, False),
        ("success", 0, True),
    ],
)
def test_a_baseline_fails_what_is_worse_and_nothing_else(figure, factor, fails):
    before = {
        seed: {"success": 1.0, "accuracy": 0.8 * spread, "task_time_s": 100 * spread}
        for seed, spread in enumerate(np.linspace(0.9, 1.1, 12))
    }
    after = [
        SimpleNamespace(seed=seed, commands=60, **run | {figure: factor * run[figure]})
        for seed, run in before.items()
    ]
    failed = [check.name for check in compare(before, after) if not check.passed]
    assert failed == [f"baseline_{figure}"] * fails
