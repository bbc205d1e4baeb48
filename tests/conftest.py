import json
import os
import shutil
import signal
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

# Set before any import of liblsl, which would otherwise broadcast. Child processes inherit it.
# The file must hold no "#" comment: liblsl would drop all of it.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))
os.environ["SDL_VIDEODRIVER"] = "dummy"
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# A shell's background jobs ignore Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of public recordings, which is not part of the repository."""
    folder = Path(os.environ.get("SSVEP_TWIN_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "recordings").is_dir():
        pytest.skip("needs the public recordings: set SSVEP_TWIN_DATA to their folder")
    return folder


@pytest.fixture
def page():
    """A tab of a real browser."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page()
        browser.close()


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Run `twin` with these arguments in an empty folder, in this process."""
    from twin.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    handler = signal.getsignal(signal.SIGTERM)

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code, *capfd.readouterr())

    yield run
    signal.signal(signal.SIGTERM, handler)


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def quick(tmp_path):
    """A scenario file: a strong responder, no calibration, and a reach of three short commands."""
    path = tmp_path / "quick.toml"
    path.write_text(
        """
        format = 1
        extends = "panda-reach"
        person = { seed = 1, response = 15.0 }
        operator = { lapse_rate = 0, reaction_s = 0.05, gaze_shift_s = 0.05 }
        decoder = { name = "cca", harmonics = 2 }
        calibration = { blocks = 2, other_people = 0 }
        timing = { start_s = 0.15, window_s = 1, move_s = 0.6 }
        robot.options = { route = [["forward 1", "left 1", "up 1"]], step_mm = 20 }
        task.max_commands = 12
        """
    )
    return path
