"""Who looks at the targets: a simulated operator, or a person."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from twin.core.events import Event, Kind
from twin.scenario import Scenario

REACTION_SPREAD = 0.25  # Assumed. Of the logarithm, as reaction times are skewed.


@dataclass(frozen=True)
class Intent:
    """The target that the operator means to select, or None, and since when."""

    target: int | None
    since_s: float


class Operator(Protocol):
    intent: Intent = Intent(None, 0.0)

    def attend(self, wanted: int | None, now_s: float) -> list[Event]:
        """Turn to the target that the task needs. Return the gaze events that will follow."""

    def watch_move(self, seconds: float) -> None:
        """Take note of how long the robot's move under way lasts. A person sees it."""
        return


class SimulatedOperator(Operator):
    """Reacts after a while, shifts gaze, has lapses, and pauses when the pace is its own."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator, *, pauses: bool) -> None:
        self._traits = scenario.operator
        self._targets = len(scenario.targets)
        self._rng = rng
        self._mean_pause_s = scenario.operator.pause_s if pauses else 0.0
        self._pauses, self._move_s = pauses, scenario.timing.move_s
        self._gaze: int | None = None
        self._settled_s = -np.inf

    def attend(self, wanted: int | None, now_s: float) -> list[Event]:
        spread = self._rng.lognormal(-(REACTION_SPREAD**2) / 2, REACTION_SPREAD)
        leaves_s = max(now_s + self._traits.reaction_s * spread, self._settled_s)
        pause_s = self._move_s * self._pauses + self._rng.exponential(self._mean_pause_s)
        gaze = self._lapse(wanted) if self._rng.random() < self._traits.lapse_rate else wanted

        if gaze == self._gaze and not pause_s:
            self.intent = Intent(wanted, now_s)
            return []
        self._gaze = gaze
        self._settled_s = leaves_s + pause_s + self._traits.gaze_shift_s
        self.intent = Intent(wanted, self._settled_s)
        return [Event(leaves_s, Kind.GAZE), Event(self._settled_s, Kind.GAZE, gaze)]

    def watch_move(self, seconds: float) -> None:
        self._move_s = seconds

    def _lapse(self, wanted: int | None) -> int | None:
        others: list[int | None] = [other for other in range(self._targets) if other != wanted]
        if not self._mean_pause_s:  # At their own pace, people notice that they looked away.
            others.append(None)
        return others[self._rng.integers(len(others))]


class CuedPerson(Operator):
    """A real person, whose intent nobody can see: it is taken to be what the task needs."""

    def attend(self, wanted: int | None, now_s: float) -> list[Event]:
        self.intent = Intent(wanted, now_s)
        return []


class HandOperator(Operator):
    """A person whose keys or mouse stand in for their gaze."""

    def notify(self, event: Event) -> None:
        if event.kind is Kind.GAZE:
            self.intent = Intent(event.target, event.time_s)

    def attend(self, wanted: int | None, now_s: float) -> list[Event]:
        return []
