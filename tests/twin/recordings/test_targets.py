import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from twin.core.errors import InputError
from twin.recordings import Marker, Recording, label_trials
from twin.recordings.advice import suggest_targets
from twin.recordings.targets import Target, label_key, label_number, read_targets

TWO = '[[targets]]\nlabel = "a"\nhz = 9\n[[targets]]\nlabel = "b"\nhz = 10\n'


def test_keys_in_any_case_and_labels_as_numbers(tmp_path):
    path = tmp_path / "targets.toml"
    path.write_text("Refresh_Hz = 60\nTargets = [{Label = 1, Hz = 9}, {label = 2, HZ = 10.5}]")
    found = read_targets(path)
    assert found.targets == (Target(label="1", hz=9), Target(label="2", hz=10.5))
    assert found.refresh_hz == 60


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            TWO.replace("hz = 10", "freq = 10"),
            "targets.1.freq: unknown key 'freq'.* Choose from: label, hz",
        ),
        (TWO.replace("10", "-1"), "targets.1.hz: .* greater than 0, not .?-1"),
        (TWO.replace("10", "nan"), "finite"),
        (TWO.replace("10", "true"), "valid number"),
        (TWO.replace('"b"', '"A"'), "used twice"),
        ('rest_labels = ["a"]\n' + TWO, "also marks rest"),
        ("format = 2\n" + TWO, "format"),
        ("".join(f"[[targets]]\nlabel = {n}\nhz = 9\n" for n in range(300)), "at most 256"),
    ],
    ids=range(8),
)
def test_errors_name_the_place(tmp_path, text, cause):
    path = tmp_path / "targets.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_targets(path)


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.integers(1, 9999), st.sampled_from(["{}", " {} ", "{}Hz", "{} hz"]), st.sampled_from(".,")
)
def test_a_frequency_is_read_in_any_spelling(hundredths, form, mark):
    label = form.format(f"{hundredths / 100:.2f}".replace(".", mark))
    assert label_number(label) == label_key(f"Comment/{label}") == hundredths / 100


@pytest.mark.parametrize("label", ["nan", "inf", "1e1", "-9", "1_0", "9 left", ""])
def test_only_plain_numbers_are_frequencies(label):
    assert label_number(label) is None


def marked(*labels):
    events = tuple(Marker(100 * n, label) for n, label in enumerate(labels))
    return Recording(Path("a"), np.zeros((1, 999)), 250, ("Oz",), events, ((0, 999),))


def test_the_suggested_patterns_match_markers_in_json():
    numbers = [1, 12, 2, 2, 12, 1]
    labels = [json.dumps({"trial": n, "target": k, "on": True}) for n, k in enumerate(numbers)]
    targets = suggest_targets(labels)[0]
    for hz in ("9", "10", "11"):
        targets = targets.replace("HZ", hz, 1)
    assert label_trials(marked(*labels), read_targets(targets)).y.tolist() == [0, 1, 2, 2, 1, 0]


def test_patterns_that_match_too_much_are_named():
    targets = read_targets("*left*=9,*up*=10,pause?=rest")
    trials = label_trials(marked("left on", "left off", "UP on", "pause1"), targets)
    assert trials.y.tolist() == [0, 0, 1, -1]
    assert "*left* matches unlike markers" in trials.recording.notes[0]
    with pytest.raises(InputError, match=r"'left up' matches \*left\* and \*up\*"):
        label_trials(marked("left up"), targets)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1=8,57,2=10", "decimals with a point"), ("1=9,2=ten", "LABEL=HZ"), ("1=9", "at least 2")],
)
def test_errors_in_targets_that_are_typed(text, cause):
    with pytest.raises(InputError, match=cause):
        read_targets(text)
