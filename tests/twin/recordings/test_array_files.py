import pickle
from itertools import permutations

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import twin
from twin.core.errors import InputError

CODES = "1=10,2=12,3=15"


def save_mat_73(path, content):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in content.items():
            file[name] = np.atleast_2d(value).astype(float).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_hdf5(path, content):
    with h5py.File(path, "w") as file:
        file.attrs["fs"] = content.pop("fs")
        file.update(content)


@pytest.fixture
def npz(tmp_path):
    def save(**content):
        np.savez(tmp_path / "a.npz", **content)
        return tmp_path / "a.npz"

    return save


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize(
    ("name", "save"), [("a.mat", savemat), ("a.mat", save_mat_73), ("a.h5", save_hdf5)]
)
def test_trials_in_any_order_of_axes(session, tmp_path, name, save, order):
    save(tmp_path / name, {"X": session.trials.transpose(order), "y": session.codes, "fs": 250})
    session.check(tmp_path / name, targets=CODES)


def test_a_struct_with_names_and_cells(session, tmp_path):
    cells = np.empty(9, object)
    cells[:] = [session.eeg[onset : onset + 500 + onset % 7].T for onset in session.onsets]
    names = np.array(["O1", "Oz", "O2"], object)
    content = {"trial": cells, "label": names, "fsample": 250, "stim_freq": session.hz[:, None]}
    savemat(tmp_path / "a.mat", {"run": content})
    session.check(tmp_path / "a.mat")
    assert twin.read(tmp_path / "a.mat").channels == ("O1", "Oz", "O2")


def test_forms_of_labels(session, npz):
    X, one_hot = session.trials, np.eye(3)[session.codes - 1]
    session.check(npz(X=X, y=[f"{hz} Hz" for hz in session.hz], fs=250))
    session.check(npz(X=X, y=session.codes - 1, freqs=[10, 12, 15], fs=250))
    session.check(npz(X=X, y=one_hot.T, fs=250), targets=CODES)
    session.check(npz(X=X, y=one_hot, fs=250), targets="0=10,1=12,2=15")
    with pytest.raises(InputError, match="never taken as Hz"):
        twin.evaluate(npz(X=X, y=session.hz, fs=250))


def test_an_axis_of_targets(session, npz):
    order = np.argsort(session.codes, kind="stable").reshape(3, 3)
    eeg = session.trials[order].transpose(2, 3, 0, 1)
    by_block = session._replace(onsets=session.onsets[order.T.ravel()], hz=np.tile([10, 12, 15], 3))
    axes = "channels,time,target,block"
    by_block.check(npz(eeg=eeg), axes=axes, sfreq=250, targets=CODES)
    by_block.check(npz(eeg=eeg, freqs=[10, 12, 15], srate=250), axes=axes)


def test_a_time_axis_gives_the_rate_and_the_onset(session, npz):
    X = np.array([session.eeg[onset - 125 : onset + 500].T for onset in session.onsets])
    session.check(npz(X=X, y=session.codes, times=np.arange(-125, 500) / 250), targets=CODES)


def test_continuous_arrays(session, npz, tmp_path):
    held, pulses = session.column(session.codes), session.column(session.codes, 1)
    session.check(npz(data=session.eeg, cls=held, t=session.times), targets=CODES)
    session.check(npz(y=np.c_[session.times, session.eeg, pulses].T), targets=CODES)
    events = np.c_[session.onsets, 0 * session.codes, session.codes]
    session.check(npz(data=session.eeg.T, events=events, sfreq=250), targets=CODES)
    content = {"X": session.eeg, "trial": session.onsets + 1, "y": session.codes, "fs": 250}
    savemat(tmp_path / "a.mat", {"data": content})
    session.check(tmp_path / "a.mat", targets=CODES)


def test_labels_in_a_second_file(session, tmp_path):
    np.save(tmp_path / "s1_X.npy", session.trials)
    np.save(tmp_path / "cues.npy", session.codes)
    session.check(tmp_path / "s1_X.npy", labels="cues.npy", sfreq=250, targets=CODES)
    (tmp_path / "cues.npy").rename(tmp_path / "s1_y.npy")
    session.check(tmp_path / "s1_X.npy", sfreq=250, targets=CODES)


def test_one_channel_whose_axis_matlab_drops(session, tmp_path):
    savemat(tmp_path / "a.mat", {"X": session.trials[:, :1], "y": session.codes, "fs": 250})
    for axes in (None, "trial,channel,sample"):
        X, _ = twin.read(tmp_path / "a.mat", axes=axes, targets=CODES).trials()
        np.testing.assert_allclose(X, 1e-6 * session.trials[:, :1])


