import json

import pytest
from typer.testing import CliRunner

from twin.cli import build_app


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
