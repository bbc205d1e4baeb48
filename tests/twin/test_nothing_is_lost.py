import json
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import mne
import numpy as np
import psutil
import pytest

import twin
from twin.core.storage import output_folder
from twin.scenario.stamp import IDENTIFY, TUNE, is_stamped, stamped

TRACE = Path(__file__).parents[1] / "formats" / "trace-1.csv"
THEIRS = b'format = 1\nextends = "panda-reach"\n'


@pytest.fixture
def writers(quick, tmp_path):
    """Each command that writes a file, up to that file's name."""
    twin.synth(quick, blocks=2, trial=1.5, out=tmp_path / "a-epo.fif")
    return {
        "synth": ["synth", quick, "--blocks", 1, "--trial", 1, "--out"],
        "fit": ["fit", "a-epo.fif", "--no-report", "--out"],
        "identify": ["identify", "helicopter-flight", TRACE, "--no-report", "--out"],
        "tune": ["tune", quick, "--choose", "window", "--jobs", 1, "--no-report", "--out"],
        "run": ["run", quick, "--no-report", "--junit"],
        "calibrate": ["calibrate", quick, "--eeg", "synthetic", "--out"],
        "evaluate": ["evaluate", "a-epo.fif", "--out"],
        "new": ["new"],
    }


FILES = [
    ("synth", "b-epo.fif"), ("synth", "b_raw.fif"), ("synth", "b.edf"), ("synth", "b.bdf"),
    ("fit", "b.json"), ("run", "b.xml"), ("identify", "b.toml"), ("tune", "b.toml"),
    ("calibrate", "b.npz"), ("new", "b.toml"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "file"), FILES)
def test_a_command_replaces_its_own_output_and_nothing_else(writers, command, name, file):
    Path(file).write_bytes(THEIRS)
    refused = command(*writers[name], file)
    assert (refused.status, "--overwrite" in refused.err) == (2, True)
    assert Path(file).read_bytes() == THEIRS
    assert not Path("runs").exists()
    if name == "identify":  # The stored trace is too short to fit.
        return
    assert command(*writers[name], file, "--overwrite").status == 0
    assert Path(file).read_bytes() != THEIRS
    assert command(*writers[name], file).status == (2 if name in ("calibrate", "new") else 0)


@pytest.mark.parametrize("file", ["real_raw.fif", "real.edf"])
def test_synth_does_not_take_a_recording_of_its_own_format_for_its_own(writers, command, file):
    raw = mne.io.RawArray(np.eye(2, 256) * 1e-5, mne.create_info(2, 128, "eeg"), verbose="error")
    (raw.save if file.endswith("fif") else raw.export)(file, verbose="error")
    assert command(*writers["synth"], file).status == 2


def test_a_written_scenario_is_the_users_once_it_is_edited():
    text = stamped(TUNE, 'description = "a, tuned"\nformat = 1\ntiming.window_s = 2\n')
    before_stamps = b'format = 1\ndescription = "a, tuned"\nextends = "panda-reach"\n'
    own = [text.encode(), text.replace("\n", "\r\n").encode(), before_stamps]
    edited = [text.replace("= 2", "= 3"), text + "seed = 1\n", text.rpartition("#")[0]]
    assert all(is_stamped(TUNE, content) and not is_stamped(IDENTIFY, content) for content in own)
    assert not any(is_stamped(TUNE, one.encode()) for one in edited)
    assert not is_stamped(TUNE, before_stamps + b"# Mine\n")


@pytest.mark.parametrize(
    ("arguments", "beside"),
    [
        (["fit", "a-epo.fif", "--out", "b.json"], "b-report.html"),
        (["tune", "--out", "b.toml"], "b-report.html"),
        (["new", "b.toml"], "scenario.schema.json"),
    ],
)
def test_the_file_beside_an_output_is_safe_too(writers, command, arguments, beside):
    Path(beside).write_text("mine")
    assert (command(*arguments).status, Path(beside).read_text()) == (2, "mine")


@pytest.mark.parametrize(("name", "file"), [*FILES[3:], ("evaluate", "results")])
def test_an_output_that_cannot_be_written_is_found_before_the_work(
    writers, command, monkeypatch, name, file
):
    def work(*arguments, **options):
        raise AssertionError

    for start in (
        "twin.eeg.synthetic.SyntheticEeg.__init__", "twin.api.synth.record_scenario",
        "twin.analysis.fitting.fit", "twin.analysis.tuning.tune",
        "twin.analysis.evaluation.evaluate", "twin.analysis.identification.identify.identify",
    ):  # fmt: skip
        monkeypatch.setattr(start, work)
    finished = command(*writers[name], f"a-epo.fif/{file}")
    assert (finished.status, "cannot write a-epo.fif" in finished.err) == (2, True)


