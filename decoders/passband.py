"""Which frequencies still hold EEG, once filters and mains hum have taken their part."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from decoders.arrays import Bools, Floats, check_positive

HUM_HALF_WIDTH_HZ = 1.5  # Hum wanders and swells, so a notch leaves its skirts behind.


@dataclass(frozen=True)
class Passband:
    """The band under Nyquist and between `edges_hz`, less each multiple of `mains_hz`."""

    sfreq: float
    edges_hz: tuple[float, float] = (0.0, np.inf)
    mains_hz: tuple[float, ...] = ()

    @classmethod
    def of(cls, sfreq: float, band_hz: Any, mains_hz: Any) -> Self:
        """From a decoder's options, which are checked here."""
        edges = (0.0, np.inf) if band_hz is None else band_hz
        try:
            low, high = map(float, edges)
        except (TypeError, ValueError):
            low = high = np.nan
        if not 0 <= low < high:
            raise ValueError(f"band_hz must be (low, high) with 0 <= low < high; got {band_hz!r}")
        return cls(sfreq, (low, high), mains_lines("mains_hz", mains_hz))

    def hums(self, hz: Floats) -> Bools:
        """Tell which frequencies lie on the mains or on a multiple of it."""
        found = np.zeros(np.shape(hz), dtype=bool)
        for line in self.mains_hz:
            found |= np.abs(hz - line * np.maximum(np.round(hz / line), 1)) < HUM_HALF_WIDTH_HZ
        return found

    def harmonics(self, freqs: tuple[float, ...], count: int) -> tuple[Floats, Bools]:
        """Each target's harmonics (targets, count), and which to use.

        A target that would be left with none keeps its fundamental.

        >>> Passband(256, (5, 45), (60,)).harmonics((12, 20, 60), 3)[1].astype(int).tolist()
        [[1, 1, 1], [1, 1, 0], [1, 0, 0]]
        """
        hz = np.outer(freqs, np.arange(1.0, count + 1))
        kept = ~np.any(list(self._obstacles(hz).values()), axis=0)
        kept[:, 0] |= ~kept.any(axis=1)
        return hz, kept

    def notes(self, freqs: tuple[float, ...], count: int) -> list[str]:
        """Say which harmonics are dropped, and why."""
        hz, kept = self.harmonics(tuple(sorted(set(freqs))), count)
        notes, unexplained = [], ~kept
        for reason, blocked in self._obstacles(hz).items():
            lost, unexplained = blocked & unexplained, ~blocked & unexplained
            notes += [
                f"harmonic {order + 1} of {_listed(hz[lost[:, order], 0])} Hz dropped: {reason}"
                for order in np.flatnonzero(lost.any(axis=0))
            ]
            if (hopeless := (blocked & kept).any(axis=1)).any():
                notes.append(f"{_listed(hz[hopeless, 0])} Hz cannot be decoded well: {reason}")
        return notes

    def _obstacles(self, hz: Floats) -> dict[str, Bools]:
        (low, high), nyquist = self.edges_hz, self.sfreq / 2
        return {
            f"Nyquist is {nyquist:g} Hz": hz >= nyquist,
            f"the EEG's band starts at {low:g} Hz": hz < low,
            f"the EEG's band ends at {high:g} Hz": hz > high,
            "mains hum would pass for it": self.hums(hz),
        }


def mains_lines(name: str, value: Any) -> tuple[float, ...]:
    """Return an option that is a frequency, several, or None, as a tuple."""
    lines = () if value is None else value if np.ndim(value) else (value,)
    return tuple(check_positive(name, line) for line in lines)


def lines_clear_of(freqs: Sequence[float], lines_hz: Iterable[float]) -> list[float]:
    """Return the lines of hum that no target flickers at.

    >>> lines_clear_of([40, 49], [50, 60])
    [60]
    """
    return [line for line in lines_hz if all(abs(hz - line) >= HUM_HALF_WIDTH_HZ for hz in freqs)]


def _listed(hz: Floats) -> str:
    return ", ".join(f"{one:g}" for one in hz)
