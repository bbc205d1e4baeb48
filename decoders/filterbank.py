"""Sub-band analysis (Chen et al., J. Neural Eng. 2015), which any decoder can use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from decoders.arrays import Floats, check_count
from decoders.batching import batched
from decoders.filter_matrix import FilterMatrix
from decoders.filters import ForwardBackward, design
from decoders.kernel import centre
from decoders.passband import Passband

Band = tuple[float, float]

# Up to this length one matrix product beats the recursion, and the matrices stay under 1 MB.
_LONGEST_AS_MATRIX = 320
_TOP_HZ, _MARGIN_HZ = 90.0, 2.0  # Chen et al.'s bands: up to 88 Hz, and 2 Hz more at each edge.


@dataclass(frozen=True)
class FilterBank:
    """Zero-phase Chebyshev sub-bands. With no `edges_hz`, the signal itself is the only band."""

    sfreq: float
    edges_hz: tuple[Band, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def plan(
        cls,
        freqs: Sequence[float],
        passband: Passband,
        bands: int,
        edges_hz: Sequence[Sequence[float]] | None = None,
    ) -> "FilterBank":
        """The given edges, or else band n from just under n times the lowest target to 90 Hz."""
        check_count("bands", bands)
        if edges_hz is not None:
            wanted = _checked_edges(edges_hz, bands)
        elif bands == 1:
            return cls(passband.sfreq)
        else:
            lowest = min(freqs)
            lows = [n * lowest - min(_MARGIN_HZ, lowest / 4) for n in range(1, bands + 1)]
            top = max(_TOP_HZ, lows[-1] + max(freqs))
            wanted = [(low, top) for low in lows]

        nyquist, end = passband.sfreq / 2, passband.edges_hz[1]
        if all(low >= nyquist for low, _ in wanted):
            raise ValueError(f"every band of band_edges_hz lies above Nyquist, {nyquist:g} Hz")
        kept: list[Band] = []
        notes = []
        for low, high in wanted:
            if low >= nyquist:
                notes.append(f"sub-band from {low:g} Hz dropped: Nyquist is {nyquist:g} Hz")
            elif kept and end < (low + high) / 2:
                # The narrow noise that is left would vote for targets with a harmonic in it.
                notes.append(f"sub-band from {low:g} Hz dropped: the EEG's band ends at {end:g} Hz")
            else:
                kept.append((low, high))
        return cls(passband.sfreq, tuple(kept), tuple(notes))

    @property
    def weights(self) -> Floats:
        """w(n) = n^-1.25 + 0.25."""
        order = np.arange(1.0, max(len(self.edges_hz), 1) + 1)
        return order**-1.25 + 0.25

    def split(self, signals: Floats) -> list[Floats]:
        """Each sub-band of (..., samples), with zero mean."""
        return list(self.each_band(signals))

    def each_band(self, signals: Floats) -> Iterator[Floats]:
        """The same one at a time, for a calibration that is too large to hold them all."""
        centred, samples = centre(signals), signals.shape[-1]
        if not self.edges_hz:
            yield centred
        for band in self.edges_hz:
            if samples > _LONGEST_AS_MATRIX:
                yield batched(partial(_filtered, _filter(band, self.sfreq)), centred)
            else:
                yield _filter_matrix(band, self.sfreq, samples)(centred)


def _filtered(band_pass: ForwardBackward, signals: Floats) -> Floats:
    return centre(band_pass(signals))


def _checked_edges(edges_hz: Sequence[Sequence[float]], bands: int) -> list[Band]:
    problem = f"band_edges_hz must be pairs [low, high] with 0 < low < high; got {edges_hz!r}"
    try:
        edges = [(float(low), float(high)) for low, high in edges_hz]
    except (TypeError, ValueError):
        raise ValueError(problem) from None
    if not all(0 < low < high for low, high in edges):
        raise ValueError(problem)
    if len(edges) != bands:
        raise ValueError(f"bands is {bands}, but band_edges_hz holds {len(edges)} bands")
    return edges


@lru_cache(maxsize=64)
def _filter(band: Band, sfreq: float) -> ForwardBackward:
    return ForwardBackward(design(band, sfreq, order=4, ripple_db=0.5))


@lru_cache(maxsize=160)
def _filter_matrix(band: Band, sfreq: float, samples: int) -> FilterMatrix:
    """Padding, filtering and centring are all linear, so together they are one matrix."""
    return FilterMatrix(centre(_filter(band, sfreq)(np.eye(samples))))
