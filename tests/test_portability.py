import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
UNIX_ONLY = {"fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"}


def test_only_emulators_import_unix_modules_at_the_top():
    offenders = []
    for package in ("decoders", "synth_eeg", "robots", "twin"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.parse(path.read_text(encoding="utf-8")).body:
                names = (
                    {alias.name for alias in node.names} if isinstance(node, ast.Import) else set()
                )
                if (names | {getattr(node, "module", None)}) & UNIX_ONLY:
                    offenders.append(path)
    assert [path for path in offenders if "emulator" not in path.name] == []


def test_help_loads_no_heavy_package():
    code = "import sys, twin.cli; twin.cli.build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"numpy", "pydantic", "mne", "gymnasium", "matplotlib"} & set(loaded) == set()


@pytest.mark.parametrize(
    ("system", "machine", "chosen"),
    [
        ("linux", "x86_64", "pybullet fork fork pybullet"),
        ("linux", "aarch64", "pybullet pybullet pybullet pybullet"),
        ("win32", "AMD64", "fork fork fork pybullet"),
        ("darwin", "arm64", "fork fork fork fork"),
        ("darwin", "x86_64", "fork fork fork fork"),
    ],
)
def test_each_system_gets_one_pybullet_and_a_wheel_if_there_is_one(system, machine, chosen):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    builds = [Requirement(line) for line in project["dependencies"] if "pybullet" in line]
    found = [
        build.name.replace("pybullet-arm64", "fork")
        for python in ("3.11", "3.12", "3.13", "3.14")
        for build in builds
        if build.marker.evaluate(
            {"sys_platform": system, "platform_machine": machine, "python_version": python}
        )
    ]
    assert found == chosen.split()
