import json
import shutil
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest

import twin

RUN = Path(__file__).parents[2] / "formats/run-1"


def test_a_released_run_opens_as_bids_and_nothing_is_overwritten(tmp_path):
    first, second = (twin.export(RUN, tmp_path, subject="07", session="a")[0] for _ in range(2))
    assert first.name == "sub-07_ses-a_task-scenario1_run-01_eeg.vhdr"
    assert "run-02" in second.name
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(first), verbose="error")
    stored = mne.io.read_raw(RUN / "eeg.vhdr", verbose="error")
    np.testing.assert_allclose(raw.get_data(), stored.get_data(), rtol=1e-6)
    np.testing.assert_allclose(raw.annotations.onset, stored.annotations.onset, atol=1e-4)
    assert {"12", "15", "decision forward"} < set(raw.annotations.description)
    assert "synthetic EEG" in json.loads(first.with_suffix(".json").read_text())["TaskDescription"]


def test_marked_losses_are_filled_or_become_breaks(tmp_path):
    folder = shutil.copytree(RUN, tmp_path / "run")
    with (folder / "eeg.vmrk").open("a") as markers:
        markers.write("Mk900=Comment,lost 4,101,1,0\nMk901=Comment,lost 900,201,1,0\n")
    before = mne.io.read_raw(RUN / "eeg.vhdr", verbose="error")
    (header,) = twin.export(folder, tmp_path / "bids", subject="1")
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(header), verbose="error")
    np.testing.assert_allclose(raw.get_data()[:, 104:], before.get_data()[:, 100:], rtol=1e-6)
    bad = [note for note in raw.annotations if note["description"].startswith("BAD")]
    samples = [
        np.rint(raw.info["sfreq"] * np.array([note["onset"], note["duration"]])) for note in bad
    ]
    assert np.array(samples).tolist() == [[100, 4], [204, 0]]
    assert raw.annotations.onset[-1] == pytest.approx(
        before.annotations.onset[-1] + 4 / raw.info["sfreq"], abs=1e-4
    )


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [([RUN, "--subject", "a-b"], "letters and digits"), ([".", "--subject", "1"], "no recording")],
)
def test_bad_input_is_refused(arguments, problem, command, tmp_path):
    finished = command("export", *arguments, "--out", "bids")
    assert finished.status == 2
    assert problem in finished.err
    assert not (tmp_path / "bids").exists()
