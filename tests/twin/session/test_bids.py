"""What an export says of a recording that has gaps."""

import csv
import json
import os
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import twin
from twin.core.chunks import SignalInfo
from twin.eeg.brainvision import BrainVisionWriter
from twin.scenario import to_toml


@pytest.fixture
def export(tmp_path):
    def export(*losses, edit=lambda: None):
        (tmp_path / "scenario.toml").write_text(to_toml(twin.load("panda-reach")))
        writer = BrainVisionWriter(tmp_path / "eeg.vhdr", SignalInfo(("O1", "Oz"), 250))
        writer.write(np.random.default_rng(0).normal(0, 1e-5, (2, 5000)))
        for at, label in enumerate(["9", "10", "11", "9", *(f"lost {n}" for n in losses)], 1):
            writer.mark(label, 600 * at, 1 if "lost" in label else 500)
        edit()
        (header,) = twin.export(tmp_path, tmp_path / "bids", subject="01")
        tables = [
            list(csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"))
            for end in ("events", "scans")
            for path in tmp_path.rglob(f"*_{end}.tsv")
        ]
        return header, json.loads(header.with_suffix(".json").read_text()), *tables

    return export


def test_gaps_keep_their_lengths(export):
    header, about, events, _ = export(5, 1000)
    assert (about["RecordingType"], about["Manufacturer"]) == ("discontinuous", "n/a")
    gaps = [(event["trial_type"], event["gap_s"]) for event in events[3:]]
    assert gaps == [("9", "n/a"), ("BAD_lost", "0.02"), ("BAD boundary", "4")]
    again = twin.read(header)
    assert (again.segments, again.cautions) == (((0, 3605), (3605, 5005)), ())
    assert not any("disagree" in warning for warning in again.warnings)


def test_the_time_of_acquisition_is_kept(export):
    _, about, _, (scan,) = export(5)
    assert about["RecordingType"] == "continuous"
    assert datetime.now(UTC) - datetime.fromisoformat(scan["acq_time"]) < timedelta(minutes=5)


@pytest.mark.parametrize(("written_s", "date"), [(20, "2024-01-01T00:00:00"), (0, "n/a")])
def test_an_undated_recording_is_dated_by_its_files_unless_copied(
    export, tmp_path, written_s, date
):
    def undate():
        lines = (tmp_path / "eeg.vmrk").read_text().splitlines(keepends=True)
        (tmp_path / "eeg.vmrk").write_text("".join(one for one in lines if "Segment" not in one))
        for name, after_s in (("eeg.vhdr", 0), ("eeg.eeg", written_s)):
            os.utime(tmp_path / name, (0, 1704067200 + after_s))

    assert export(edit=undate)[3][0]["acq_time"].startswith(date)
