"""What `auto` reaches on public recordings, with every setting learned from training trials.

The other decoders' right values are in tests/twin/analysis/evaluation/test_right_values.py.
"""

import numpy as np
import pytest

import decoders
import twin


@pytest.fixture
def means(shared, command):
    def run(flags, *patterns):
        rows = []
        for pattern in patterns:
            files = sorted(shared.glob(f"recordings/{pattern}"))
            done = command("evaluate", *files, "--decoder", "auto", "--json", *flags.split())
            rows += done.json["results"]
        return lambda key: np.mean([row[key] for row in rows])

    return run


def test_dynamic_stopping_is_right_and_quick(means):
    mean = means("--stop dynamic --start 0.14", "nakanishi/*.fif")
    assert mean("accuracy") >= 0.95
    assert mean("window_s") <= 0.45


def test_one_block_is_enough(means):
    assert means("--train-blocks 1 --window 1 --start 0.14", "nakanishi/*.fif")("accuracy") >= 0.85


def test_rest_is_told_from_gaze_on_another_run(means, monkeypatch):
    # Playing the files as streams as well takes far longer, and changes neither rate.
    monkeypatch.setattr("twin.analysis.evaluation.streaming.play", lambda *arguments: None)
    people = [f"kalunga/s{number:02}-*.fif" for number in (1, 3, 5, 7, 9, 11)]
    mean = means("--idle --split files --start 1 --window 3.9", *people)
    assert mean("hit_rate") >= 0.85
    assert mean("false_command_rate") <= 0.05


def test_a_consumer_headset_on_all_its_channels(means):
    assert means("--start 1 --window 3", "mamem/*.edf")("accuracy") >= 0.67


def test_it_follows_a_display_that_ran_slow(means):
    assert means("--start 0.5 --window 9", "glasses/*.fif")("accuracy") >= 0.92


def test_a_run_that_begins_with_a_kilovolt(means):
    assert means("--start 1 --window 3", "drone/s05-day3-run2_raw.fif")("accuracy") >= 0.75


def test_self_paced_use_survives_real_rest_with_pops(shared):
    for file in sorted(shared.glob("recordings/rest/*.fif")):
        stream = decoders.OnlineFilter(250, 250, (7, 80)).process(twin.read(file).data)
        X = np.array(np.split(stream, 40, axis=1))
        selector = decoders.Selector(
            decoders.make("auto", [9, 11, 13], 250), sfreq=250, window_s=3, self_paced=True
        ).fit(X[::2], np.arange(20) % 4 - 1)
        assert all(np.isfinite(selector.decide(window).scores).all() for window in X[1::2])
