"""`SSVEPTwin/Tabletop-v0`: any arm reaches an object on a table, or carries it to a place."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from robots import options as check
from robots.backend import Array
from robots.panda.model import URDF as PANDA_URDF
from robots.scene import Scene
from robots.tabletop.proposal import propose
from robots.tabletop.scene import TabletopScene
from robots.tabletop.steps import StepGraph
from robots.tabletop.task import TabletopTask
from robots.tabletop.workcell import Workcell
from robots.urdf.env import UrdfRobot

Tables = Sequence[Mapping[str, Any]]
NEEDED = {"joints", "tool", "step_mm", "workspace_mm", "objects"}


class Tabletop(UrdfRobot):
    """Step the tool, pointing down, to the object and the place that the seed has drawn.

    A grasp is an attachment, not friction: a held object follows the tool, and never slips.

    The observation holds the joints' positions; x, y and z of the tool; the index of the held
    object or -1; and x, y and z of each object, of the goal's object and of its place.

    Without `urdf`, whatever is not given is that of a Panda with eight objects. With one, it is
    what ``twin new --urdf`` would write, unless `joints`, `tool`, `step_mm`, `workspace_mm` and
    `objects` are all given.

    Parameters
    ----------
    urdf, xacro_args, tool, tool_mm, base_mm, base_deg, obstacles, clearance_mm
        As for `Mechanism`.
    joints : sequence of dict, optional
        The arm's, as for `Mechanism`, each with its `home_deg` or `home_mm`. The tool starts in
        the cell that is nearest to that pose.
    gripper : sequence of dict, optional
        Its driven joints, each with a `name`, `open_deg` and `shut_deg`, or those in mm.
    tool_axis : (float, float, float), optional
        The direction in the tool's frame that points down.
    step_mm : float, optional
        The way of one command.
    workspace_mm : three (low, high) pairs, optional
        The box that the tool stays in. Objects are grabbed at its floor.
    objects : sequence of dict, optional
        Upright cylinders, each with a `name`, `at_mm` (x, y) and `size_mm` (diameter, height).
    places : sequence of dict, optional
        Each with a `name` and `at_mm`.
    task : {"reach", "carry"}, optional
        By default, an arm with a gripper carries.
    **common
        The arguments of `UrdfRobot` and `RobotEnv`, such as `measured` and `backend`.
    """

    draws_task = True

    def __init__(
        self,
        *,
        urdf: str | Path | None = None,
        xacro_args: Mapping[str, object] | None = None,
        joints: Tables | None = None,
        gripper: Tables | None = None,
        tool: str | None = None,
        tool_mm: Sequence[float] | None = None,
        tool_axis: Sequence[float] | None = None,
        base_mm: Sequence[float] | None = None,
        base_deg: Sequence[float] | None = None,
        step_mm: float | None = None,
        workspace_mm: Sequence[Sequence[float]] | None = None,
        clearance_mm: float | None = None,
        objects: Tables | None = None,
        places: Tables | None = None,
        obstacles: Tables | None = None,
        task: str | None = None,
        **common: Any,
    ) -> None:
        arguments = locals()
        given = {key: arguments[key] for key in _OPTIONS if arguments.get(key) is not None}
        file = Path(str(urdf or PANDA_URDF))
        version = (file.absolute(), file.stat().st_mtime_ns) if file.is_file() else None
        graph = _graph(json.dumps(given, default=_plain), version)
        self.workcell, self._task = graph.workcell, TabletopTask(graph)
        if given:  # That takes most of a second, and the stock scene is known to work.
            self._task.require_reachable()
        super().__init__(self._task, self.workcell, **common)

    @property
    def description(self) -> str:
        """One line on what moves, which says that no grasp is physical."""
        what = super().description
        if self.remote is None:
            return f"{what} of {self.workcell.description.path.name}" + (
                ", where a grasp is an attachment and not friction" * self.workcell.carries
            )
        return f"{what}, with objects that are assumed and not sensed"

    def scene(self, *, window: bool) -> Scene:
        return TabletopScene(self.workcell, self._home, self._task.goals, window=window)

    def marks(self) -> dict[str, Array]:
        spots = {
            "objects": [one.spot for one in self.workcell.objects],
            "places": list(self.workcell.places.values()),
        }
        return {name: np.pad(some, ((0, 0), (0, 1))) for name, some in spots.items() if some}


_OPTIONS = check.keywords(Tabletop)


def panda_options() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("panda.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=4)
def _graph(options: str, file_version: object) -> StepGraph:
    """Each run makes an env, and loading meshes and planning would take most of its time."""
    given = json.loads(options)
    if "urdf" not in given:
        given = {"urdf": PANDA_URDF} | panda_options() | given
    elif not given.keys() >= NEEDED:
        proposal = propose(given["urdf"], given.get("tool"), given.get("xacro_args"))
        given = proposal.options | given
    step = check.number("step_mm", given.pop("step_mm"), 1, 1000) / 1000
    return StepGraph(Workcell(**given), step)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
