import numpy as np
import pytest
from scipy import stats

import twin
from twin.analysis.as_recorded import as_recorded
from twin.analysis.prediction.later import draw_runs, later_sitting
from twin.analysis.prediction.ranges import accuracy_range
from twin.analysis.prediction.walk import TaskWalk, Turns
from twin.analysis.synthesis import record_sitting
from twin.scenario import load


def width(row):
    return row["high"] - row["low"]


@pytest.mark.parametrize(("a", "b", "trials"), [(8, 4, 24), (2, 2, 100), (30, 1.5, 60)])
def test_the_range_holds_four_in_five_of_a_known_distribution(a, b, trials):
    rng = np.random.default_rng(0)
    row = accuracy_range(rng.random((2000, 40)) < rng.beta(a, b, (2000, 1)), trials)
    later = stats.betabinom(trials, a, b)
    ends = [round(row[key] * trials) for key in ("low", "high")]
    assert ends == pytest.approx(later.ppf([0.1, 0.9]), abs=1 + 0.02 * trials)
    assert row["accuracy"] == pytest.approx(a / (a + b), abs=0.015)


def test_the_range_holds_what_evaluate_says_of_other_later_runs(stored):
    flags = {"window": [0.5, 1], "start": 0.14, "harmonics": 3}
    rows = twin.predict(stored, blocks=4, **flags).table
    sitting, held = as_recorded(stored)._replace(person=stored), []
    for draw in draw_runs(7, 30):
        later = record_sitting(later_sitting(sitting, draw, 0), 4, draw.seed).recording
        for row, real in zip(rows, twin.evaluate(later, **flags).table, strict=True):
            held.append(row["low"] <= real["accuracy"] <= row["high"])
    assert 0.68 < np.mean(held) < 0.95


def test_few_trials_an_unsure_fit_and_unsteady_runs_each_widen_the_range(truth):
    def predicted(blocks=30, **traits):
        person = truth(**{"run_spread": 0, "strength_error": 0} | traits)
        return width(twin.predict(person, blocks=blocks, window=0.8, start=0.14).table[0])

    plain = predicted()
    wider = [predicted(blocks=1), predicted(strength_error=0.5), predicted(run_spread=0.6)]
    assert min(wider) > 1.4 * plain


def test_the_command_prints_the_contract(command, stored_file, stored):
    flags = ["--decoder", "cca,etrca", "--window", "0.5,1", "--start", 0.14, "--blocks", 3]
    printed = command("predict", stored_file, *flags, "--json").json
    assert (printed["format"], printed["warnings"]) == (1, [])
    rows = printed["results"]
    assert [(row["decoder"], row["window_s"]) for row in rows] == [
        ("cca", 0.5), ("cca", 1), ("etrca", 0.5), ("etrca", 1),
    ]  # fmt: skip
    assert all(0 <= row["low"] <= row["accuracy"] <= row["high"] <= 1 for row in rows)
    assert rows[0]["accuracy"] < min(rows[1]["accuracy"], rows[2]["accuracy"])
    result = twin.predict(stored, decoder=["cca", "etrca"], window=[0.5, 1], start=0.14, blocks=3)
    assert result.to_json() == printed
    assert list(result.figures()) == ["accuracy"]


@pytest.mark.parametrize("decoder", ["etrca", "auto"])
def test_no_decoder_is_tested_on_what_it_trained_on(stored, decoder):
    (row,) = twin.predict(stored.scaled(response=0), decoder=decoder, window=0.5, blocks=3).table
    assert row["accuracy"] == pytest.approx(1 / 6, abs=0.06)


def test_a_display_that_ran_slow_is_decoded_at_the_frequencies_given(truth):
    person = truth({"clock": 0.96})
    true_hz = {cue.label: 0.96 * cue.hz for cue in person.protocol.targets}
    as_labelled, corrected = (
        twin.predict(person, window=3, targets=targets).table[0] for targets in (None, true_hz)
    )
    assert as_labelled["accuracy"] < 0.6 < 0.9 < corrected["accuracy"]


