"""How one seed is shared out among the parts of a run."""

from typing import NamedTuple, Self

import numpy as np


class Seeds(NamedTuple):
    """A run's independent streams of randomness. New ones go last, which keeps the others."""

    person: np.random.SeedSequence
    calibration: np.random.SeedSequence
    other_people: np.random.SeedSequence
    eeg: np.random.SeedSequence
    operator: np.random.SeedSequence
    faults: np.random.SeedSequence
    robot: np.random.SeedSequence
    run: np.random.SeedSequence
    """What the calibration and the task share: the person's form, and the electrodes' seating."""
    listening: np.random.SeedSequence

    @classmethod
    def spawn(cls, seed: int) -> Self:
        return cls(*np.random.SeedSequence(seed).spawn(len(cls._fields)))