def test_what_is_ambiguous_is_shown_with_the_flag_to_add(session, npz):
    X, y = session.trials, session.codes
    for content, flags, cause in [
        ({"a": X, "b": X[:4], "y": y, "fs": 250}, {"data": "a"}, r"--data a.*b \(4 x 3 x 500\)"),
        ({"X": X, "cue": y, "said": y[::-1], "fs": 250}, {"labels": "cue"}, "--labels cue or"),
        ({"X": X, "y": y}, {"sfreq": 250}, "--sfreq"),
    ]:
        with pytest.raises(InputError, match=cause):
            twin.read(npz(**content))
        session.check(npz(**content), targets=CODES, **flags)
    with pytest.raises(InputError, match="--axes trial,channel,sample or --axes channel,trial"):
        twin.read(npz(X=X[:3], y=y[:3], fs=250))
    with pytest.raises(InputError, match="9 labels for 3 trials"):
        twin.read(npz(X=X, y=y, fs=250), axes="channel,trial,sample")


def test_a_pickle_is_never_loaded(session, npz, tmp_path):
    (tmp_path / "a.npy").write_bytes(pickle.dumps(session.trials))
    np.save(tmp_path / "b.npy", {"X": session.trials})
    for path in (tmp_path / "a.npy", tmp_path / "b.npy", npz(X={"eeg": session.trials})):
        with pytest.raises(InputError, match="Python objects, which are never loaded"):
            twin.read(path)


def cells(*items):
    return np.array([*items, None], object)[:-1]


@pytest.mark.parametrize("n_channels", [1, 3])
def test_a_cell_of_runs_with_labels_in_each(session, tmp_path, n_channels):
    trials = session.trials[:, :n_channels].squeeze()
    runs = [{"eeg": trials[n : n + 3], "y": session.codes[n : n + 3], "fs": 250} for n in (0, 3, 6)]
    savemat(path := tmp_path / "a.mat", {"data": cells(*runs)})
    axes = "block,trial,sample" if n_channels == 1 else "block,trial,channel,sample"
    X, y = twin.read(path, targets="1=10,2=12,3=15", axes=axes).trials()
    assert y.astype(int).tolist() == session.hz.tolist()
    np.testing.assert_allclose(X.squeeze(), 1e-6 * trials)
    with pytest.raises(InputError, match=f"--axes {axes}"):
        twin.read(path)


def test_runs_with_unlike_numbers_of_trials(session, tmp_path):
    parts = (slice(4), slice(4, 9))
    runs = [{"eeg": session.trials[part], "y": session.codes[part], "fs": 250} for part in parts]
    savemat(path := tmp_path / "a.mat", {"data": cells(*runs)})
    session.check(path, targets="1=10,2=12,3=15")


@pytest.mark.parametrize("flags", [{}, {"marker_column": "Status"}])
@pytest.mark.parametrize("order", [(0, 1, 2, 0), (2, 3, 1), (1, 2)])
def test_a_table_of_events_beside_the_header_of_an_edf(session, tmp_path, order, flags):
    columns = [np.arange(9), 33024 + session.codes, session.onsets + 1, session.onsets + 500]
    status = session.column(33023.97 + session.codes, 1)
    content = {
        "eeg": np.vstack([session.eeg.T, status]),
        "events": np.column_stack([columns[n] for n in order]),
        "info": {"label": cells("O1", "Oz", "O2", "Status"), "physicalMax": [7, 8, 7, 9]},
        "AmpSamplingFrequency": 250,
    }
    savemat(path := tmp_path / "a.mat", content)
    session.check(path, targets="33025=10,33026=12,33027=15", **flags)


def test_one_trial_a_file_with_one_label(session, tmp_path):
    for number, (trial, code) in enumerate(zip(session.trials, session.codes, strict=True)):
        savemat(tmp_path / f"t{number}.mat", {"eeg": trial, "label": code - 1, "fs": 250})
    for given in (tmp_path, sorted(tmp_path.glob("*.mat"))):
        session.check(given, targets="0=10,1=12,2=15")
    assert "--label-from file" in twin.read(tmp_path / "t0.mat").to_json()["command"]


def test_a_single_label_gives_way_to_a_files_own_markers(session, tmp_path):
    eeg = np.vstack([session.eeg.T, session.column(session.codes, 1)])
    content = {"eeg": eeg, "channels": cells("O1", "Oz", "O2", "Trigger"), "condition": 2}
    savemat(path := tmp_path / "a.mat", content | {"fs": 250, "freq": 250})
    session.check(path, targets=CODES)
