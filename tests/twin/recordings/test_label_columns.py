import numpy as np
import pytest

import twin
from twin.core.errors import InputError
from twin.recordings.not_eeg import not_eeg

CODES = "1=10,2=12,3=15"


@pytest.mark.parametrize("name", ["Frequency", "blink_freq", "Target (Hz)", "stimFreq"])
@pytest.mark.parametrize("length", [1, 500])
def test_a_name_can_say_that_whole_numbers_are_hertz(session, save_table, name, length):
    labels = session.column(session.hz, length)
    session.check(save_table(f"time,O1,Oz,O2,{name}", session.times, session.eeg, labels))


@pytest.mark.parametrize("idle", ["", "Cue", "0"])
def test_text_in_a_column_of_any_name(session, save_table, idle):
    labels = session.column([f"{hz}Hz" for hz in session.hz], idle=idle)
    path = save_table("Direction,time,O1,Oz,O2", labels, session.times, session.eeg)
    session.check(path)
    assert "the labels are taken from column Direction" in twin.read(path).notes


def test_words_that_come_only_after_many_zeros(session, save_table):
    labels = session.column(["left", "up", "right", *[0] * 6], idle="0")
    path = save_table("time,O1,Oz,O2,side", session.times, session.eeg, labels)
    assert twin.read(path).to_json()["events"] == {"left": 1, "up": 1, "right": 1}


def test_whole_numbers_under_another_name_stay_codes(session, save_table):
    path = save_table("time,O1,Oz,O2,y", session.times, session.eeg, session.column(session.hz))
    with pytest.raises(InputError, match=r"never taken as Hz.*--targets 10=10,12=12,15=15"):
        twin.evaluate(path)
    session.check(path, targets="10=10,12=12,15=15")


def test_held_classes_may_count_from_zero(session, save_table):
    labels = session.column(session.codes - 1, idle="")
    path = save_table("time,O1,Oz,O2,class", session.times, session.eeg, labels)
    session.check(path, targets="0=10,1=12,2=15")


def test_a_table_of_brainflow_without_a_header(session, save_table):
    count = np.arange(len(session.eeg))
    motion = np.repeat(session.eeg[::10, 0], 10)
    pulses = session.column(session.codes, 1)
    columns = (count % 256, session.eeg, motion, 0 * count, 1.6e9 + session.times, pulses)
    for header, number in (("", 8), ("0,1,2,3,4,5,6,7", "7")):
        path = save_table(header, *columns)
        session.check(path, targets=CODES)
        session.check(path, targets=CODES, marker_column=number)
    session.check(path, targets=CODES, marker_column=-1)


def test_of_two_columns_neither_is_guessed(session, save_table):
    seen, said = session.column(session.codes), session.column(session.codes[::-1])
    path = save_table("time,O1,Oz,O2,seen,said so", session.times, session.eeg, seen, said)
    offer = r"--marker-column seen \(1, 2, 3\) or --marker-column 'said so' \(1, 3, 2\)"
    with pytest.raises(InputError, match=offer):
        twin.evaluate(path, targets=CODES)
    session.check(path, targets=CODES, marker_column="SEEN")
    for wrong, cause in (("sen", "did you mean 'seen'"), (7, "from 1 to 6"), (0, "from 1 to 6")):
        with pytest.raises(InputError, match=cause):
            twin.read(path, marker_column=wrong)


