import json
import shlex
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from typer.testing import CliRunner

from twin.cli import build_app
from twin.recordings.formats import recordings_in


def info(*arguments):
    return CliRunner().invoke(build_app(), ["info", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize(
    ("file", "sfreq", "channels", "seconds", "markers"),
    [
        ("brainvision/test.vhdr", 1000, 26, 7.9, 13),
        ("edf/duplicate_channel_labels.edf", 250, 3, 10, 0),
        ("edf/test_bdf_stim_channel.bdf", 500, 3, 10, 9),
        ("edf/test_generator.bdf", 1000, 5, 30, 0),
        ("edf/test_utf8.edf", 128, 1, 698, 5),
        ("muse/ssvep-run1.csv", 256, 5, 120, 32),
        ("openbci/gui-old.txt", 250, 8, 10, 0),
        ("openbci/gui-v6.txt", 250, 8, 10, 0),
        ("xdf/clock_resets.xdf", 100, 8, 278.15, 175),
        ("xdf/empty_streams.xdf", 1, 1, 10, 1),
        ("xdf/minimal.xdf", 10, 3, 0.9, 9),
    ],
)
def test_public_files_open(shared, file, sfreq, channels, seconds, markers):
    found = json.loads(info(shared / "formats" / file, "--json").stdout)
    assert (found["format"], found["sfreq_hz"], len(found["channels"])) == (1, sfreq, channels)
    assert found["duration_s"] == pytest.approx(seconds, abs=0.06)
    assert sum(found["events"].values()) == markers


def test_trials_and_bad_channels_are_shown(tmp_path):
    rows = [f"{n % 5},7,{'nan' if n == 3 else n},{['8.5', 'rest'][n // 50]}\n" for n in range(100)]
    (tmp_path / "a.csv").write_text("O1,Oz,O2,label\n" + "".join(rows))
    shown = info(tmp_path / "a.csv", "--sfreq", 100).stdout
    for fact in ("3: O1, Oz, O2", "8.5 Hz x 1, rest x 1", "flat: Oz", "infinite values: O2"):
        assert fact in shown


def run_printed_command(command, *arguments, **blanks):
    last_line = command("info", *arguments).out.splitlines()[-1]
    assert command("info", *arguments, "--json").json["command"] == last_line
    for blank, value in blanks.items():
        last_line = last_line.replace(blank, value)
    program, *words = shlex.split(last_line)
    assert program == "twin"
    return command(*words, "--json")


def test_the_last_line_is_a_command_that_works(session, save_table, command):
    broken = np.where(session.times == 1, np.nan, session.eeg[:, 0])
    columns = (session.eeg, broken, session.column(session.hz), session.column(session.codes))
    path = save_table("O1,Oz,O2,Pz,my cue,block", *columns, name="it's (1).csv")
    for flags in ([], ["--marker-column", "block", "--targets", "1=10,2=12,3=15"]):
        finished = run_printed_command(command, path, "--sfreq", 250, *flags)
        assert finished.json["results"][-1]["accuracy"] == 1


def test_frequencies_that_only_the_user_knows_are_left_blank(session, save_table, command):
    path = save_table(
        "time,O1,Oz,O2,Trial", session.times, session.eeg, session.column(session.codes)
    )
    assert "HZ replaced by" in command("info", path).out
    refused = run_printed_command(command, path)
    assert (refused.status, "replace HZ in 1=HZ" in refused.err) == (2, True)
    filled = run_printed_command(command, path, **{"1=HZ,2=HZ,3=HZ": "1=10,2=12,3=15"})
    assert filled.json["results"][-1]["accuracy"] == 1


@pytest.mark.parametrize("name", ["{}Hz.csv", "{}Hz/eeg.csv"])
def test_the_command_for_one_file_of_several_targets(session, save_table, command, name):
    for trial, hz in zip(session.trials[:3], session.hz, strict=False):
        path = save_table("O1,Oz,O2", trial.T, name=name.format(hz))
    assert run_printed_command(command, path, "--sfreq", 250).json["results"][-1]["accuracy"] == 1


@pytest.mark.parametrize(
    ("place", "name"),
    [("numpy.loadtxt", "a.csv"), ("numpy.load", "a.npy"), ("twin.api.read.summarise", "a.csv")],
)
def test_running_out_of_memory_is_said_plainly(save_table, command, monkeypatch, place, name):
    save_table("O1,O2", np.arange(9), np.arange(9))
    np.save("a.npy", np.zeros((2, 99)))
    monkeypatch.setattr(place, Mock(side_effect=MemoryError))
    finished = command("info", name, "--sfreq", 250)
    assert (finished.status, "not enough memory" in finished.err) == (2, True)


def test_the_command_for_every_public_file_works_or_has_blanks(shared, command):
    folders = [*(shared / "formats").iterdir(), *(shared / "recordings").iterdir()]
    files = [
        file
        for folder in filter(Path.is_dir, folders)
        for file in recordings_in(folder)[:: 1 if "formats" in folder.parts else 99]
    ]
    assert len(files) > 18
    for file in files:
        found = command("info", file, "--json").json
        if found["command"] is None or "=HZ" in found["command"]:
            assert found["command_note"], file
        else:
            finished = command(*shlex.split(found["command"])[1:], "--json")
            assert finished.status == 0, (found["command"], finished.err)
            stated = sum(target["trials"] for target in found["targets"])
            assert finished.json["results"][0]["trials"] == stated, found["command"]


def test_of_many_channels_the_command_takes_the_occipital_ones(session, save_table, command):
    names = [f"{row}{n}" for row in ("F", "FC", "C", "CP", "P") for n in range(1, 7)]
    noise = np.random.default_rng(1).normal(0, 5, (7000, 30)).round(2)
    header = ",".join(["time", "O1", "Oz", "O2", *names, "freq"])
    path = save_table(header, session.times, session.eeg, noise, session.column(session.hz))
    assert run_printed_command(command, path).json["settings"]["channel_sets"] == [
        ["O1", "Oz", "O2"]
    ]
    assert "try --channels O1,Oz,O2" in command("evaluate", path).out


def test_trials_too_short_for_any_window_get_no_command(session, save_table, command):
    labels = np.resize(np.repeat([10, 12, 15], 35), 7000)
    path = save_table("time,O1,Oz,O2,marker", session.times, session.eeg, labels + 0.5)
    assert "must last longer than 0.14 s" in command("info", path).out


def test_a_format_that_must_be_converted_says_how(command):
    Path("a.ov").write_bytes(b"OpenViBE")
    assert "CSV File Writer" in command("info", "a.ov").err
