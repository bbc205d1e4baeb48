"""The emulator's process. Its set-up, and then its faults, come as lines of JSON."""

import json
import sys
import time
from queue import SimpleQueue
from threading import Thread
from typing import Any

import numpy as np

from robots.ros2.controller import EmulatedController, rejection
from robots.ros2.emulator import CONTROLLER
from robots.ros2.node import SPEED_SCALING, open_node

PERIOD_S, STEP_S = 0.01, 0.002
LAG_S = 0.03  # Our choice, so that the emulator is not the twin.


class EmulatorNode:
    def __init__(
        self, node: Any, positions: dict[str, float], gripper: list[str], faults: dict[str, Any]
    ) -> None:
        from sensor_msgs.msg import JointState
        from std_msgs.msg import Float64
        from trajectory_msgs.msg import JointTrajectory

        self._node, self._faults = node, {"speed_scaling": True}
        self._idle = {name: positions[name] for name in gripper if faults.get("undriven_gripper")}
        driven = {name: at for name, at in positions.items() if name not in self._idle}
        self._controller = EmulatedController(driven, faults.get("lag_s", LAG_S))
        node.declare_parameter("joints", list(driven))
        topic = f"{CONTROLLER}/joint_trajectory"
        self._commands = node.create_subscription(JointTrajectory, topic, self._on_command, 10)
        self._states = node.create_publisher(JointState, "joint_states", 10)
        self._scaling = node.create_publisher(Float64, SPEED_SCALING, 10)
        self._state, self._percent = JointState(), Float64()
        self._stepped_s = time.monotonic()
        self.plant(faults)
        node.create_timer(PERIOD_S, self._publish)

    def plant(self, faults: dict[str, Any]) -> None:
        self._catch_up()
        self._faults |= faults
        controller = self._controller
        controller.speed_scaling = float(not self._faults.get("paused"))
        for fault, gain in (("stuck", 0), ("reversed", -1)):
            if faults.get(fault) in controller.joints:
                controller.gains[controller.joints.index(faults[fault])] = gain
        if faults.get("no_controller"):
            self._node.destroy_subscription(self._commands)

    def _on_command(self, message: Any) -> None:
        if self._faults.get("cut"):
            return
        self._catch_up()
        now_s = self._node.get_clock().now().nanoseconds / 1e9
        # As if it had been set up anew, with one joint more.
        joints = self._controller.joints + ["another"] * bool(self._faults.get("rejecting"))
        if cause := rejection(message, joints, now_s):
            self._node.get_logger().error(cause)
        else:
            self._controller.accept(message, now_s)

    def _publish(self) -> None:
        self._catch_up()
        if self._faults.get("cut"):
            return
        if not self._faults.get("stale_states"):  # Or else the last one is repeated.
            controller, state = self._controller, self._state
            at = (
                dict(zip(controller.joints, controller.positions.tolist(), strict=True))
                | self._idle
            )
            state.header.stamp = self._node.get_clock().now().to_msg()
            state.name = sorted(at)  # The broadcaster's order is not the URDF's.
            state.position = [at[name] for name in state.name]
        self._states.publish(self._state)
        if self._faults["speed_scaling"]:
            self._percent.data = 100 * self._controller.speed_scaling
            self._scaling.publish(self._percent)

    def _catch_up(self) -> None:
        elapsed_s = time.monotonic() - self._stepped_s
        self._stepped_s += elapsed_s
        for _ in range(steps := int(np.ceil(elapsed_s / STEP_S))):
            self._controller.advance(elapsed_s / steps)


def main() -> None:
    setup = json.loads(sys.stdin.readline())
    lines: SimpleQueue[str] = SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        lines.put("")

    Thread(target=listen, daemon=True).start()
    with open_node(CONTROLLER, setup.pop("namespace")) as (node, executor):
        emulator = EmulatorNode(node, **setup)
        print("ready", flush=True)
        while True:
            executor.spin_once(timeout_sec=PERIOD_S)
            if not lines.empty():
                if not (line := lines.get()):
                    return
                emulator.plant(json.loads(line))


if __name__ == "__main__":
    main()