def test_the_only_column_that_names_every_target_is_taken(session, save_table):
    columns = [session.column(one) for one in (range(1, 10), np.arange(9) // 3 + 1, session.codes)]
    header = "time,O1,Oz,O2,n,block,y,marker"
    path = save_table(header, session.times, session.eeg, *columns, session.column([99] * 9, 1))
    session.check(path, targets=CODES)
    assert "from column y" in " ".join(twin.evaluate(path, targets=CODES).to_json()["notes"])


def test_openvibe_joins_events_and_dates_them(session, save_table):
    ids, dates = (session.column([""] * 9, idle="") for _ in range(2))
    for onset, code in zip(session.onsets, session.codes, strict=True):
        row = onset - onset % 32
        ids[row], dates[row] = f"32779:{33024 + code}", f"{row / 250}:{onset / 250}"
    header = "Time:250Hz,Epoch,O1,Oz,O2,Event Id,Event Date,Event Duration"
    epochs, durations = np.arange(len(ids)) // 32, np.where(ids == "", "", "0:0")
    path = save_table(header, session.times, epochs, session.eeg, ids, dates, durations)
    session.check(path, targets="33025=10,33026=12,33027=15")


@pytest.mark.parametrize("name", ["stim_state", "x7", "ch4"])
def test_the_flicker_itself_is_no_channel(session, save_table, name):
    lamp = np.sin(2 * np.pi * session.column(session.hz) * session.times) > 0
    noise = np.random.default_rng(1).normal(0, 5, session.eeg.shape)
    labels = session.column(session.codes, 1)
    path = save_table(f"time,O1,Oz,O2,{name},marker", session.times, noise, 1 * lamp, labels)
    result = twin.evaluate(path, targets=CODES, window=2).to_json()
    assert result["results"][0]["accuracy"] < 0.7
    assert any(name in note and "channels are O1, Oz, O2" in note for note in result["notes"])


def test_poor_electrodes_stay(session, save_table):
    eeg = session.eeg[:, 0]
    railed = np.where(session.times < 27, 187500, eeg)
    path = save_table("O1,ch2,ch3,ch4", 1 * (eeg > 0), 0 * eeg, railed, (eeg / 5).round())
    assert twin.read(path, sfreq=250).channels == ("O1", "ch2", "ch3", "ch4")


def test_what_is_not_eeg(session):
    eeg, count = session.eeg[:, 0], np.arange(7000.0)
    square = np.sin(2 * np.pi * 12 * session.times) > 0
    assert not_eeg(square + eeg / 500) == "switches between two levels"
    assert not_eeg(count // 12 % 16) == not_eeg(1.6e9 + session.times) == "counts up"
    assert not_eeg(np.repeat(eeg[::10], 10)) == "holds its values"
    drive = np.sin(2 * np.pi * session.column(session.hz + 0.37) * session.times)
    assert not_eeg(drive) == not_eeg(100 * drive + 100) == "swings between fixed limits"
    drifting, humming = eeg + count, eeg + 500 * np.sin(2 * np.pi * 50 * session.times)
    popped, holed = eeg + 900 * (count > 3500), np.where(count % 99, eeg, np.nan)
    assert [not_eeg(row) for row in (eeg, drifting, humming, popped, holed)] == [None] * 5


def test_a_replay_takes_the_same_flags(save_table, command, quick):
    hz = np.array([9, 10, 11, 12, 13, 14])[np.arange(18) % 6]
    eeg = np.sin(2 * np.pi * np.repeat(hz, 500) * np.arange(9000) / 250) * 20
    eeg += np.random.default_rng(0).normal(0, 5, 9000)
    path = save_table("Oz,a,b", eeg, np.repeat(hz - 8, 500), np.repeat(hz[::-1] - 8, 500))
    flags = ("--sfreq", 250, "--marker-column", "a", "--targets", "1=9,2=10,3=11,4=12,5=13,6=14")
    finished = command("run", quick, "--eeg", f"replay:{path}", *flags, "--no-report", "--json")
    assert finished.json["summary"]["accuracy"] == 1


def test_a_column_that_is_miscounted_is_refused_as_labels(tmp_path):
    rows = np.c_[np.random.default_rng(0).normal(size=(500, 2)), 1.6e9 + np.arange(500) / 250]
    np.savetxt(tmp_path / "a.csv", np.c_[rows, np.arange(500) // 100], fmt="%.3f")
    with pytest.raises(twin.InputError, match="column 3 changes from sample to sample"):
        twin.read(tmp_path / "a.csv", marker_column=3)
