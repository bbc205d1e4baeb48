"""Install franka-sim, which pins an old numpy and so needs an environment of its own."""

import argparse
import subprocess
import sys
import venv
from pathlib import Path

from robots.panda.emulator import FOLDER_VARIABLE, default_folder

REQUIREMENT = "franka-sim==1.1.7"
NEEDS = (
    "mujoco>=3.2,<3.3", "trimesh>=4.0", "robot_descriptions>=1.12",
    "numpy==1.26.4; python_version < '3.13'",
)  # fmt: skip
"""Its own requirements, but for a pin on numpy that Python 3.13 has no wheel for."""


def install(folder: Path) -> None:
    marker = folder / "installed"
    if marker.exists() and marker.read_text() == REQUIREMENT:
        return
    venv.create(folder, with_pip=True, symlinks=True)
    pip = [str(folder / "bin" / "python"), "-m", "pip", "--disable-pip-version-check"]
    for packages in (("--only-binary=mujoco", *NEEDS), ("--no-deps", REQUIREMENT)):
        if subprocess.run([*pip, "install", "--quiet", "--no-compile", *packages]).returncode:
            sys.exit(f"error: pip could not install {REQUIREMENT}. It needs Python 3.13 or earlier")
    marker.write_text(REQUIREMENT)


def main() -> None:
    parser = argparse.ArgumentParser("python -m robots.panda.install_emulator", description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=default_folder(), help="default: %(default)s"
    )
    folder = parser.parse_args().folder.resolve()
    install(folder)
    print(f"{REQUIREMENT} is in {folder}")
    if folder != default_folder().resolve():
        print(f"To use it, set {FOLDER_VARIABLE}={folder}")


if __name__ == "__main__":
    main()
