"""Finding what a recording's own filters left of it, and removing hum and drift."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import ndimage, signal

import decoders
from decoders.filterbank import Band
from decoders.passband import HUM_HALF_WIDTH_HZ
from twin.core.arrays import Samples
from twin.recordings import Recording

# EEG falls by 3 to 10 dB an octave above its alpha and beta. Only a low-pass makes it fall faster.
_ABOVE_ALPHA_HZ, _FILTERED_DB_AN_OCTAVE, _EDGE_DB = 15.0, 22.0, 10.0
_WIDEST_PEAK_HZ = 10.0  # The skirts of loud hum, whose far side is no edge.
_HUM_FIT_S, _LEAD_IN_S = 0.25, 1.0
_VALUES_AT_ONCE = 2**21  # Bounds the copies that filtering makes of a long recording.


def low_pass_edge(pieces: Samples, sfreq: float) -> float:
    """Return the frequency at which an earlier filter cut the EEG off, or else infinity."""
    hz, power = signal.periodogram(pieces / (np.abs(pieces).max() or 1), sfreq, "hann")
    bins_a_hz = pieces.shape[-1] / sfreq
    level = ndimage.median_filter(np.median(power, axis=0).mean(axis=0), 1 + 2 * round(bins_a_hz))
    level = ndimage.grey_opening(level, 1 + round(_WIDEST_PEAK_HZ * bins_a_hz))
    # The highest level from each frequency up, so that a notch is no edge.
    ceiling_db = 10 * np.log10(np.maximum.accumulate(level[::-1])[::-1].clip(np.finfo(float).tiny))
    fall_db = ceiling_db - np.interp(np.minimum(2 * hz, 0.47 * sfreq), hz, ceiling_db)
    steep = np.flatnonzero((hz >= _ABOVE_ALPHA_HZ) & (fall_db > _FILTERED_DB_AN_OCTAVE))
    if not len(steep):
        return np.inf
    return float(np.ceil(hz[np.argmax(ceiling_db < ceiling_db[steep[0]] - _EDGE_DB)]))


def clean(
    recording: Recording, out: Samples, mains_hz: Sequence[float], band_hz: Band | None,
    *, causal: bool,
) -> None:  # fmt: skip
    """Filter into `out`, each unbroken stretch by itself, so that no epoch rings into the next."""
    sfreq = recording.sfreq
    top_hz = min(sfreq / 2 - HUM_HALF_WIDTH_HZ, band_hz[1] if band_hz else np.inf)
    hum_hz = [n * line for line in mains_hz for n in (1, 2, 3) if n == 1 or n * line < top_hz]
    for start, stop in recording.segments:
        step = max(1, _VALUES_AT_ONCE // (stop - start))
        for row in range(0, len(out), step):
            stretch = recording.data[row : row + step, start:stop]
            if causal:
                stretch = decoders.OnlineFilter(sfreq, sfreq, band_hz, hum_hz).process(stretch)
            else:
                stretch = without_hum(stretch, sfreq, hum_hz) if hum_hz else stretch
                stretch = decoders.zero_phase(stretch, sfreq, band_hz) if band_hz else stretch
            out[row : row + step, start:stop] = stretch


@lru_cache
def _band_stops(hum_hz: tuple[float, ...], sfreq: float) -> Samples:
    sections = [np.empty((0, 6))]
    for hz in hum_hz:
        edges = [hz - HUM_HALF_WIDTH_HZ, min(hz + HUM_HALF_WIDTH_HZ, 0.499 * sfreq)]
        sections.append(signal.butter(2, edges, "bandstop", fs=sfreq, output="sos"))
    return np.vstack(sections)


def without_hum(stretch: Samples, sfreq: float, hum_hz: Sequence[float]) -> Samples:
    """Filter both ways, after a lead-in of the stretch's first hum, which would else ring."""
    stops = _band_stops(tuple(hum_hz), sfreq)
    lead, fitted = round(_LEAD_IN_S * sfreq), min(round(_HUM_FIT_S * sfreq), stretch.shape[1])
    phase = 2 * np.pi * np.outer(hum_hz, np.arange(-lead, fitted)) / sfreq
    waves = np.vstack([np.ones(lead + fitted), np.sin(phase), np.cos(phase)])
    weights = stretch[:, :fitted] @ np.linalg.pinv(waves[:, lead:], rcond=0.1)
    steady = signal.sosfilt_zi(stops)[:, None]
    _, state = signal.sosfilt(stops, weights @ waves[:, :lead], zi=steady * weights[:, :1])
    backward = signal.sosfilt(stops, stretch, zi=state)[0][:, ::-1]
    return np.asarray(signal.sosfilt(stops, backward, zi=steady * backward[:, :1])[0][:, ::-1])
