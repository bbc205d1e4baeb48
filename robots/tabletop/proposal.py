"""From a URDF alone to the options of a `Tabletop` whose every goal the arm can reach."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from robots.backend import Array
from robots.limits import PER_SI
from robots.tabletop.chain import find_arm
from robots.tabletop.hand import TALLNESS, Hand
from robots.tabletop.scene import COLOURS
from robots.tabletop.steps import StepGraph
from robots.tabletop.workcell import Workcell
from robots.tabletop.workspace import HOME_LEVEL, home_poses, reachable_box
from robots.urdf.description import RobotDescription, UrdfJoint
from robots.urdf.kinematics import KinematicChain, transform
from robots.urdf.mechanism import GUESSED_SPEED, Mechanism

Options = dict[str, Any]

STEPS_IN_REACH = (18, 24, 32)
"""Shorter steps are tried until the workspace has room."""
HOME_DISTANCES = (0.55, 0.45, 0.65, 0.35)
"""From the first joint, as shares of the reach."""
HOMES_TRIED = 3
TURNED_BASE = 0.35
"""The awkwardness that a mounting other than the URDF's own must save."""
ROOMY, CRAMPED = (5, 7, 4), (3, 5, 3)
"""The cells of a workspace that is taken at once, and of the least that will do."""
CLEARANCE_IN_REACH, DIAMETER_IN_STEPS = 0.005, 0.7


class Proposal(NamedTuple):
    options: Options
    remarks: list[str]
    """What the user should know of the choices."""


class _SetUp(NamedTuple):
    """Options that lack only the things on the table."""

    options: Options
    cells: Array
    size_mm: list[float]


def propose(
    urdf: str | Path, tool: str | None = None, xacro_args: Mapping[str, object] | None = None
) -> Proposal:
    """Raise a `ValueError` that names the file and the cause, if the arm will not do."""
    description = RobotDescription.read(urdf, xacro_args)
    try:
        survey = _ArmSurvey(description, tool, dict(xacro_args or {}))
        for set_up in _roomiest_first(survey.set_ups()):
            if options := _furnished(set_up):
                return Proposal(options, list(survey.remarks(options)))
    except ValueError as error:
        raise ValueError(f"{urdf}: {str(error).removeprefix(f'{description.path}: ')}") from None
    raise ValueError(
        f"{urdf}: there is no room in which the tool {survey.arm.tool!r} can point down, "
        "clear of the table and of the arm. Check the joints' limits and the meshes' scale"
    )


