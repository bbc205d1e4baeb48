"""Forward and inverse kinematics of the chain from a URDF's root to one of its links."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from robots.backend import Array
from robots.urdf.description import RobotDescription

DOWN = np.array([0.0, 0.0, -1.0])
IK_STEPS, LONGEST_IK_STEP = 40, 0.4
IK_TOLERANCE = 1e-5
"""In radians, and as a share of the chain's length."""


def transform(xyz: Array | Sequence[float], rpy: Array | Sequence[float] = (0, 0, 0)) -> Array:
    """Return the (4, 4) pose of a URDF's <origin>."""
    (cr, cp, cy), (sr, sp, sy) = np.cos(rpy), np.sin(rpy)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, xyz[0]],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, xyz[1]],
            [-sp, cp * sr, cp * cr, xyz[2]],
            [0, 0, 0, 1],
        ]
    )


def skew(vector: Array) -> Array:
    x, y, z = vector.tolist()
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


class KinematicChain:
    """Takes the positions of the `driven` joints, also of those that do not move the tool."""

    def __init__(
        self,
        description: RobotDescription,
        driven: Sequence[str],
        tool: str,
        tool_offset: Array | Sequence[float] = (0, 0, 0),
        base: Array | None = None,
        undriven: Mapping[str, float] | None = None,
    ) -> None:
        before, terms, joints = np.eye(4) if base is None else base, [], []
        for joint in description.ways[tool]:
            before = before @ transform(joint.xyz, joint.rpy)
            if joint.kind != "fixed":
                # Rodrigues' formula: I + sin(q) K + (1 - cos q) K^2, and q times a slide.
                turn, slide = np.zeros((2, 4, 4))
                if joint.kind == "prismatic":
                    slide[:3, 3] = joint.axis
                else:
                    turn[:3, :3] = skew(joint.axis)
                terms.append(before @ np.array([np.eye(4), turn, turn @ turn, slide]))
                joints.append(joint)
                before = np.eye(4)
        if not joints:
            raise ValueError(f"no joint moves the tool {tool!r}")
        self._terms = np.array(terms).swapaxes(0, 1)
        self._tool = before @ transform(tool_offset)
        self._axes = np.array([joint.axis for joint in joints])[:, :, None]
        self._slides = np.array([joint.kind == "prismatic" for joint in joints])[:, None]
        columns = [description.movable.index(joint) for joint in joints]
        matrix, offsets = description.coupling(list(driven), undriven or {})
        self._matrix, self._offsets = matrix[:, columns], offsets[columns]
        spans = [*self._terms[0, 1:, :3, 3], self._tool[:3, 3]]
        strokes = sum(joint.high - joint.low for joint in joints if joint.kind == "prismatic")
        self.length = float(np.linalg.norm(spans, axis=1).sum() + strokes)
        """From the first joint to the tool, along the links."""

    def frames(self, positions: Array) -> list[Array]:
        """Return the (..., 4, 4) pose after each movable joint, and then the tool's."""
        q = (positions[..., : len(self._matrix)] @ self._matrix + self._offsets)[..., None, None]
        origin, turn, square, slide = self._terms
        links = origin + np.sin(q) * turn + (1 - np.cos(q)) * square + q * slide
        frames = [links[..., 0, :, :]]
        for joint in range(1, len(origin)):
            frames.append(frames[-1] @ links[..., joint, :, :])
        return [*frames, frames[-1] @ self._tool]

    def tool_frame(self, positions: Array) -> Array:
        return self.frames(positions)[-1]

    def tool_position(self, positions: Array) -> Array:
        return self.tool_frame(positions)[..., :3, 3]

    def solve(
        self, point: Array, axis: Array, seed: Array, bounds: Array, heading: Array = DOWN
    ) -> Array | None:
        """Inverse kinematics by damped least squares, or None if it finds no solution.

        It puts the tool at `point` with its own `axis` along `heading`, and leaves the turn about
        that axis free. `bounds` are the joints' (2, n) lows and highs.
        """
        positions, (low, high) = seed, bounds
        for _ in range(IK_STEPS):
            *joints, tool = self.frames(positions)
            pointing = tool[:3, :3] @ axis
            error = np.concatenate([(point - tool[:3, 3]) / self.length, heading - pointing])
            if (size := math.sqrt(error @ error)) < IK_TOLERANCE:
                return positions
            jacobian = self._jacobian(np.array(joints), tool[:3, 3], pointing)
            step = _damped(jacobian, error, size)
            if (is_blocked := np.where(step > 0, positions >= high, positions <= low)).any():
                step = _damped(jacobian * ~is_blocked, error, size)
            step *= LONGEST_IK_STEP / max(np.abs(step).max(), LONGEST_IK_STEP)
            positions = np.clip(positions + step, low, high)
        return None

    def _jacobian(self, joints: Array, point: Array, pointing: Array) -> Array:
        axes = (joints[:, :3, :3] @ self._axes)[:, :, 0]
        arms = point - joints[:, :3, 3]
        swept = axes[:, [1, 2, 0]] * arms[:, [2, 0, 1]] - axes[:, [2, 0, 1]] * arms[:, [1, 2, 0]]
        moves = np.where(self._slides, axes, swept) / self.length
        turns = ~self._slides * axes @ skew(pointing)
        jacobian: Array = (self._matrix @ np.hstack([moves, turns])).T
        return jacobian


def _damped(jacobian: Array, error: Array, size: float) -> Array:
    """The damping fades with the error, so that the last steps are Newton's."""
    damping = (0.05 * size**2 + 1e-8) * np.eye(6)
    return jacobian.T @ np.linalg.solve(jacobian @ jacobian.T + damping, error)
