"""Starts franka-sim. This script runs in franka-sim's environment, and imports nothing of ours.

It prints its address, then answers each line of its input with the joint angles. A line may
hold the number of a joint that is to seize.
"""

import json
import logging
import os
import sys
import tempfile
import time
from collections import deque
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any

PATIENCE_S = 5.0  # Our choice: far longer than a busy computer keeps a thread from its turn.
# Each joint's place in its parent, its twist about x in degrees, and the link's mass in kg.
LINKS = (
    ("0 0 0.333", 0, 4.97),
    ("0 0 0", -90, 0.65),
    ("0 -0.316 0", 90, 3.23),
    ("0.0825 0 0", 90, 3.59),
    ("-0.0825 0.384 0", -90, 1.23),
    ("0 0 0", 90, 1.67),
    ("0.088 0 0", 90, 1.47),
)


def arm_model() -> str:
    """Seven joints without meshes, so that franka-sim downloads nothing."""
    bodies = "".join(
        f'<body name="fr3_link{number}" pos="{place}" euler="{twist} 0 0">'
        f'<inertial pos="0 0 0" mass="{mass}" diaginertia="0.02 0.02 0.01"/>'
        f'<joint name="fr3_joint{number}" damping="0.2" armature="0.3"/>'
        for number, (place, twist, mass) in enumerate(LINKS, start=1)
    )
    return f"<mujoco><worldbody>{bodies}{'</body>' * len(LINKS)}</worldbody></mujoco>"


def loopback_address() -> str:
    """The protocol's port is fixed, so each server takes the address that spells its process id."""
    return "127.{}.{}.{}".format(*(os.getpid() + 2**22).to_bytes(3, "big"))


def wait_for_each_command(server: Any) -> None:
    """Hold each 1 ms cycle until its command is in.

    Server and client share a CPU that has no real-time scheduling. A cycle lost to that would put
    a kink into the motion, and trip a reflex that the driver did nothing to earn.
    """
    gate, apply, applied = server._drain_gate, server._dispatch_control_command, Event()

    def apply_and_wake(*command: Any, **options: Any) -> None:
        apply(*command, **options)
        applied.set()

    def sleep_until_applied(answer_deadline: float) -> float:
        began_s = time.monotonic()
        while server.connection_running and server.comm.awaiting_answer:
            if time.monotonic() - began_s > PATIENCE_S:
                break
            applied.wait(0.02)  # A motion can also end with no command.
            applied.clear()
        return time.monotonic() - began_s + float(gate(answer_deadline))

    server._drain_gate, server._dispatch_control_command = sleep_until_applied, apply_and_wake
    # franka-sim's own gate polls at 20 kHz. On a busy Linux that can starve other programs.
    server._DRAIN_GATE_TIMEOUT, server._DRAIN_GATE_YIELD = PATIENCE_S, 0.001


def step_once_a_cycle(server: Any) -> None:
    """Put the physics on the protocol's clock, for as long as a client keeps that running.

    On the wall's clock, a physics thread that got no turn would have the arm leap to catch up.
    """
    physics, gate, lock = server.physics_sim, server._drain_gate, Lock()

    def wait_and_step(answer_deadline: float) -> float:
        waited_s: float = gate(answer_deadline)
        with lock:
            physics.step()
        return waited_s

    def step_while_alone() -> None:
        while physics.running:
            time.sleep(10 * physics.dt)
            with lock:
                if not server.transmitting_state:
                    physics.step(10)

    server._drain_gate, physics.run_simulation = wait_and_step, step_while_alone


def delay_poses(physics: Any, cycles: int) -> None:
    """Carry out each commanded pose so many cycles late."""
    update, switch = physics.update_cartesian_pose, physics.set_control_mode
    waiting: deque[Any] = deque(maxlen=cycles + 1)

    def update_late(*pose: Any) -> None:
        waiting.append(pose)
        update(*waiting[0])

    def switch_afresh(mode: Any) -> None:
        waiting.clear()
        switch(mode)

    physics.update_cartesian_pose, physics.set_control_mode = update_late, switch_afresh


def answer(server: Any, folder: tempfile.TemporaryDirectory[str]) -> None:
    while not server.physics_sim.running:
        time.sleep(0.01)
    folder.cleanup()
    print(server.host, flush=True)
    for line in sys.stdin:
        if line.strip():
            server.physics_sim.model.dof_damping[int(line) - 1] = 1e8
        print(json.dumps(server.physics_sim.get_robot_state()["q"].tolist()), flush=True)
    os._exit(0)


def main() -> None:
    folder = tempfile.TemporaryDirectory()
    os.environ["FR3_MJCF"] = path = str(Path(folder.name, "arm.xml"))
    Path(path).write_text(arm_model())
    from franka_sim.franka_sim_server import FrankaSimServer  # type: ignore[import-not-found]

    logging.disable()
    server = FrankaSimServer(loopback_address(), enable_gripper=False, enforce_motion_limits=True)
    wait_for_each_command(server)
    step_once_a_cycle(server)
    delay_poses(server.physics_sim, cycles=round(1000 * float(sys.argv[1])))
    Thread(target=answer, args=(server, folder), daemon=True).start()
    server.start()


if __name__ == "__main__":
    main()
