"""The real arm has no sensor for the block, so a simulated block answers to its measured moves."""

from collections.abc import Iterable, Iterator

import numpy as np

from robots.arm.model import Profile
from robots.arm.world import RATE_HZ, Layout, World
from robots.backend import Array, Backend, Sample
from robots.bullet import Client
from robots.simulation import clear

_MOST_TICKS = RATE_HZ // 2


class Mirror(Backend):
    def __init__(self, arm: Backend, profile: Profile, layout: Layout) -> None:
        self.arm, self._profile, self._layout = arm, profile, layout
        self.description = f"{arm.description}, with a simulated block"
        self.measured = arm.measured
        self._bullet = Client()
        self._before: Sample | None = None

    def start(self, home: Array, rng: np.random.Generator) -> list[Sample]:
        clear(self._bullet, RATE_HZ)
        self._world = World(self._bullet, self._profile, self._layout, home, rng)
        self._before = None
        block = self._world.block()
        homing = [_with(sample, block) for sample in self.arm.start(home, rng)]
        self._before, self.latest = self.arm.latest, homing[-1]
        return homing

    def move(self, set_point: Array) -> float:
        return self.arm.move(set_point)

    def run(self, seconds: float) -> Iterator[Sample]:
        return self._follow(self.arm.run(seconds))

    def catch_up(self, seconds: float) -> Iterator[Sample]:
        return self._follow(self.arm.catch_up(seconds))

    def halt(self) -> None:
        self.arm.halt()

    def park(self) -> Iterator[Sample]:
        return self._follow(self.arm.park())

    def close(self) -> None:
        self.arm.close()
        self._bullet.close()

    def _follow(self, samples: Iterable[Sample]) -> Iterator[Sample]:
        for sample in samples:
            if self._before is not None:
                ticks = round((sample.time_s - self._before.time_s) * RATE_HZ)
                ticks = min(max(ticks, 1), _MOST_TICKS)
                for angles in np.linspace(self._before.state, sample.state, ticks + 1)[1:]:
                    self._world.drive(angles)
                    self._bullet.stepSimulation()
                self._before = sample
            self.latest = _with(sample, self._world.block())
            yield self.latest


def _with(sample: Sample, block: list[float]) -> Sample:
    return sample._replace(state=np.concatenate([sample.state, block]))
