"""Pick up a block and put it on a mark.

The task moves a grip: x, y and z of the point between the fingertips, their yaw, and their gap.
"""

import math
from math import radians

import numpy as np

from robots.arm import model
from robots.arm.world import BLOCK_SIZE, MARK_RADIUS, Layout
from robots.backend import Array
from robots.bullet import pybullet
from robots.errors import Refused
from robots.guide import Guide, Outline
from robots.limits import Range
from robots.task import Move, Task

STEP, TURN = 0.02, radians(30)
GRIP_HEIGHT = 0.012
CARRY_HEIGHT = GRIP_HEIGHT + STEP
SQUEEZED = BLOCK_SIZE - 0.004
"""A hobby servo that is told to shut on an object stalls and overheats."""
HOME = np.array([0.16, 0.0, GRIP_HEIGHT + 3 * STEP, 0.0, model.FULL_OPENING])

STRIDES = np.array([STEP, STEP, STEP, TURN, model.FULL_OPENING - SQUEEZED])
"""How far one command moves each entry of the grip."""
SPEEDS = np.array([0.04, 0.04, 0.04, radians(60), 0.04])
AXES = (
    ("backward", "forward"),
    ("right", "left"),
    ("down", "up"),
    ("clockwise", "counterclockwise"),
    ("grab", "release"),
)
STEPS: dict[str, Array] = {
    command: sign * STRIDES * np.eye(5)[axis]
    for axis, pair in enumerate(AXES)
    for sign, command in zip((-1, 1), pair, strict=True)
}
GOALS = {
    "up": "lift", "down": "lower", "clockwise": "turn", "counterclockwise": "turn",
    "grab": "grab", "release": "release",
}  # fmt: skip
HEIGHT, YAW, OPENING = 2, 3, 4
_UP: Array = np.eye(5)[HEIGHT]