class _ArmSurvey:
    def __init__(
        self, description: RobotDescription, tool: str | None, xacro_args: Options
    ) -> None:
        self._description, self.arm = description, find_arm(description, tool)
        self._file: Options = {"urdf": str(description.path)} | (
            {"xacro_args": xacro_args} if xacro_args else {}
        )
        self._hand = hand = Hand(description, self.arm)
        self._names = [joint.name for joint in self.arm.joints]
        self._bounds = np.array([joint.span for joint in self.arm.joints]).T
        chain = KinematicChain(description, self._names, self.arm.tool, hand.tip)
        low, high = self._bounds
        poses = np.random.default_rng(0).uniform(low, high, (2000, len(low)))
        shoulder, *_, tools = (frame[:, :3, 3] for frame in chain.frames(poses))
        self._reach = float(np.linalg.norm((tools - shoulder)[:, :2], axis=1).max())
        if not 0.05 < self._reach < 10:
            raise ValueError(f"the arm reaches {self._reach:.3g} m. A URDF's lengths are in metres")
        self._clearance = max(0.001, round(CLEARANCE_IN_REACH * self._reach, 3))
        is_off_table = self._clearance < abs(hand.foot) < math.inf
        self._base = np.array([0, 0, round(-hand.foot, 3) if is_off_table else 0])

    def set_ups(self) -> Iterator[_SetUp]:
        grain = 0.005 if self._reach > 0.45 else 0.001
        for steps in STEPS_IN_REACH:
            yield from self._set_ups_with(grain * round(self._reach / steps / grain))

    def _set_ups_with(self, step: float) -> Iterator[_SetUp]:
        hand, clearance = self._hand, self._clearance
        floor = round(1.5 * clearance + 0.0015, 3)
        grasp = hand.grasp(DIAMETER_IN_STEPS * step, floor, clearance + 0.002)
        diameter = grasp.diameter if grasp else round(DIAMETER_IN_STEPS * step, 3)
        height = round(TALLNESS * diameter, 3)
        floor += 0 if grasp else height
        tool = {"tool": self.arm.tool, "tool_mm": _mm(grasp.point if grasp else hand.tip)}
        for base, home, box in self._workspaces(tool, floor, step):
            options = self._file | self._joint_tables(home) | tool
            options |= {"tool_axis": [round(each) for each in hand.axis], **base}
            options |= {"step_mm": _mm(step), "workspace_mm": _mm(box)}
            options |= {"clearance_mm": _mm(clearance), "task": "carry" if grasp else "reach"}
            cells = np.round(np.ptp(box, axis=1) / step) + 1
            yield _SetUp(options, cells, _mm([diameter, height]))

    def _workspaces(
        self, tool: Options, floor: float, step: float
    ) -> Iterator[tuple[Options, Array, Array]]:
        """Yield a mounting, a home pose and its box for each distance at which there is one."""
        mounted: dict[int, Mechanism] = {}
        for distance in HOME_DISTANCES:
            for yaw_deg, point, home in self._homes(tool, distance, floor + HOME_LEVEL * step):
                base = {"base_mm": _mm(self._base), "base_deg": [0, 0, yaw_deg]}
                if yaw_deg not in mounted:
                    mounted[yaw_deg] = self._mount(tool | base)
                box = reachable_box(mounted[yaw_deg], home, point, self._hand.axis, step)
                if box is not None:
                    yield base, home, box
                    break

    def remarks(self, options: Options) -> Iterator[str]:
        if self.arm.fingers and options["task"] == "reach":
            yield "No object was found that fits between the fingers, so the task is to reach one."
        if links := self._hand.guessed_links:
            yield (
                f"The URDF's collision shape is missing or far too small for {', '.join(links)}. "
                "The simulation makes do with what is drawn, and a real arm is refused."
            )
        if joints := [j.name for j in (*self.arm.joints, *self.arm.fingers) if j.speed is None]:
            yield (
                f"The URDF has no speed limit for {', '.join(joints)}. The simulation guesses "
                "one, and a real arm is refused."
            )

    def _homes(
        self, tool: Options, distance: float, height: float
    ) -> list[tuple[int, Array, Array]]:
        """The base is turned by whole quarters, so that the arm faces forward."""
        found, turns = [], np.array([joint.unit == "deg" for joint in self.arm.joints])
        for yaw_deg in (0, 90, -90, 180):
            base = transform(self._base, (0, 0, math.radians(yaw_deg)))
            offset = np.divide(tool["tool_mm"], 1000)
            chain = KinematicChain(self._description, self._names, self.arm.tool, offset, base)
            x, y, _ = chain.frames(self._bounds.mean(axis=0))[0][:3, 3]
            point = np.array([round(x + distance * self._reach, 2), round(y, 2), height])
            for cost, pose in home_poses(chain, point, self._hand.axis, self._bounds, turns):
                found.append((cost + TURNED_BASE * bool(yaw_deg), yaw_deg, point, pose))
        distinct: list[tuple[int, Array, Array]] = []
        for _, yaw_deg, point, pose in sorted(found, key=lambda each: each[0]):
            if all(np.abs(pose - other).max() > 0.5 for *_, other in distinct):
                distinct.append((yaw_deg, point, pose))
        return distinct[:HOMES_TRIED]

    def _mount(self, options: Options) -> Mechanism:
        arm = Mechanism(
            **self._file, **options, joints=self._names, clearance_mm=_mm(self._clearance)
        )
        arm.undriven = {j.name: at for j, at in zip(self.arm.fingers, self._hand.open, strict=True)}
        return arm

    def _joint_tables(self, home: Array) -> Options:
        fingers = zip(self.arm.fingers, self._hand.open, self._hand.shut, strict=True)
        return {
            "joints": [
                _table(joint, home=at, range=joint.span)
                | {f"speed_{joint.unit}_s": _shown(joint, joint.speed or GUESSED_SPEED[joint.unit])}
                for joint, at in zip(self.arm.joints, home, strict=True)
            ],
            "gripper": [_table(joint, open=opened, shut=shut) for joint, opened, shut in fingers],
        }