def test_a_device_is_never_replaced(writers, command):
    os.mkfifo("pipe")
    assert command(*writers["run"], "pipe", "--overwrite").status == 2
    assert Path("pipe").is_fifo()


@pytest.mark.parametrize("first_files", [["a"] * 6, ["a", "b"] * 3])
def test_commands_that_start_together_get_a_folder_each(tmp_path, first_files):
    def start(out, together, first_file):
        together.wait()
        return output_folder(out, "name", first_file)

    for attempt in range(50):
        out, together = tmp_path / str(attempt), Barrier(6)
        with ThreadPoolExecutor(6) as pool:
            folders = list(pool.map(start, [out] * 6, [together] * 6, first_files))
        assert len(set(folders)) == 6
        for folder, first_file in zip(folders, first_files, strict=True):
            assert [path.name for path in folder.iterdir() if path.is_file()] == [first_file]


def stop_after(count, error=KeyboardInterrupt):
    def on_progress(done, total):
        if done == count:
            raise error

    return on_progress


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_an_interrupted_batch_keeps_its_finished_runs_and_does_not_pass(quick, tmp_path, error):
    with pytest.raises(error):
        twin.run(quick, runs=300, out=tmp_path / "out", on_progress=stop_after(3, error))
    stored = json.loads((tmp_path / "out" / "result.json").read_text())
    whole = twin.run(quick, runs=3, out=tmp_path / "whole", report=False).to_json()
    assert stored["runs"] == json.loads(json.dumps(whole["runs"]))
    assert (stored["passed"], whole["passed"]) == (False, True)
    assert "after 3 of 300 runs" in stored["fault"]
    assert "after 3 of 300 runs" in (tmp_path / "out" / "report.html").read_text()


def test_an_interrupted_evaluation_keeps_its_finished_files(quick, tmp_path):
    epochs = [twin.synth(quick, blocks=1, trial=1, seed=seed) for seed in range(3)]
    with pytest.raises(KeyboardInterrupt):
        twin.evaluate(epochs, window=1, out=tmp_path / "out", on_progress=stop_after(2))
    stored = json.loads((tmp_path / "out" / "results.json").read_text())
    assert stored["results"] == twin.evaluate(epochs[:2], window=1).table
    assert "2 of 3: interrupted by Ctrl-C" in stored["warnings"][-1]


WAITING = """
import os, time, pathlib

class Waiting:
    min_blocks = 0

    def decision_function(self, X):
        pathlib.Path(f"{os.getpid()}.pid").touch()
        time.sleep(600)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.parametrize(
    "arguments",
    [
        ["sweep", "study.toml"],
        ["tune", "slow.toml", "--out", "t.toml"],
        ["run", "slow.toml", "--runs", "4", "--junit", "j.xml"],
        ["evaluate", "a-epo.fif", "--decoder", "waiting:Waiting"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_no_worker_outlives_a_killed_command(writers, tmp_path, arguments):
    (tmp_path / "waiting.py").write_text(WAITING)
    (tmp_path / "slow.toml").write_text('extends = "quick.toml"\ndecoder.name = "waiting:Waiting"')
    (tmp_path / "study.toml").write_text('format = 1\nscenario = "slow.toml"\npeople = 4')
    process = psutil.Popen([sys.executable, "-m", "twin", *arguments, "--jobs", "2"], cwd=tmp_path)
    children = []
    try:
        while not list(tmp_path.glob("*.pid")):
            assert process.poll() is None
            time.sleep(0.05)
        children = process.children(recursive=True)
        process.send_signal(signal.SIGKILL)
        process.wait()
        deadline_s = time.monotonic() + 60
        while any(map(is_alive, children)) and time.monotonic() < deadline_s:
            time.sleep(0.05)
        assert len(children) >= 2
        assert not any(map(is_alive, children))
    finally:
        for one in filter(is_alive, [process, *children]):
            one.kill()
    if "--junit" in arguments:
        assert 'errors="1"' in (tmp_path / "j.xml").read_text()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
