import json
import os
import shutil
import signal
import sys
from importlib import import_module
from importlib.util import find_spec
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


@pytest.fixture
def benchmark_script(monkeypatch):
    """Import a script of `benchmarks/`, for the checks that it holds."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module


@pytest.fixture
def makers_urdf(benchmark_script):
    """The URDF of "KUKA iiwa", "xArm 6", "UR5" or "SO-101"."""

    def find(name):
        if not (urdf := benchmark_script("tabletop").ARMS[name]).exists():
            pytest.skip("needs example-robot-data")
        return urdf

    return find


@pytest.fixture
def needs_ros():
    if find_spec("rclpy") is None:
        pytest.skip("needs ROS 2's rclpy")


@pytest.fixture
def write_arm(tmp_path):
    """Write the URDF of an arm of rods. Each of `axes` is a joint: y pitches, and z turns."""

    def write(axes="zyyzyz", scale=1.0, *, gripper=False, edit=lambda text: text):
        lengths = {5: (15, 35, 30, 8, 5), 6: (15, 35, 15, 15, 8, 5), 7: (15, 18, 17, 15, 15, 8, 5)}
        cm, offset, parts = scale / 100, 6, []

        def link(name, shape, length):
            solid = f'<origin xyz="0 0 {length / 2 * cm}"/><geometry>{shape}</geometry>'
            parts.append(f'<link name="{name}"><collision>{solid}</collision></link>')

        def rod(length):
            return f'<cylinder radius="{2 * cm}" length="{0.9 * length * cm}"/>'

        def joint(name, kind, parent, child, xyz, axis, low, high, more=""):
            parts.append(
                f'<joint name="{name}" type="{kind}"><parent link="{parent}"/>'
                f'<child link="{child}"/><origin xyz="{xyz}"/><axis xyz="{axis}"/>'
                f'<limit lower="{low}" upper="{high}" velocity="3" effort="1"/>{more}</joint>'
            )

        link("link0", rod(offset), offset)
        for n, (axis, length) in enumerate(
            zip(axes, lengths.get(len(axes), [12] * 9), strict=False)
        ):
            link(f"link{n + 1}", rod(length), length)
            way = "0 1 0" if axis == "y" else "0 0 1"
            joint(
                f"J{n + 1}",
                "revolute",
                f"link{n}",
                f"link{n + 1}",
                f"0 0 {offset * cm}",
                way,
                -2.7,
                2.7,
            )
            offset = length
        for name, sign in (("left", 1), ("right", -1)) if gripper else ():
            link(name, f'<box size="{2 * cm} {cm} {6 * cm}"/>', 6)
            xyz, follows = f"0 {sign * cm / 2} {offset * cm}", '<mimic joint="left"/>' * (sign < 0)
            joint(
                name, "prismatic", f"link{len(axes)}", name, xyz, f"0 {sign} 0", 0, 4 * cm, follows
            )
        path = tmp_path / "arm.urdf"
        path.write_text(edit('<robot name="arm">\n{}\n</robot>\n'.format("\n".join(parts))))
        return path

    return write
