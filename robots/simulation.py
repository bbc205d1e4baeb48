"""The clock that all PyBullet bodies share."""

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

    description = "PyBullet simulation"
    rate_hz: int

    def __init__(self) -> None:
        self.bullet = Client()
        self.set_point: Array
        self._ticks_a_sample = round(SAMPLE_S * self.rate_hz)
        self._ticks = 0
        self._due = 0.0
        self._resting = False
        self._halted = False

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

    @abstractmethod
    def tick(self) -> None:
        """Move on by one tick."""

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
        clear(self.bullet, self.rate_hz)
        homing_s = self.build(home, rng)
        self._ticks = -round(homing_s * self.rate_hz)
        self._due = float(self._ticks)
        self.move(home)
        self.latest = Sample(
            self._ticks / self.rate_hz, self.read(), self.set_point, self.readings()
        )
        return [self.latest, *self.run(homing_s)]

    def move(self, set_point: Array) -> float:
        self.set_point = set_point
        self._resting = False
        self.aim(set_point)
        return self._ticks / self.rate_hz

    def run(self, seconds: float) -> list[Sample]:
        self._due += seconds * self.rate_hz
        last = int(np.floor(self._due + 1e-6))  # Slices must not lose a tick to rounding.
        samples = []
        while self._ticks < last and not self._halted:
            to_sample = self._ticks_a_sample - self._ticks % self._ticks_a_sample
            self._advance(min(to_sample, last - self._ticks))
            if self.is_at_sample:
                samples.append(self.latest)
                self._resting = self._resting or self.is_at_rest()
        return samples

    def halt(self) -> None:
        self._halted = True

    def park(self) -> list[Sample]:
        self._halted = self._resting = False
        self.make_safe()
        samples: list[Sample] = []
        while not self._resting and len(samples) * SAMPLE_S < 30:
            self._halted = False  # A stop during parking asks for what is already under way.
            samples += self.run(SAMPLE_S)
        return samples

    def close(self) -> None:
        self.bullet.close()

    def _advance(self, ticks: int) -> None:
        _, state, _, readings = self.latest
        if self._resting:
            self._ticks += ticks
        else:
            for _ in range(ticks):
                self._ticks += 1
                self.tick()
            state, readings = self.read(), self.readings()
        self.latest = Sample(self._ticks / self.rate_hz, state, self.set_point, readings)
