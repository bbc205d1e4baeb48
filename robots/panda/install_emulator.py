"""Install franka-sim, which pins an old numpy and so needs an environment of its own."""

import argparse
import subprocess
import sys
import venv
from pathlib import Path

from robots.panda.emulator import FOLDER_VARIABLE, default_folder

REQUIREMENT = "franka-sim==1.1.7"


def install(folder: Path) -> None:
    marker = folder / "installed"
    if marker.exists() and marker.read_text() == REQUIREMENT:
        return
    venv.create(folder, with_pip=True, symlinks=True)
    pip = [str(folder / "bin" / "python"), "-m", "pip", "--disable-pip-version-check"]
    if subprocess.run([*pip, "install", "--quiet", "--no-compile", REQUIREMENT]).returncode:
        sys.exit(f"error: pip could not install {REQUIREMENT}. It needs Python 3.12 or earlier")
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
