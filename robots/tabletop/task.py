"""Reach an object, or carry it to a place, in single steps."""

import numpy as np

from robots.backend import Array
from robots.guide import Guide, Outline
from robots.limits import Range
from robots.tabletop.steps import Situation, StepGraph
from robots.tabletop.workcell import NOTHING
from robots.task import DIRECTIONS, Move, Task


class TabletopTask(Task):
    """Its stage is twice the index of the goal that was drawn, plus 1 once that is done."""

    def __init__(self, graph: StepGraph) -> None:
        self._graph, self._workcell, self.goals = graph, graph.workcell, graph.goals
        workcell = graph.workcell
        if not self.goals:
            raise ValueError("the task needs an object, and to carry it, a place")
        has_gripper = bool(workcell.gripper or workcell.undriven)
        self.commands = (*DIRECTIONS, *("grab", "release") * has_gripper)
        room = tuple(
            Range(name, "mm", min(low, 0), high).widened(workcell.chain.length)
            for name, (low, high) in zip("xyz", workcell.workspace, strict=True)
        )
        held = Range("held", "", NOTHING, len(workcell.objects))
        self.observed = (*workcell.limits.state, *room, held, *room * (len(workcell.objects) + 2))

    def begin(self) -> Array:
        self._number = int(self.rng.integers(len(self.goals)))
        self.goal, self.stage = self.goals[self._number], 2 * self._number
        self._now = self._graph.start
        return self._graph.set_point(self._now)

    def obey(self, command: str, state: Array, move: Move) -> None:
        following = self._graph.after(self._now, command)
        move(self._graph.set_point(following))
        self._now = following

    def update(self, state: Array) -> bool:
        is_done = self._graph.is_done(self._now, self.goal)
        self.stage = 2 * self._number + is_done
        return is_done or self.lost(state)

    def achieved(self, state: Array) -> bool:
        miss = self._workcell.chain.tool_position(state) - self._graph.point(self._now.cell)
        is_there = np.linalg.norm(miss) < self._graph.step / 2
        return self._graph.is_done(self._now, self.goal) and bool(is_there)

    def lost(self, state: Array) -> bool:
        return self._graph.plan(self._now, self.goal) is None

    def best_command(self, state: Array) -> str:
        return self._plan[0][0] if self._plan else "up"

    def remaining(self, state: Array) -> float:
        return float(self._steps_at_first if self.lost(state) else len(self._plan))

    def observe(self, state: Array) -> Array:
        workcell, count = self._workcell, len(self._workcell.names)
        centres, tool = workcell.centres(state), workcell.chain.tool_position(state)
        wanted = centres[self.goal.object]
        place = wanted if self.goal.place is None else (*workcell.places[self.goal.place], 0)
        return np.concatenate([state[:count], tool, [state[count]], *centres, wanted, place])

    def guide(self, state: Array) -> Guide:
        graph, plan, command = self._graph, self._plan, self.best_command(state)
        here, wanted = graph.point(self._now.cell), self._workcell.objects[self.goal.object]
        later = [following for following, _ in plan[1:]]
        corners = [
            graph.point(situation.cell)
            for (given, situation), following in zip(plan, [*later, None], strict=False)
            if given != following
        ]
        things = {
            "block": Outline(self._workcell.centres(state)[self.goal.object], wanted.diameter)
        }
        if self.goal.place:
            spot = np.append(self._workcell.places[self.goal.place], 0.0)
            things["mark"] = Outline(spot, 1.5 * wanted.diameter)
        return Guide(
            goal="checkpoint" if command in DIRECTIONS else command,
            command=command,
            done=max(0.0, 1 - self.remaining(state) / self._steps_at_first),
            here=here,
            there=corners[0] if corners else here,
            extent=self._workcell.workspace.T + graph.step * np.array([[-0.5], [0.5]]),
            route=np.reshape(corners[1:], (-1, 3)),
            things=things,
        )

    def require_reachable(self) -> None:
        """Raise a `ValueError` with the cause, unless every goal has a clear way."""
        graph, workcell, start = self._graph, self._workcell, self._graph.start
        if cause := workcell.overlap() or graph.obstruction(start):
            raise ValueError(f"at the start, {cause}")
        for index, (one, column) in enumerate(zip(workcell.objects, start.columns, strict=True)):
            around = start._replace(cell=(*column, graph.level_of(index)))
            if around.cell[2] >= graph.shape[2]:
                raise ValueError(f"{one.name} is taller than workspace_mm")
            holding = around._replace(held=index if workcell.carries else NOTHING)
            if cause := graph.obstruction(around) or graph.obstruction(holding):
                hint = ". Raise the floor of workspace_mm" * cause.endswith("the table")
                raise ValueError(f"the arm cannot get to {one.name}: {cause}{hint}")
        for name, column in graph.places.items() if workcell.carries else ():
            if cause := graph.obstruction(start._replace(cell=(*column, 0))):
                raise ValueError(f"the arm cannot get to {name}: {cause}")
        for goal in self.goals:
            if graph.plan(start, goal) is None:
                name, onwards = workcell.objects[goal.object].name, f", and on to {goal.place}"
                raise ValueError(
                    f"no clear way leads from home to {name}{onwards * workcell.carries}"
                )

    @property
    def _plan(self) -> tuple[tuple[str, Situation], ...]:
        return self._graph.plan(self._now, self.goal) or ()

    @property
    def _steps_at_first(self) -> int:
        return max(len(self._graph.plan(self._graph.start, self.goal) or ()), 1)
