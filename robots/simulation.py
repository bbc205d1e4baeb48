"""The clock that all simulated bodies share."""

import math
from abc import abstractmethod

import numpy as np

from robots.backend import NO_READINGS, SAMPLE_S, Array, Backend, Sample
from robots.bullet import Client

GRAVITY = 9.81


def clear(bullet: Client, rate_hz: int) -> None:
    bullet.resetSimulation()
    bullet.setGravity(0, 0, -GRAVITY)
    bullet.setPhysicsEngineParameter(fixedTimeStep=1 / rate_hz, deterministicOverlappingPairs=True)


class Simulation(Backend):
    """A body stepped on a fixed grid of ticks, so a run does not depend on how time is sliced.

    A body that has come to rest is not stepped until its next command.
    """

    rate_hz: int

    def __init__(self) -> None:
        self.set_point: Array
        self._ticks_a_sample = round(SAMPLE_S * self.rate_hz)
        self._ticks = 0
        self._due = 0.0
        self._resting = False
        self._halted = self._is_built = False

    @property
    def time_s(self) -> float:
        return self._ticks / self.rate_hz

    @property
    def is_at_sample(self) -> bool:
        """Whether the latest tick, or the one under way, ends on a sample."""
        return self._ticks % self._ticks_a_sample == 0

    @abstractmethod
    def build(self, home: Array, rng: np.random.Generator) -> float:
        """Fill the empty world, and return the seconds that it takes to get to `home`."""

    @abstractmethod
    def aim(self, set_point: Array) -> None:
        """Take a new set point."""

    def tick(self) -> None:
        """Move on by one tick, unless the state is a function of `time_s`."""

    @abstractmethod
    def read(self) -> Array:
        """Return the state, as a new array."""

    def readings(self) -> Array:
        """Return what `Sample.readings` holds."""
        return NO_READINGS

    @abstractmethod
    def make_safe(self) -> None:
        """Aim for the safe state."""

    @abstractmethod
    def is_at_rest(self) -> bool:
        """Whether nothing will move any more without a command."""

    def start(self, home: Array, rng: np.random.Generator) -> list[Sample]:
        self._is_built = False
        homing_s = self.build(home, rng)
        self._is_built = True
        self._ticks = -round(homing_s * self.rate_hz)
        self._due = float(self._ticks)
        self.move(home)
        self.latest = Sample(self.time_s, self.read(), self.set_point, self.readings())
        return [self.latest, *self.run(homing_s)]

    def move(self, set_point: Array) -> float:
        self.set_point = set_point
        self._resting = False
        self.aim(set_point)
        return self.time_s

    def run(self, seconds: float) -> list[Sample]:
        self._due += seconds * self.rate_hz
        last = math.floor(self._due + 1e-6)  # Slices must not lose a tick to rounding.
        samples: list[Sample] = []
        while self._ticks < last and not self._halted:
            if self._resting:
                return samples + self._rest_until(last)
            self._advance(min(self._next_sample, last))
            if self.is_at_sample:
                samples.append(self.latest)
                self._resting = self.is_at_rest()
        return samples

    def halt(self) -> None:
        self._halted = True

    def park(self) -> list[Sample]:
        if not self._is_built:
            return []
        self._halted = self._resting = False
        self.make_safe()
        samples: list[Sample] = []
        while not self._resting and len(samples) * SAMPLE_S < 30:
            self._halted = False  # A stop during parking asks for what is already under way.
            samples += self.run(SAMPLE_S)
        return samples

    def close(self) -> None:
        pass

    @property
    def _next_sample(self) -> int:
        return self._ticks + self._ticks_a_sample - self._ticks % self._ticks_a_sample

    def _advance(self, last: int) -> None:
        while self._ticks < last:
            self._ticks += 1
            self.tick()
        self.latest = Sample(last / self.rate_hz, self.read(), self.set_point, self.readings())

    def _rest_until(self, last: int) -> list[Sample]:
        still, rate_hz = self.latest[1:], self.rate_hz
        ticks = range(self._next_sample, last + 1, self._ticks_a_sample)
        self._ticks, self.latest = last, Sample(last / rate_hz, *still)
        return [Sample(tick / rate_hz, *still) for tick in ticks]


class BulletSimulation(Simulation):
    """A body with dynamics, in a PyBullet world of its own."""

    description = "PyBullet simulation"

    def __init__(self) -> None:
        super().__init__()
        self.bullet = Client()

    def start(self, home: Array, rng: np.random.Generator) -> list[Sample]:
        clear(self.bullet, self.rate_hz)
        return super().start(home, rng)

    def close(self) -> None:
        self.bullet.close()
