"""BioSemi, BCI2000 and Neuroscan files, written here in their layouts."""

import struct

import edfio
import numpy as np
import pytest

import twin

CODES = "1=10,2=12,3=15"
NAMES = ("O1", "Oz", "O2")


@pytest.mark.parametrize(("idle", "length"), [(0, 1), (0xFF00, 1), (0x1CFF00, 500), (0xFFF0, 2)])
def test_the_idle_bits_of_biosemi_are_no_part_of_a_code(session, tmp_path, idle, length):
    signals = [
        edfio.BdfSignal(row, 250, label=name, physical_dimension="uV")
        for row, name in zip(session.eeg.T, NAMES, strict=True)
    ]
    status = idle + session.column(session.codes, length)
    signals.append(
        edfio.BdfSignal(status, 250, label="Status", physical_range=(-(2**23), 2**23 - 1))
    )
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    session.check(tmp_path / "a.bdf", targets=CODES)


def test_bci2000(session, tmp_path):
    header = (
        "\r\n[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nStimulusCode 8 0 0 1\r\n"
        "Gaze 4 0 1 1\r\n[ Parameter Definition ]\r\nSource int SamplingRate= 250Hz // rate\r\n"
        "Source list ChannelNames= 3 O1 Oz O2 // names\r\n"
        "Source floatlist SourceChGain= 3 0.1 0.05muV 0.0001mV\r\n"
        "Source floatlist SourceChOffset= 3 0 0 100\r\n\r\n"
    )
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= 3 StatevectorLen= 2 DataFormat= int16"
    frames = np.zeros(len(session.eeg), [("eeg", "<i2", 3), ("states", "<u2")])
    frames["eeg"] = np.rint(session.eeg * [10, 20, 10] + [0, 0, 100])
    frames["states"] = 1 + 2 * session.column(session.codes) + 512 * session.column(session.hz)
    content = (first.format(len(first.format(0) + header)) + header).encode() + frames.tobytes()
    (path := tmp_path / "a.dat").write_bytes(content)
    session.check(path, targets=CODES)
    session.check(path, targets="10=10,12=12,15=15", marker_column="Gaze")
    assert twin.read(path).channels == NAMES
    path.write_bytes(content[:-3])
    session.check(path, targets=CODES)
    assert "ends within a sample" in twin.read(path).warnings[0]


@pytest.mark.parametrize("sample", ["<i2", "<i4"])
@pytest.mark.parametrize(("stated_length", "padding"), [(7000, 0), (0, 0), (123, 0), (7000, 9001)])
def test_neuroscan_whatever_length_it_states(session, tmp_path, sample, stated_length, padding):
    samples = np.rint(session.eeg * 100).astype(sample).tobytes() + bytes(padding)
    header = bytearray(900 + 3 * 75)
    struct.pack_into("<H4xH", header, 370, 3, 250)
    struct.pack_into("<i", header, 864, stated_length)
    struct.pack_into("<i", header, 886, len(header) + len(samples))
    for row, name in enumerate(NAMES):
        struct.pack_into("<10s49xf8xf", header, 900 + 75 * row, name.encode(), 204.8, 0.01)
    frame = 3 * np.dtype(sample).itemsize
    events = b"".join(
        struct.pack("<HBBl", code, 0, 0, len(header) + (onset + 1) * frame)
        for onset, code in zip(session.onsets, session.codes, strict=True)
    )
    path = tmp_path / "a.cnt"
    path.write_bytes(header + samples + struct.pack("<Bll", 1, len(events), 0) + events)
    session.check(path, targets=CODES)
    assert twin.read(path).duration_s == 28


def test_the_public_cnt_files(shared, command, monkeypatch):
    neuroscan, ant = (next((shared / "formats/cnt").glob(f"*{n}.cnt")) for n in ("clipped", "208"))
    assert twin.read(neuroscan).duration_s == 90
    assert (twin.read(ant).kind, len(twin.read(ant).channels)) == ("ANT Neuro", 63)
    monkeypatch.setattr("twin.recordings.neuroscan_files.find_spec", lambda name: None)
    assert "pip install antio" in command("info", ant).err
