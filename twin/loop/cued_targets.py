"""A task with no robot, for testing a decoder: every target is cued in turn."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np

ENV_ID = "CuedTargets-v0"


class CuedTargets(gymnasium.Env[Any, Any]):
    """Cues each command once a block, in random order. The observation is the cue.

    A wrong command changes no later cue, so two decoders with one seed meet the very same trials.
    """

    def __init__(self, commands: Sequence[str], *, blocks: int = 5) -> None:
        if type(blocks) is not int or not 1 <= blocks <= 1000:
            raise ValueError(f"blocks must be a whole number from 1 to 1000, not {blocks!r}")
        self.commands, self._blocks = tuple(commands), blocks
        self.action_space = self.observation_space = gymnasium.spaces.Discrete(len(commands))
        self.description = "none, each target is cued in turn"
        self._cues: list[int] = []

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[int, dict[str, Any]]:
        super().reset(seed=seed)
        blocks = np.tile(np.arange(len(self.commands)), (self._blocks, 1))
        self._cues = self.np_random.permuted(blocks, axis=1).ravel().tolist()
        return self._cues[-1], {"best_action": self._cues[-1]}

    def step(self, action: int) -> tuple[int, float, bool, bool, dict[str, Any]]:
        cued = self._cues.pop()
        cue, is_over = self._cues[-1] if self._cues else cued, not self._cues
        return (
            cue,
            float(action == cued),
            is_over,
            False,
            {"best_action": cue, "is_success": is_over},
        )
