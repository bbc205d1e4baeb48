"""How soon an emulated UR5 stands still after `kill -9`, as a third ROS 2 node sees it.

`twin run` drives the emulator as it would a lab's arm. In the middle of a move, `twin` is killed,
or its driver's process, or both. The arm counts as still once it is within 0.02 degrees of where
it ends. Everything keeps to loopback.

python benchmarks/ros2_stops.py [--tries N]
"""

import argparse
import json
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any, NamedTuple

import numpy as np
import psutil
from tabletop import ARMS

import twin
from robots.ros2.emulator import Ros2Emulator

OBSERVER = """
import json, sys, time, rclpy
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory
rclpy.init(args=["--ros-args", "--disable-external-lib-logs", "--disable-stdout-logs"])
node = rclpy.create_node("observer", namespace=sys.argv[1])
def seconds(time):
    return time.sec + 1e-9 * time.nanosec
def state(message):
    print(json.dumps(["state", seconds(message.header.stamp), list(message.position)]))
def command(message):
    rows = [[seconds(point.time_from_start), *point.positions] for point in message.points]
    print(json.dumps(["command", time.time(), rows]))
node.create_subscription(JointState, "joint_states", state, 1000)
topic = "joint_trajectory_controller/joint_trajectory"
node.create_subscription(JointTrajectory, topic, command, 1000)
rclpy.spin(node)
"""
QUICK = {
    "person.response": 15,
    "decoder.name": "cca",
    "decision.stop": "fixed",
    "calibration.blocks": 0,
    "operator.lapse_rate": 0,
    "timing.start_s": 0.5,
    "timing.window_s": 0.5,
    "timing.move_s": 0.1,
    "stream.max_age_s": 5,
    "robot.options.heartbeat_s": 20,
}
MEASURED = 'robot.options.measured=["table", "mounting", "tool"]'


class Seen(NamedTuple):
    states: list[Any]
    """(time, positions)"""
    commands: list[Any]
    """(time, a row of time and positions for each point)"""


def start_lab(stack: ExitStack, scenario: Path, **faults: Any) -> tuple[Ros2Emulator, Seen]:
    """Start an emulator that outlives `twin`, and a node that listens to both."""
    joints = twin.load(scenario).robot.options["joints"]
    start = {joint["name"]: np.radians(joint["home_deg"]) for joint in joints}
    emulator = stack.enter_context(closing(Ros2Emulator(start, faults=faults)))
    observer = stack.enter_context(
        subprocess.Popen(
            [sys.executable, "-u", "-c", OBSERVER, emulator.namespace],
            env=emulator.environment,
            stdout=subprocess.PIPE,
        )
    )
    seen = Seen([], [])

    def listen() -> None:
        for line in observer.stdout:
            if line.endswith(b"\n"):
                kind, *content = json.loads(line)
                (seen.states if kind == "state" else seen.commands).append(content)

    (listener := Thread(target=listen)).start()
    stack.callback(listener.join)
    stack.callback(observer.kill)
    while not seen.states and observer.poll() is None:
        time.sleep(0.05)
    return emulator, seen


def start_twin(stack: ExitStack, emulator: Ros2Emulator, scenario: Path, out: Path) -> Any:
    sets = [word for pair in QUICK.items() for word in ("--set", "{}={}".format(*pair))]
    link = ["--robot", "real", "--address", emulator.address, "--yes", "--set", MEASURED]
    command = [sys.executable, "-m", "twin", "run", scenario, *link, *sets, "--out", out]
    process = subprocess.Popen(
        [*command, "--no-report", "--no-console"],
        env=emulator.environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


def await_full_speed(seen: Seen, process: Any, out: Path) -> None:
    """Return as the arm gets up to speed in a command's move."""
    log, count = out / "decisions.jsonl", 0
    while process.poll() is None:
        if log.exists() and log.stat().st_size and len(seen.commands) > max(count, 2):
            count = len(seen.commands)
            # The trajectories' ends show the speed.
            first, second, third = (np.array(rows[-1][1:]) for _, rows in seen.commands[-3:])
            if np.abs(third - second).max() > max(0.01, 1.1 * np.abs(second - first).max()):
                return
        time.sleep(0.002)
    raise RuntimeError("the run ended before its arm was at speed")


def kill(process: Any, whom: str) -> None:
    children = psutil.Process(process.pid).children()
    (driver,) = (one for one in children if "robots.real.worker" in one.cmdline())
    for victim in {"twin": [process], "driver": [driver], "both": [driver, process]}[whom]:
        victim.kill()


def stopping_s(scenario: Path, out: Path, whom: str) -> tuple[float, float]:
    with ExitStack() as stack:
        emulator, seen = start_lab(stack, scenario)
        process = start_twin(stack, emulator, scenario, out)
        await_full_speed(seen, process, out)
        kill(process, whom)
        killed_s = time.time()
        time.sleep(1.5)
    times_s, positions = map(np.array, zip(*seen.states, strict=True))
    to_go = np.degrees(np.abs(positions - positions[-1]).max(axis=1))
    return times_s[to_go > 0.02][-1] - killed_s, to_go[times_s >= killed_s][0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tries", type=int, default=5)
    tries = parser.parse_args().tries
    with TemporaryDirectory() as folder:
        scenario = Path(folder, "ur5.toml")
        subprocess.check_output(
            [sys.executable, "-m", "twin", "new", scenario, "--urdf", ARMS["UR5"]]
        )
        for whom in ("twin", "driver", "both"):
            found = [stopping_s(scenario, Path(folder, f"{whom}{n}"), whom) for n in range(tries)]
            seconds, degrees = np.max(found, axis=0)
            print(f"{whom:<8} at most {seconds:.2f} s and {degrees:.1f} degrees, in {tries} tries")


if __name__ == "__main__":
    main()
