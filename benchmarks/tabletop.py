"""Random commands to arms that `twin new --urdf` has set up, checked apart from the guard.

The check shares no code with the guard. It has PyBullet load the maker's own file, poses it at
each 50 ms sample of the trace, and asks for overlaps with the table, the obstacles, the objects
and the arm itself. It leaves out links that one joint connects, the hand's own parts, and the
hand against the object that it holds.

python benchmarks/tabletop.py [--commands N] [URDF...]    # By default, five arms.
"""

import argparse
import sysconfig
import time
from itertools import combinations
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import gymnasium
import numpy as np
import pybullet_data

from robots.bullet import Client, pybullet
from robots.tabletop.env import panda_options
from robots.tabletop.proposal import propose

BULLET = Path(pybullet_data.getDataPath())
MAKERS = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots")
ARMS = {
    "KUKA iiwa": BULLET / "kuka_iiwa/model.urdf",
    "xArm 6": BULLET / "xarm/xarm6_with_gripper.urdf",
    "UR5": MAKERS / "ur_description/urdf/ur5_robot.urdf",
    "SO-101": MAKERS / "so_arm_description/urdf/so101.urdf",
}
PANDA = {"urdf": str(BULLET / "franka_panda/panda.urdf")} | panda_options()
RESTING = -0.002  # An object stands on the table.


class Checker:
    def __init__(self, options: dict[str, Any]) -> None:
        self.bullet = bullet = Client()
        turn = pybullet.getQuaternionFromEuler(np.radians(options["base_deg"]))
        self.arm = bullet.load(
            options["urdf"],
            basePosition=np.divide(options["base_mm"], 1000),
            baseOrientation=turn,
            flags=pybullet.URDF_IGNORE_VISUAL_SHAPES,
        )
        infos = [bullet.getJointInfo(self.arm, i) for i in range(bullet.getNumJoints(self.arm))]
        self.infos = {info[1].decode(): info for info in infos}
        self.driven = [joint["name"] for joint in options["joints"]]
        wrist = self.infos[self.driven[-1]][0]
        if options.get("task") != "reach":
            self.driven += [joint["name"] for joint in options["gripper"]]
        self.mimics = {
            joint.get("name"): mimic.attrib
            for joint in ElementTree.parse(options["urdf"]).findall("joint")
            for mimic in joint.findall("mimic")
        }
        moved_by: dict[int, set[int]] = {-1: set()}
        for info in infos:
            moved_by[info[0]] = moved_by[info[16]] | {info[0]} - {
                info[0] if info[2] == pybullet.JOINT_FIXED else None
            }
        self.moving = {link for link, joints in moved_by.items() if joints}
        self.hand = {link for link, joints in moved_by.items() if wrist in joints}
        self.pairs = [
            (one, other)
            for one, other in combinations(moved_by, 2)
            if len(moved_by[one] ^ moved_by[other]) > 1 and not {one, other} <= self.hand
        ]
        table = {"centre_mm": (0, 0, -1000), "size_mm": (8000, 8000, 2000)}
        self.fixed = [
            self._add(
                box["centre_mm"], pybullet.GEOM_BOX, halfExtents=np.divide(box["size_mm"], 2e3)
            )
            for box in (table, *options.get("obstacles", ()))
        ]
        self.objects = [
            self._add((0, 0, 0), pybullet.GEOM_CYLINDER, radius=width / 2e3, height=height / 1e3)
            for width, height in (one["size_mm"] for one in options["objects"])
        ]

    def violations(self, state: np.ndarray, centres: np.ndarray, in_hand: int) -> list[str]:
        positions = dict(zip(self.driven, state, strict=False))
        for name, mimic in self.mimics.items():
            leader = positions.get(mimic["joint"], 0.0)
            positions[name] = leader * float(mimic.get("multiplier", 1)) + float(
                mimic.get("offset", 0)
            )
        found = []
        for name, position in positions.items():
            index, low, high = (self.infos[name][entry] for entry in (0, 8, 9))
            self.bullet.resetJointState(self.arm, index, position)
            found += [f"{name} is past its limit"] * (low < high and not low <= position <= high)
        for body, centre in zip(self.objects, centres, strict=True):
            self.bullet.resetBasePositionAndOrientation(body, centre, (0, 0, 0, 1))
        closest = self.bullet.getClosestPoints
        found += [f"links {pair}" for pair in self.pairs if closest(self.arm, self.arm, 0, *pair)]
        held = self.objects[in_hand] if in_hand >= 0 else None
        for body in (*self.fixed, *self.objects):
            links = {point[3] for point in closest(self.arm, body, 0)} & self.moving
            found += [
                f"link {one} and body {body}"
                for one in links - (self.hand if body == held else set())
            ]
            if held not in (None, body) and any(p[8] < RESTING for p in closest(held, body, 0)):
                found.append(f"the held object and body {body}")
        return found

    def _add(self, centre_mm: Any, kind: int, **size: Any) -> int:
        shape = self.bullet.createCollisionShape(kind, **size)
        return self.bullet.createMultiBody(0, shape, basePosition=np.divide(centre_mm, 1000))


def random_commands(options: dict[str, Any], commands: int) -> tuple[float, int, list[str]]:
    """Return the share that moved the arm, how many carried an object, and all violations."""
    checker, rng = Checker(options), np.random.default_rng(0)
    env = gymnasium.make("SSVEPTwin/Tabletop-v0", **options).unwrapped
    joints, count = len(options["joints"]), len(checker.driven)
    moved, carried, found, seen, is_over = 0, 0, [], set(), True
    for number in range(commands):
        if is_over or number % 500 == 0:
            _, info = env.reset(seed=number)
            # Chance seldom picks anything up, so every other episode starts with it in the hand.
            while number % 1000 == 500 and count > joints and env.pose()[count] < 0:
                *_, info = env.step(info["best_action"])
        before, since_s = env.pose(), env.backend.latest.time_s
        _, _, is_over, _, _ = env.step(rng.integers(env.action_space.n))
        states = env.trace(since_s).poses[:, :-1]
        has_moved = np.abs(states[-1] - before[:-1])[:joints].max() > 1e-3
        moved, carried = moved + has_moved, carried + (has_moved and before[count] >= 0)
        in_hand = int(max(before[count], states[-1, count]))
        for state, centres in zip(states, env.workcell.centres(states), strict=True):
            if (key := state.round(5).tobytes()) not in seen:
                seen.add(key)
                found += checker.violations(state, centres, in_hand)
    env.close()
    checker.bullet.close()
    return moved / commands, carried, found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("urdf", nargs="*", type=Path)
    parser.add_argument("--commands", type=int, default=10_000)
    given = parser.parse_args()
    print(f"{'':<24}{'set up in':>10}{'moved':>8}{'carrying':>10}{'violations':>12}")
    for name, urdf in ({file.name: file for file in given.urdf} or {"Panda": None} | ARMS).items():
        started_s = time.perf_counter()
        options = propose(urdf).options if urdf else PANDA
        set_up_s = time.perf_counter() - started_s
        share, carried, found = random_commands(options, given.commands)
        print(
            f"{name:<24}{set_up_s:>8.1f} s{100 * share:>6.0f} %{carried:>10}{len(found):>12}",
            *set(found),
        )


if __name__ == "__main__":
    main()