def _roomiest_first(set_ups: Iterator[_SetUp]) -> Iterator[_SetUp]:
    cramped = []
    for set_up in set_ups:
        if (set_up.cells >= ROOMY).all():
            yield set_up
        elif (set_up.cells >= CRAMPED).all():
            cramped.append(set_up)
    yield from sorted(cramped, key=lambda set_up: -set_up.cells.prod())


def _furnished(set_up: _SetUp) -> Options | None:
    """Put up to eight objects on the table, as far apart as the hand needs, and try every goal."""
    options = set_up.options
    most: list[Options] = []
    step_mm, (x_mm, y_mm, _) = options["step_mm"], options["workspace_mm"]
    for spacing in (2, 3, 4):
        xs, ys = (
            low + step_mm * np.arange((cells - 1) % spacing // 2, cells, spacing)
            for (low, _), cells in zip((x_mm, y_mm), set_up.cells, strict=False)
        )
        spots = [_mm(np.divide(spot, 1000)) for spot in product(xs, ys)]
        ends = [spots.pop(len(xs) // 2 * len(ys) + end) for end in (len(ys) - 1, 0) if len(ys) > 2]
        places = [
            {"name": f"{side} place", "at_mm": at}
            for side, at in zip(("left", "right"), ends, strict=False)
        ]
        places = places if options["task"] == "carry" else []
        chosen = np.unique(np.linspace(0, len(spots) - 1, len(COLOURS)).round().astype(int))
        things = _served(options, _objects([spots[i] for i in chosen], set_up.size_mm), places)
        if len(things) > len(most):
            most, best_places = things, places
        if len(things) == len(chosen):
            break
    if len(most) < 2:
        return None
    return options | {
        "objects": _objects([one["at_mm"] for one in most], set_up.size_mm),
        "places": best_places,
    }


def _objects(spots: list[Any], size_mm: list[float]) -> list[Options]:
    return [
        {"name": name, "at_mm": at, "size_mm": size_mm}
        for name, at in zip(COLOURS, spots, strict=False)
    ]


def _served(options: Options, objects: list[Options], places: list[Options]) -> list[Options]:
    """Return the objects for which every goal has a clear way."""
    given = {key: value for key, value in options.items() if key != "step_mm"}
    graph = StepGraph(Workcell(**given, objects=objects, places=places), options["step_mm"] / 1000)
    if not graph.goals or graph.workcell.overlap() or graph.obstruction(graph.start):
        return []
    return [
        one
        for index, one in enumerate(objects)
        if all(graph.plan(graph.start, goal) for goal in graph.goals if goal.object == index)
    ]


def _table(joint: UrdfJoint, **values: Any) -> Options:
    return {"name": joint.name} | {
        f"{key}_{joint.unit}": _shown(joint, one) for key, one in values.items()
    }


def _shown(joint: UrdfJoint, value: Any) -> Any:
    return _mm(np.multiply(value, PER_SI[joint.unit] / 1000))


def _mm(metres: Any) -> Any:
    """Return plain numbers, to a tenth of the unit."""
    if np.ndim(metres):
        return [_mm(each) for each in metres]
    rounded = round(1000 * float(metres), 1)
    return int(rounded) if rounded.is_integer() else rounded
