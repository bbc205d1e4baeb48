import struct

import numpy as np
import pytest

import twin
from twin.core.errors import InputError
from twin.recordings import label_trials, read


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(number, kind, rate, form, channels, stamps, samples):
    listed = "".join(
        f"<channel><label>{c}</label><unit>microvolts</unit></channel>" for c in channels
    )
    header = (
        f"<info><name>{kind}</name><type>{kind}</type><channel_count>{len(channels)}"
        f"</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>{form}"
        f"</channel_format><desc><channels>{listed}</channels></desc></info>"
    )
    rows = b"".join(struct.pack("<Bd", 8, t) + row for t, row in zip(stamps, samples, strict=True))
    identity = struct.pack("<I", number)
    return (
        chunk(2, identity + header.encode())
        + chunk(3, identity + struct.pack("<BI", 4, len(stamps)) + rows)
        + chunk(4, identity + struct.pack("<dd", stamps[0], 0))
    )


def recording_with(markers):
    """8 s of EEG that counts its samples, on a fast and jittery clock, with 0.5 s lost at 4 s."""
    count = np.arange(2000)
    jitter = np.random.default_rng(0).normal(0, 0.001, 2000)
    stamps = 100 + count / 250.3 + 0.5 * (count >= 1000) + jitter
    eeg = [struct.pack("<2f", n, n) for n in count]
    return (
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + markers
        + stream(1, "EEG", 250, "float32", ["Counter", "Oz"], stamps, eeg)
    )


TIMES = [90, 100 + 300 / 250.3, 100.5 + 1500 / 250.3]
TEXT = stream(2, "Markers", 0, "string", ["m"], TIMES, [b"\1\00211", b"\1\00213", b"\1\00217"])
CODES = stream(2, "Markers", 0, "int32", ["m"], TIMES, [struct.pack("<i", 13)] * 3)


def test_markers_land_on_their_sample_across_a_dropout(tmp_path):
    (tmp_path / "a.xdf").write_bytes(recording_with(TEXT))
    recording = read(tmp_path / "a.xdf")
    assert (recording.channels, recording.segments) == (("Oz",), ((0, 1000), (1000, 2000)))
    trials = label_trials(recording)
    assert [target.hz for target in trials.targets] == [13, 17]
    assert trials.windows(0, 1)[:, 0, 0] == pytest.approx([300e-6, 1500e-6])
    assert trials.lengths.tolist() == [700, 500]


def test_a_stream_of_integers_holds_codes(tmp_path):
    (tmp_path / "a.xdf").write_bytes(recording_with(CODES))
    events = read(tmp_path / "a.xdf").events
    assert [(event.label, event.is_text) for event in events] == [("13", False)] * 2


def test_a_file_that_ends_before_its_eeg_is_refused(tmp_path):
    (tmp_path / "a.xdf").write_bytes(recording_with(TEXT)[:-5000])
    with pytest.raises(InputError, match="truncated"):
        read(tmp_path / "a.xdf")


def test_damage_anywhere_gives_a_recording_or_an_input_error(tmp_path):
    codes = stream(2, "Markers", 0, "int32", ["code"], [101, 102], [struct.pack("<i", 7)] * 2)
    clean, path, refused = recording_with(codes), tmp_path / "a.xdf", 0
    rng = np.random.default_rng(0)
    for place in rng.integers(0, 900, 120):  # The headers, the markers and the first samples.
        path.write_bytes(clean[:place] + rng.bytes(2) + clean[place + 2 :])
        try:
            recording = read(path)
        except InputError:
            refused += 1
        else:
            assert all(0 <= event.sample < recording.data.shape[1] for event in recording.events)
    assert 0 < refused < 120


def test_a_late_packet_is_no_break_and_moves_no_marker(tmp_path):
    stamps = 100 + np.arange(9000) / 250
    for start in range(400, 9000, 2000):
        stamps[start : start + 45] = stamps[start + 45]
    eeg = stream(1, "EEG", 250, "float32", ["Oz"], stamps, [struct.pack("<f", 1)] * 9000)
    markers = stream(2, "Markers", 0, "int32", ["m"], [101, 130], [struct.pack("<i", 7)] * 2)
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + chunk(1, b"<info/>") + eeg + markers)
    recording = read(tmp_path / "a.xdf")
    assert recording.segments == ((0, 9000),)
    assert [event.sample for event in recording.events] == [250, 7500]


def session_file(session, path, labels, marker_s, stamps_s=None, end=b""):
    stamps_s = 1000 + session.times if stamps_s is None else stamps_s
    samples = [row.astype("<f4").tobytes() for row in session.eeg]
    texts = [bytes([1, len(label)]) + label.encode() for label in labels]
    markers = stream(2, "Markers", 0, "string", ["m"], marker_s, texts)
    eeg = stream(1, "EEG", 250, "float32", ["O1", "Oz", "O2"], stamps_s, samples)
    path.write_bytes(b"XDF:" + chunk(1, b"<info/>") + markers + eeg + end)
    return path


@pytest.mark.parametrize(
    "end", [chunk(6, b"\1\0\0\0<info></info>")[:-5], chunk(3, bytes(900))[:300], b"\4\1", bytes(99)]
)
def test_a_recorder_that_crashed_costs_only_the_last_chunk(session, tmp_path, end):
    labels, marker_s = map(str, session.hz), 1000 + session.onsets / 250
    path = session_file(session, tmp_path / "a.xdf", labels, marker_s, end=end)
    session.check(path)
    assert "was not closed" in twin.read(path).warnings[0]


def test_markers_on_another_clock_are_named_and_no_command_is_offered(session, tmp_path, command):
    path = session_file(session, tmp_path / "a.xdf", map(str, session.hz), 1.7e9 + session.onsets)
    found = command("info", path, "--json").json
    assert "9 marker(s) of the stream 'Markers'" in found["warnings"][0]
    assert found["command"] is None
    assert "clocks differ" in command("info", path).out
    assert "clocks differ" in command("evaluate", path).err


def test_markers_that_a_jump_in_the_stamps_strands_are_a_warning(session, tmp_path):
    stamps_s = 1000 + session.times + 100 * (session.times > 21.5)
    labels, marker_s = map(str, session.hz), 1000 + session.onsets / 250
    path = session_file(session, tmp_path / "a.xdf", labels, marker_s, stamps_s)
    result = twin.evaluate(path, window=2)
    assert result.table[0]["trials"] == 7
    assert "2 marker(s) of the stream 'Markers' lie outside" in result.warnings[0]
    assert "which are breaks: 1. They lack 100 s in all" in str(result)


def test_markers_follow_a_clock_that_is_set_back(session, tmp_path):
    stamps_s = 1000 + session.times - 500 * (session.times > 12.5)
    labels, marker_s = map(str, session.hz), stamps_s[session.onsets]
    session.check(session_file(session, tmp_path / "a.xdf", labels, marker_s, stamps_s))


@pytest.mark.parametrize("every_s", [1 / 60, 0.1, 1 / 3, 0.5])
def test_a_marker_that_is_sent_throughout_its_trial(session, tmp_path, every_s):
    repeats_s = np.arange(0, 1.99, every_s)
    labels = np.repeat(session.hz, len(repeats_s)).astype(str)
    marker_s = 1000 + np.add.outer(session.onsets / 250, repeats_s).ravel()
    session.check(path := session_file(session, tmp_path / "a.xdf", labels, marker_s))
    assert "each such run is one trial" in str(twin.evaluate(path, window=2))