def test_windows_outside_the_flicker_get_a_warning(truth):
    person = truth({"trial_s": 7.0, "flicker_start_s": 2.0, "flicker_end_s": 3.0})
    early, dark = twin.predict(person, window=4).warnings
    assert "--start 2.0" in early
    assert "end in the dark" in dark


def test_a_walk_takes_as_long_as_its_drift_says():
    scenario, rng = load("panda-reach", {"task.max_commands": 400}), np.random.default_rng(0)
    right = np.arange(10) < 8
    times_s = TaskWalk(20, 1).walk(Turns(right, ~right, np.full(10, 3.0)), scenario, 2000, rng)
    assert times_s.mean() == pytest.approx(20 / (0.8 - 0.2) * 5, rel=0.02)
    assert TaskWalk(20, 1).expected_s(0.8, 0.2, 5, scenario) == pytest.approx(20 / 0.6 * 5)
    assert np.isnan(
        TaskWalk(20, 1).walk(Turns(~right, right, np.ones(10)), scenario, 50, rng)
    ).all()


def test_the_pandas_route_is_measured():
    commands, setback, _, _ = TaskWalk.measure(load("panda-reach"))
    assert commands == 32
    assert setback == pytest.approx(1, abs=0.2)


def test_the_task_is_predicted_as_the_closed_loop_does_it(quick, stored_file, tmp_path):
    keys = {
        "person": {"file": str(stored_file)}, "task.max_commands": 30, "timing.window_s": 0.8,
        "robot.options.route": [["forward 3", "left 3", "up 3"]],
    }  # fmt: skip
    scenario = load(quick, keys)
    (row,) = twin.predict(stored_file, scenario=scenario).table
    runs = twin.run(scenario, runs=30, out=tmp_path, report=False).runs
    times_s = [run.task_time_s for run in runs if run.success]
    assert row["accuracy"] == pytest.approx(np.mean([run.accuracy for run in runs]), abs=0.1)
    assert row["success_rate"] == pytest.approx(len(times_s) / 30, abs=0.2)
    assert row["task_time_s"] == pytest.approx(np.mean(times_s), rel=0.2)
    assert 9 * 1.55 - 0.01 <= row["task_time_s_low"] < row["task_time_s"] < row["task_time_s_high"]


def test_a_task_that_nobody_finishes_has_no_time(command, quick, stored_file):
    flags = ["--scenario", quick, "--set", "person.response=0", "--set", "task.max_commands=3"]
    flags += ["--set", "robot.options.route=[['up 3']]", "--set", "operator.lapse_rate=1"]
    (row,) = command("predict", stored_file, *flags, "--json").json["results"]
    assert row["success_rate"] < 0.05
    assert row["task_time_s"] is None or row["task_time_s"] == pytest.approx(3 * 1.75)


def test_faults_are_predicted_in_the_closed_loop(quick, stored):
    dropout = {"faults": [{"kind": "dropout", "at_s": 0, "duration_s": 5}]}
    plain, faulty = (
        twin.predict(stored, scenario=quick, overrides=keys).table[0] for keys in ({}, dropout)
    )
    assert faulty["task_time_s"] > plain["task_time_s"] + 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--blocks", 0], "blocks must be"),
        (["--window", "long"], "--window"),
        (["--start", -1], "--start"),
        (["--decoder", "etrca", "--blocks", 1], "calibration"),
        (["--decoder", "ecca", "--blocks", 3, "--train-blocks", 3], "--train-blocks"),
        (["--channels", "Oz,Nowhere"], "Nowhere"),
        (["--set", "timing.move_s=1"], "needs a scenario"),
        (["--set", "ecca.features=5"], "ecca"),
        (["--scenario", "panda-reach", "--targets", "1=10,2=12"], "--targets"),
        (["--scenario", "panda-reach", "--filter", "none"], "filter.band_hz"),
        (["--scenario", "panda-reach", "--set", "task.max_commands=5"], "even with no wrong"),
    ],
)
def test_bad_input(command, stored_file, flags, message):
    finished = command("predict", stored_file, *flags)
    assert finished.status == 2
    assert message in finished.err
