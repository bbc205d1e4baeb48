import mne
import numpy as np
import pytest
from scipy.io import savemat

from twin.core.errors import InputError
from twin.recordings import label_trials, read
from twin.recordings.targets import Target

DATA = np.random.default_rng(0).normal(0, 2e-5, (2, 2000))
ONSETS = [100, 600, 1100, 1600]
CODED = [Target(label="11", hz=9), Target(label="12", hz=10)]


def raw_with(labels, first_samp=0):
    info = mne.create_info(["O1", "O2"], 250, "eeg")
    raw = mne.io.RawArray(DATA, info, first_samp, verbose="error")
    return raw.set_annotations(mne.Annotations(np.divide(ONSETS, 250), 1.5, labels))


def save(raw, path):
    if path.suffix == ".fif":
        raw.save(path, verbose="error")
    else:
        raw.export(path, verbose="error")
    return path


def save_brainvision(folder, markers):
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
        "SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        "Ch1=O1,,1,uV\nCh2=O2,,1,uV\n"
    )
    pairs = enumerate(zip(markers, ONSETS, strict=True), 1)
    (folder / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "[Marker Infos]\n"
        + "".join(f"Mk{n}={text},{onset + 1},1,0\n" for n, (text, onset) in pairs)
    )
    (DATA.T * 1e6).astype("<f4").tofile(folder / "a.eeg")
    return folder / "a.vhdr"


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a_raw.fif", "any name.fif"])
def test_annotations_that_spell_frequencies(tmp_path, name):
    path = save(raw_with(["10", "pause", "Rest", "8.57"], first_samp=37), tmp_path / name)
    trials = label_trials(read(path))
    assert [target.hz for target in trials.targets] == [8.57, 10]
    assert (trials.y.tolist(), trials.onsets.tolist()) == ([1, -1, 0], [100, 1100, 1600])
    assert trials.lengths.tolist() == [375] * 3
    np.testing.assert_allclose(trials.windows(0.2, 1)[0], DATA[:, 150:400], atol=1e-8)


def test_brainvision_prefixes_are_dropped_and_its_codes_are_never_frequencies(tmp_path):
    markers = ["Comment,10", "Stimulus,8.57", "Stimulus,S 11", "Comment,rest"]
    recording = read(save_brainvision(tmp_path, markers))
    assert label_trials(recording).y.tolist() == [1, 0, -1]
    assert label_trials(recording, CODED).onsets.tolist() == [100, 1100, 1600]
    assert read(tmp_path / "a.eeg").events == recording.events


def test_a_trigger_channel_needs_targets_and_is_not_eeg(tmp_path):
    trigger = np.zeros((1, 2000))
    for onset, code in zip(ONSETS, [11, 12, 99, 11], strict=True):
        trigger[0, onset : onset + 3] = code
    info = mne.create_info(["O1", "O2", "STI"], 250, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray(np.vstack([DATA, trigger]), info, verbose="error")
    recording = read(save(raw, tmp_path / "a_raw.fif"))
    with pytest.raises(InputError, match=r"never taken as Hz.*11, 12, 99.*--targets"):
        label_trials(recording)
    trials = label_trials(recording, CODED)
    assert recording.channels == ("O1", "O2")
    assert (trials.y.tolist(), trials.blocks.tolist()) == ([0, 1, 0], [0, 0, 1])


def test_a_marker_channel_that_is_typed_as_eeg(tmp_path):
    marker = np.zeros((1, 2000))
    marker[0, ONSETS] = [11e-6, 12e-6, 11e-6, 12e-6]
    info = mne.create_info(["O1", "COUNTER", "MARKER"], 250, "eeg")
    raw = mne.io.RawArray(np.vstack([DATA, marker]), info, verbose="error")
    recording = read(save(raw, tmp_path / "emotiv.edf"))
    assert recording.channels == ("O1",)
    assert label_trials(recording, CODED).y.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("tmin", [-0.2, 0, 0.2])
@pytest.mark.parametrize("names", [{"9": 11, "10": 12}, None])
def test_epochs_count_from_their_marker(tmp_path, tmin, names):
    events = np.c_[ONSETS, [0] * 4, [11, 12, 12, 11]]
    raw = raw_with("a")
    epochs = mne.Epochs(raw, events, names, tmin, 1, baseline=None, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    recording = read(tmp_path / "a-epo.fif")
    assert {event.is_text for event in recording.events} == {bool(names)}
    trials = label_trials(recording, CODED)
    np.testing.assert_allclose(trials.windows(0.2, 0.8)[2], DATA[:, 1150:1350], atol=1e-10)
    with pytest.raises(InputError, match="longer than the trial"):
        trials.windows(0.2, 0.9)
    with pytest.raises(InputError, match="no EEG was kept"):
        trials.windows(tmin - 0.1, 0.5)


@pytest.mark.parametrize("types", [["11", "12", "11", "12"], [11.0, 12.0, 11.0, 12.0]])
def test_eeglab_event_types_are_text_or_codes(tmp_path, types):
    fields = [("type", object), ("latency", object), ("duration", object)]
    events = np.array([(t, n + 1.0, 0.0) for t, n in zip(types, ONSETS, strict=True)], fields)
    content = {
        "data": DATA * 1e6, "nbchan": 2.0, "pnts": 2000.0, "trials": 1.0, "srate": 250.0,
        "xmin": 0.0, "xmax": 7.996, "event": events,
        "chanlocs": np.array([("O1",), ("O2",)], [("labels", object)]),
    }  # fmt: skip
    savemat(tmp_path / "a.set", {"EEG": content}, appendmat=False)
    recording = read(tmp_path / "a.set")
    assert {event.is_text for event in recording.events} == {isinstance(types[0], str)}
    assert label_trials(recording, CODED).onsets.tolist() == ONSETS


def test_joined_runs_are_separate_segments(tmp_path):
    joined = mne.concatenate_raws([raw_with("9"), raw_with("10")], verbose="error")
    recording = read(save(joined, tmp_path / "a_raw.fif"))
    assert recording.segments == ((0, 2000), (2000, 4000))
    assert len(recording.events) == 8


def test_text_that_counts_from_one_is_not_taken_as_hertz(tmp_path):
    with pytest.raises(InputError, match="look like codes"):
        label_trials(read(save(raw_with(["1", "2", "3", "4"]), tmp_path / "a.edf")))


@pytest.mark.parametrize("share", [0.01, 0.5, 0.93])
@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a_raw.fif", "a-epo.fif", "a.eeg"])
def test_a_truncated_file_is_refused_unless_it_lacks_only_its_end(tmp_path, name, share):
    path, raw = tmp_path / name, raw_with(["9", "10", "9", "10"])
    if name == "a.eeg":
        save_brainvision(tmp_path, ["Comment,9"] * 4)
    else:
        save(mne.make_fixed_length_epochs(raw, verbose="error") if "epo" in name else raw, path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size) | 1])
    if share > 0.9 and not name.endswith(".fif"):
        assert "truncated" in read(path).cautions[0]
        return
    with pytest.raises(InputError, match="truncated"):
        read(path)


def test_missing_and_unknown_files(tmp_path):
    header = save_brainvision(tmp_path, ["Comment,9"] * 4)
    (tmp_path / "a.eeg").rename(tmp_path / "a.docx")
    for name, cause in [(header, "missing"), ("a.docx", "unknown format"), ("b.edf", "no such")]:
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)
