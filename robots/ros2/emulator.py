"""An emulated arm behind real ROS 2 messages, in a process that cannot reach a lab's network."""

import json
import os
import secrets
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

from robots.errors import RobotFault

CONTROLLER = "joint_trajectory_controller"
SWITCHES = ("stale_states", "no_controller", "rejecting", "paused", "undriven_gripper")
_NETWORK_SETTINGS = ("ROS_", "RMW_", "FASTDDS_", "FASTRTPS_", "CYCLONEDDS_", "ZENOH_")
_SAFE_DOMAINS = range(1, 102)  # Higher ones share their ports with other programs.


def confined(environment: Mapping[str, str], domain: str | None = None) -> dict[str, str]:
    """Return the environment with DDS on loopback alone, and by default in a domain of its own.

    ROS's own switch for that still listens on every interface, and yields to static peers.
    """
    taken = environment.get("ROS_DOMAIN_ID", "").strip()
    profile = str(Path(__file__).with_name("loopback.xml"))
    kept = {
        name: value
        for name, value in environment.items()
        if name == "ROS_DISTRO" or not name.startswith(_NETWORK_SETTINGS)
    }
    return kept | {
        "ROS_DOMAIN_ID": domain
        or secrets.choice([d for d in map(str, _SAFE_DOMAINS) if d != taken]),
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # That is, as the profile says.
        "FASTDDS_DEFAULT_PROFILES_FILE": profile,
        "FASTRTPS_DEFAULT_PROFILES_FILE": profile,
        "SKIP_DEFAULT_XML_FILE": "1",
    }


def confine_this_process() -> None:
    """Call this before rclpy is imported."""
    environment = confined(os.environ)
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)


class Ros2Emulator:
    """Ends when the process that started it does. Only its `environment` leads to it."""

    def __init__(
        self,
        positions: Mapping[str, float],
        gripper: tuple[str, ...] = (),
        faults: Mapping[str, Any] | None = None,
        domain: str | None = None,
    ) -> None:
        self.namespace = f"/twin_emulator_{secrets.token_hex(4)}"
        self.address = f"ros2:{self.namespace}/{CONTROLLER}"
        self.environment = confined(os.environ, domain)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "robots.ros2.emulator_node"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            bufsize=1,
            env=self.environment | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._tell(
            namespace=self.namespace, positions=positions, gripper=gripper, faults=faults or {}
        )
        if not cast(IO[str], self.process.stdout).readline():
            self.close()
            raise RobotFault("the ROS 2 emulator did not start. It needs rmw_fastrtps_cpp")

    def plant_faults(self, **faults: Any) -> None:
        self._tell(**faults)

    def cut(self) -> None:
        self._tell(cut=True)

    def close(self) -> None:
        with suppress(OSError), self.process:
            self.process.kill()

    def _tell(self, **message: Any) -> None:
        with suppress(OSError, ValueError):  # It has ended.
            cast(IO[str], self.process.stdin).write(json.dumps(message) + "\n")
