"""franka-sim, an independent server of Franka's protocol, in an environment of its own."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import IO, cast

import numpy as np

from robots.backend import Array
from robots.errors import RobotFault

FOLDER_VARIABLE = "SSVEP_TWIN_FRANKA_SIM"
LAG_S = 0.02  # Our choice, so that the emulator is not the twin.


def default_folder() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or Path(sys.prefix, "franka-sim"))


def is_installed() -> bool:
    return (default_folder() / "installed").exists()


class FrankaSim:
    """Listens on a free loopback address, and ends when the process that started it does."""

    def __init__(self, *, stuck: str = "", lag_s: float = LAG_S) -> None:
        if not is_installed():
            raise RobotFault(
                "the Panda's emulator is not installed: run python -m robots.panda.install_emulator"
            )
        script = Path(__file__).with_name("franka_sim_server.py")
        self._process = subprocess.Popen(
            [default_folder() / "bin" / "python", "-I", script, str(lag_s)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            bufsize=1,
        )
        self._questions = cast(IO[str], self._process.stdin)
        self._answers = cast(IO[str], self._process.stdout)
        self.address = self._answers.readline().strip()
        if not self.address:
            self.close()
            raise RobotFault(
                f"franka-sim did not start. Delete {default_folder()} and install it again"
            )
        self.plant_faults(stuck=stuck)

    def plant_faults(self, *, stuck: str = "") -> None:
        self._ask(stuck.removeprefix("joint "))

    def joints(self) -> Array:
        """The true angles, past the protocol."""
        return self._ask("")

    def cut(self) -> None:
        self._process.send_signal(signal.SIGSTOP)

    def close(self) -> None:
        with self._process:
            self._process.kill()

    def _ask(self, joint_to_seize: str) -> Array:
        self._questions.write(f"{joint_to_seize}\n")
        return np.array(json.loads(self._answers.readline()))
