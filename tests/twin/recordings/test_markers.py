"""Each marker starts a trial, or is reported with the reason."""

import edfio
import mne
import numpy as np
import pytest

import twin

CODES = "1=10,2=12,3=15"
HEADER = "time,O1,Oz,O2,marker"


def raw_of(session, *marks):
    info = mne.create_info(["O1", "Oz", "O2"], 250, "eeg")
    raw = mne.io.RawArray(1e-6 * session.eeg.T, info, verbose="error")
    trials = [(at / 250, 2, str(hz)) for at, hz in zip(session.onsets, session.hz, strict=True)]
    return raw.set_annotations(mne.Annotations(*zip(*trials, *marks, strict=True)))


@pytest.mark.parametrize("slip", ["left.", "lfet", "Left!", "lef"])
def test_a_mistyped_label_is_a_warning(session, save_table, slip):
    labels = np.array(["left", "right", "up"], object)[session.codes - 1]
    labels[4] = slip
    column = session.column(labels, 1, "")
    column[5] = "start"
    path = save_table(HEADER, session.times, session.eeg, column)
    result = twin.evaluate(path, targets="left=10,right=12,up=15", window=2)
    assert result.table[0]["trials"] == 8
    assert [f"{slip!r} x 1 (is it 'left'?)" in warning for warning in result.warnings] == [True]
    assert f"start no trial: 'start' x 1, {slip!r} x 1" in str(result)


def test_a_mistyped_frequency_is_a_warning(session):
    raw = raw_of(session)
    raw.annotations.description[:] = ["10"] * 4 + ["12"] * 4 + ["21"]
    assert "only one trial has it: '21'" in twin.read(raw).warnings[0]


@pytest.mark.parametrize("length", [5, 500])
@pytest.mark.parametrize("edge", ["rises", "falls", "bounces"])
def test_a_trigger_that_settles_or_bounces(session, save_table, edge, length):
    column = session.column(session.codes, length)
    threes = session.onsets[session.codes == 3]
    if edge == "bounces":
        column[session.onsets + 2] = 0
    else:
        column[threes + (length if edge == "falls" else -1)] = [1, 2, 1]
    path = save_table(HEADER, session.times, session.eeg, column)
    session.check(path, targets=CODES)
    notes = " ".join(twin.read(path, targets=CODES).to_json()["notes"])
    assert ("9 markers repeat" if edge == "bounces" else "only passed through") in notes


def test_quick_trials_that_repeat_by_chance_stay_apart(session, save_table):
    column = np.zeros(7000)
    column[::75] = codes = np.random.default_rng(0).integers(1, 3, 94)
    found = twin.read(save_table(HEADER, session.times, session.eeg, column), targets="1=10,2=12")
    assert sum(row["trials"] for row in found.table) == len(codes)


@pytest.mark.parametrize("label", ["BAD_muscle", "bad", "Bad Interval/Min-Max", "Artifact"])
def test_only_windows_that_touch_a_bad_span_are_left_out(session, label):
    raw = raw_of(session, (4.1, 0.2, label), (9.2, 0.5, label), (10.5, 3, label))
    kept = [len(twin.read(raw).trials(start, 1)[1]) for start in (0, 0.5)]
    assert kept == [6, 8]
    result = twin.evaluate(raw, window=2)
    assert result.table[0]["trials"] == 6
    assert "3 of 9 trials left out, as the file marks them as bad (at 4.0, 10.0, 13.0" in str(
        result
    )
    assert "marks them as bad" in " ".join(twin.fit(raw).notes)


def test_a_file_that_is_bad_throughout_is_scored_with_a_warning(session):
    result = twin.evaluate(raw_of(session, (0, 27.9, "BAD")), window=2)
    assert (result.table[0]["trials"], "marked bad" in result.warnings[0]) == (9, True)


def test_an_aborted_trial_does_not_refuse_the_others(session):
    result = twin.evaluate(raw_of(session, (3.7, 0, "15")), window=2)
    assert (result.table[0]["trials"], result.table[0]["accuracy"]) == (9, 1)
    assert "the next marker cuts them short (at 3.7 s)" in str(result)


def test_targets_that_a_column_of_frequencies_contradicts(session, save_table):
    columns = (session.column(session.codes, 1), session.column(session.hz))
    path = save_table(f"{HEADER},freq", session.times, session.eeg, *columns)
    assert twin.read(path, targets=CODES).warnings == []
    warning = twin.read(path, targets="1=12,2=10,3=15").warnings[0]
    assert "disagree with column freq in 6 of 9 places" in warning


def test_a_side_file_that_contradicts_the_recording(session, tmp_path):
    raw_of(session).save(path := tmp_path / "a_raw.fif", verbose="error")
    rows = [
        f"{at / 250 + 1}\t2\t{hz} Hz" for at, hz in zip(session.onsets, session.hz, strict=True)
    ]
    rows = ["onset\tduration\ttrial_type", *rows, "99\t2\t10 Hz"]
    (tmp_path / "a_events.tsv").write_text("\n".join(rows))
    outside, shifted = twin.read(path).warnings[:2]
    assert "1 marker(s) of a_events.tsv lie outside the recording: '10 Hz' x 1" in outside
    assert "own markers in 9 of 9 places" in shifted


@pytest.mark.parametrize("claim", [b"+D", b"+C"])
@pytest.mark.parametrize("kind", [edfio.Edf, edfio.Bdf])
def test_markers_after_a_pause_of_an_edf(session, tmp_path, kind, claim):
    signal = edfio.EdfSignal if kind is edfio.Edf else edfio.BdfSignal
    signals = [
        signal(row, 250, physical_dimension="uV", label=f"O{n}")
        for n, row in enumerate(session.eeg.T)
    ]
    marks = [(at / 250, 2, str(hz)) for at, hz in zip(session.onsets, session.hz, strict=True)]
    annotations = [edfio.EdfAnnotation(*mark) for mark in marks]
    content = bytearray(kind(signals, annotations=annotations).to_bytes())
    content[195:197] = claim
    for second in range(12, 28):  # From here on, all times are 50 s later.
        for end in b"\x14\x15":
            content = content.replace(b"+%d%c" % (second, end), b"+%d%c" % (second + 50, end))
    (path := tmp_path / f"a.{kind.__name__.lower()}").write_bytes(content)
    session.check(path)
    assert twin.read(path).segments == ((0, 3000), (3000, 7000))
    assert "jump by 50 s at 12.0 s" in twin.read(path).notes[0]