class PickAndPlace(Task):
    commands = (
        "forward", "backward", "left", "right", "up", "down",
        "clockwise", "counterclockwise", "grab", "release", "stop",
    )  # fmt: skip
    controls = ("x", "y", "z", "yaw", "opening")

    def __init__(self, profile: model.Profile, layout: Layout) -> None:
        self._profile, self._block, self._mark = profile, layout.block, layout.mark
        start = np.append(layout.block, BLOCK_SIZE / 2)
        way = np.abs(HOME[:3] - start).sum() + np.abs(layout.mark - layout.block).sum()
        self._steps_at_first = float(way) / STEP + 2
        anywhere = tuple(Range(name, "mm", -0.4, 0.4) for name in "xyz")
        yaw = Range("yaw", "deg", -math.pi, math.pi)
        opening, held = Range("opening", "mm", 0, model.FULL_OPENING), Range("held", "", 0, 1)
        self.observed = (*profile.limits.state, *anywhere, yaw, opening)
        self.observed += (*anywhere, yaw, held, *anywhere[:2])
        self.begin()
        for name, spot in (("block_mm", layout.block), ("mark_mm", layout.mark)):
            if not self._can_reach(spot):
                raise ValueError(f"{name} is out of the {profile.name}'s reach or workspace")
        if math.dist(layout.block, layout.mark) < 2 * MARK_RADIUS:
            raise ValueError(f"block_mm must be at least {2000 * MARK_RADIUS:.0f} mm from mark_mm")

    def begin(self) -> Array:
        self.stage, self.grip = 0, HOME
        return self._profile.angles_for(HOME)

    def obey(self, command: str, state: Array, move: Move) -> None:
        if command != "stop":
            self._go(self.grip + STEPS[command], move)
        elif np.abs(state[:5] - self._profile.angles_for(self.grip)[:5]).max() > radians(3):
            here = self._profile.grip_of(state)
            here[HEIGHT], here[OPENING] = max(here[HEIGHT], GRIP_HEIGHT), self.grip[OPENING]
            self._go(here, move)

    def steer(self, action: Array, seconds: float, move: Move) -> None:
        self._go(self.grip + action * SPEEDS * seconds, move)

    def update(self, state: Array) -> bool:
        self.stage = int(self.achieved(state))
        return bool(self.stage) or self.lost(state)

    def achieved(self, state: Array) -> bool:
        let_go = self._profile.opening(state[5]) > 1.5 * BLOCK_SIZE and not state[model.HELD]
        return bool(let_go) and self._is_on_mark(state)

    def lost(self, state: Array) -> bool:
        return not (state[model.HELD] or self._can_reach(state[model.BLOCK][:2]))

    def best_command(self, state: Array) -> str:
        way = self._way(state, slack=0.55) / STRIDES
        for axis in np.argsort(-np.abs(way), kind="stable"):
            command = AXES[axis][int(way[axis] > 0)]
            if way[axis] and self._allows(self.grip + STEPS[command]):
                return command
        # What blocks the way is a roll servo at the end of its range.
        return AXES[YAW][int(self._profile.angles_for(self.grip)[4] > 0)]

    def guide(self, state: Array) -> Guide:
        command, is_held = self.best_command(state), bool(state[model.HELD])
        block, mark = state[model.BLOCK].copy(), np.append(self._mark, 0.0)
        places = np.array([HOME[:3], (*self._block, 0.0), mark])
        return Guide(
            goal=GOALS.get(command, "carry" if is_held else "approach"),
            command=command,
            done=max(0.0, 1 - self.remaining(state) / self._steps_at_first),
            here=self.grip[:3],
            there=(self.grip + self._way(state, slack=0.55))[:3],
            extent=np.vstack([places - 1.5 * STEP, places + 1.5 * STEP]),
            things={
                "mark": Outline(mark, 2 * MARK_RADIUS),
                "block": Outline(block, BLOCK_SIZE, _yaw_of_block(state)),
                "fingers": Outline(self.grip[:3], self.grip[OPENING], self.grip[YAW]),
            },
        )

    def best_steering(self, state: Array, seconds: float) -> Array:
        return np.asarray(self._way(state, slack=0.15) / (SPEEDS * seconds)).clip(-1, 1)

    def remaining(self, state: Array) -> float:
        block = state[model.BLOCK]
        to_mark = np.abs(block - (*self._mark, BLOCK_SIZE / 2)).sum()
        to_block = np.abs(self._profile.tool_position(state) - block).sum()
        return float(to_mark + to_block) / STEP + (0 if self.stage else 2 - state[model.HELD])

    def observe(self, state: Array) -> Array:
        block = [*state[model.BLOCK], _yaw_of_block(state), state[model.HELD]]
        return np.concatenate(
            [state[model.ANGLES], self._profile.grip_of(state), block, self._mark]
        )

    def _way(self, state: Array, slack: float) -> Array:
        """How the grip should change next. Errors below `slack` strides count as none."""
        height, opening = float(self.grip[HEIGHT]), float(self.grip[OPENING])
        is_low, is_held = height < GRIP_HEIGHT + 0.002, bool(state[model.HELD])
        across = self._across(state)
        # Once down, a small error is not worth going up again.
        across[np.abs(across) <= (0.6 if is_low else slack) * STRIDES] = 0
        is_there = is_low and not across.any()
        missed = not is_held and (not is_there or self._is_shut(state))
        placed = is_there if is_held else self._is_on_mark(state)
        if placed or (missed and opening < model.FULL_OPENING):
            return STEPS["release"]
        if is_there or (is_held and opening > SQUEEZED):
            return STEPS["grab"]
        if not across.any():
            return (GRIP_HEIGHT - height) * _UP
        return across if height > CARRY_HEIGHT - 1e-6 else (CARRY_HEIGHT - height) * _UP

    def _across(self, state: Array) -> Array:
        """The level move that puts the fingers around the block, or the block over the mark."""
        way, block = np.zeros(5), state[model.BLOCK][:2]
        if state[model.HELD]:
            still_to_go = self.grip[:2] - self._profile.tool_position(state)[:2]
            way[:2] = self._mark - block - still_to_go
        else:
            way[:2], way[YAW] = block - self.grip[:2], self._turn_to(_yaw_of_block(state))
        return way

    def _is_shut(self, state: Array) -> bool:
        return bool(max(self.grip[OPENING], self._profile.opening(state[5])) < SQUEEZED + 0.001)

    def _is_on_mark(self, state: Array) -> bool:
        x, y, z = state[model.BLOCK]
        return bool(z < 0.6 * BLOCK_SIZE and math.dist((x, y), self._mark) < MARK_RADIUS)

    def _turn_to(self, yaw: float) -> float:
        """The shortest turn that lines the fingers up with two of the block's faces."""
        straight = math.atan2(self.grip[1], self.grip[0])
        rolls = math.remainder(yaw - straight, math.pi / 2) + np.radians([-90, 0, 90])
        turns = straight + rolls[np.abs(rolls) < radians(65)] - self.grip[YAW]
        return float(min(turns, key=abs))

    def _go(self, grip: Array, move: Move) -> None:
        grip[OPENING] = min(max(grip[OPENING], SQUEEZED), model.FULL_OPENING)
        move(self._profile.angles_for(grip))
        self.grip = grip

    def _allows(self, grip: Array) -> bool:
        try:
            self._profile.admit(self._profile.angles_for(np.append(grip[:OPENING], SQUEEZED)))
        except Refused:
            return False
        return True

    def _can_reach(self, spot: Array) -> bool:
        return self._allows(np.array([*spot, GRIP_HEIGHT, math.atan2(spot[1], spot[0]), 0]))


def _yaw_of_block(state: Array) -> float:
    """A cube looks the same after a quarter turn, whichever face it lies on."""
    axes = np.reshape(pybullet.getMatrixFromQuaternion(state[model.BLOCK_TURN]), (3, 3)).T
    x, y, _ = axes[np.abs(axes[:, 2]).argmin()]
    return math.remainder(math.atan2(y, x), math.pi / 2)
