import mne
import numpy as np
import pytest

import twin
from twin.core.errors import InputError


@pytest.fixture
def save_trials(session, save_table):
    def save(name):
        """Write each trial into a file whose name is made of its number, code and frequency."""
        labelled = enumerate(zip(session.trials, session.codes, session.hz, strict=True), 1)
        return [
            save_table("O1,Oz,O2", trial.T, name=name.format(n=n, code=code, hz=hz))
            for n, (trial, code, hz) in labelled
        ]

    return save


@pytest.mark.parametrize(
    ("name", "targets"),
    [
        ("run{n}_{hz}Hz_250Hz.csv", None),
        ("{hz}.0 hz/{n}.csv", None),
        ("{hz}/{n}.csv", None),
        ("{n}/{hz}.csv", None),
        ("{n}_{hz}Hz.csv", "a=10,b=12,c=15"),
        ("led{code}_{n}.csv", "led1_*=10,led2_*=12,led3_*=15"),
        ("{code}/{n}.csv", "1=10,2=12,3=15"),
    ],
)
def test_names_label_the_files(session, save_trials, name, targets):
    session.check(save_trials(name), label_from="name", sfreq=250, targets=targets)


def test_a_folder_becomes_one_recording(save_trials, command, tmp_path):
    save_trials("data/{hz}Hz/{n}.csv")
    (tmp_path / "data/notes.txt").write_text("no EEG")
    recording = twin.read(tmp_path / "data", label_from="name", sfreq=250)
    assert recording.label_per_file
    assert recording.segments == tuple((start, start + 500) for start in range(0, 4500, 500))
    assert {event.duration_s for event in recording.events} == {2}
    assert any("notes.txt" in note for note in recording.notes)
    flags = ("--label-from", "name", "--sfreq", 250, "--window", 2, "--json")
    (result,) = command("evaluate", "data", *flags).json["results"]
    assert (result["trials"], result["accuracy"]) == (9, 1)


def test_epochs_keep_their_onsets(session, tmp_path):
    info = mne.create_info(["O1", "Oz", "O2"], 250, "eeg")
    for hz in (10, 12, 15):
        X = 1e-6 * np.pad(session.trials[session.hz == hz], ((0, 0), (0, 0), (50, 0)))
        epochs = mne.EpochsArray(X, info, tmin=-0.2, verbose="error")
        epochs.save(tmp_path / f"{hz}Hz-epo.fif", verbose="error")
    order = np.argsort(session.hz, kind="stable")
    by_target = session._replace(onsets=session.onsets[order], hz=session.hz[order])
    by_target.check(tmp_path, label_from="name")


def test_numbered_files_and_copies_are_refused(save_trials):
    files = save_trials("{n}.csv")
    with pytest.raises(InputError, match="look like codes"):
        twin.evaluate(files, label_from="name", sfreq=250)
    files[1].write_bytes(files[0].read_bytes())
    with pytest.raises(InputError, match=r"2\.csv repeats .*1\.csv"):
        twin.read(files, label_from="name", sfreq=250)


@pytest.mark.parametrize("dash", "-_")
@pytest.mark.parametrize("has_column", [False, True])
def test_a_dash_for_the_decimal_point(session, save_table, tmp_path, dash, has_column):
    for trial, hz in zip(session.trials, ("7.5", "8.57", "12"), strict=False):
        columns = [trial.T, *[np.full(500, hz)] * has_column]
        header = "O1,Oz,O2" + ",blink_freq" * has_column
        save_table(header, *columns, name=f"a/{hz.replace('.', dash)}Hz.csv")
    found = twin.read(tmp_path / "a", label_from="name", sfreq=250)
    assert ([row["hz"] for row in found.table], found.cautions) == ([7.5, 8.57, 12], ())


@pytest.mark.parametrize(
    ("names", "stated", "caution"),
    [
        (["1-10Hz", "2-12Hz"], None, None),
        (["7-10Hz", "8-12Hz"], None, "may mean 7.1Hz"),
        (["7-10Hz", "8-12Hz"], [10, 12], None),
        (["10Hz", "12Hz"], [15, 12], "10 Hz by its name, but its own labels say 15 Hz"),
    ],
)
def test_names_that_are_in_doubt(session, save_table, tmp_path, names, stated, caution):
    for index, name in enumerate(names):
        columns = [session.trials[index].T, *([np.full(500, stated[index])] if stated else [])]
        save_table("O1,Oz,O2" + ",freq" * bool(stated), *columns, name=f"a/{name}.csv")
    found = twin.read(tmp_path / "a", label_from="name", sfreq=250)
    assert [row["hz"] for row in found.table] == [10, 12]
    assert caution in found.cautions[0] if caution else not found.cautions
