import mne
import numpy as np
import pytest

import twin
from twin.core.errors import InputError

CODES = "1=10,2=12,3=15"


def save_raw(path, eeg, names=("O1", "Oz", "O2"), first_samp=0):
    info = mne.create_info(list(names), 250, "eeg")
    mne.io.RawArray(1e-6 * eeg.T, info, first_samp, verbose="error").save(path, verbose="error")
    return path


def save_tsv(path, **columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def test_events_and_channels_of_bids(session, tmp_path):
    names = ["O1", "Oz", "O2", "Pz", "X1"]
    path = save_raw(tmp_path / "sub-1_task-a_eeg.fif", np.tile(session.eeg, 2)[:, :5], names)
    types, status = ["EEG"] * 4 + ["MISC"], ["good", "n/a", "good", "bad", "good"]
    save_tsv(tmp_path / "sub-1_task-a_channels.tsv", name=names, type=types, status=status)
    events = {"onset": session.onsets / 250, "duration": [2] * 9}
    labels = [f"{hz} Hz" for hz in session.hz]
    save_tsv(tmp_path / "sub-1_task-a_events.tsv", **events, trial_type=labels, value=session.codes)
    session.check(path)
    assert twin.read(path).to_json()["shortest_trial_s"] == 2

    words = np.array(["left", "up", "right"])[session.codes - 1]
    events |= {"trial_type": words, "value": session.hz, "cue": session.codes}
    save_tsv(tmp_path / "sub-1_task-a_events.tsv", **events)
    session.check(path, targets="left=10,up=12,right=15")
    session.check(path, targets="10=10,12=12,15=15")
    session.check(path, targets=CODES, marker_column="cue")
    with pytest.raises(InputError, match=r"never taken as Hz.*--marker-column value"):
        twin.evaluate(path)


def test_side_files_are_inherited_and_give_a_table_its_rate(session, save_table, tmp_path):
    path = save_table("O1,Oz,O2", session.eeg, name="sub-1/eeg/sub-1_task-a_eeg.csv")
    (tmp_path / "task-a_eeg.json").write_text('{"SamplingFrequency": 250}')
    save_tsv(tmp_path / "task-a_events.tsv", onset=session.onsets / 250, frequency=session.hz)
    save_tsv(tmp_path / "task-other_events.tsv", onset=[1, 2], frequency=[7, 8])
    session.check(path)
    save_tsv(tmp_path / "task-a_events.tsv", onset=session.onsets, frequency=session.hz)
    with pytest.raises(InputError, match="must be seconds"):
        twin.read(path)


def test_the_event_file_of_mne(session, tmp_path):
    path = save_raw(tmp_path / "a_raw.fif", session.eeg, first_samp=777)
    events = np.c_[session.onsets + 777, 0 * session.codes, session.codes]
    mne.write_events(tmp_path / "a-eve.fif", events, verbose="error")
    session.check(path, targets=CODES)
    with pytest.raises(InputError, match="only describes a recording"):
        twin.read(tmp_path / "a-eve.fif")


def test_any_channel_can_be_named_as_the_markers(session, tmp_path):
    eeg = np.c_[session.column(session.codes, 3), session.eeg]
    path = save_raw(tmp_path / "a_raw.fif", eeg, ["X1", "O1", "Oz", "O2"])
    session.check(path, targets=CODES, marker_column="X1")
    session.check(mne.io.read_raw(path, verbose="error"), targets=CODES, marker_column=1)
    with pytest.raises(InputError, match=r"--labels is for \.mat.*--marker-column"):
        twin.read(path, labels="X1")
