"""The unit of samples, as files and streams spell it, or leave it out."""

import re

import numpy as np

from twin.core.arrays import Samples

_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}
_VOLTS |= {str(power): 10.0**power for power in (0, -3, -6, -9)}  # As mne-lsl writes them.
_PREFIXES = {"micro": "u", "\u03bc": "u", "milli": "m", "nano": "n"}


def volts_per_unit(unit: str) -> float | None:
    """Return the size of a unit, or None if the text is no unit of voltage.

    >>> volts_per_unit("microvolts"), volts_per_unit("-3"), volts_per_unit("counts")
    (1e-06, 0.001, None)
    """
    symbol = re.sub(r"volts?$", "v", unit.strip().casefold())
    for prefix, letter in _PREFIXES.items():
        symbol = symbol.replace(prefix, letter)
    return _VOLTS.get(symbol)


def scales_to_volts(data: Samples, units: list[str]) -> tuple[Samples, list[str]]:
    """Return (channels, 1) factors that give volts, and note the guess if a unit was missing."""
    stated = [volts_per_unit(unit) for unit in units]
    if None not in stated:
        return np.array(stated)[:, None], []
    # From one sample to the next, EEG moves by about 1e-6 in volts and by about 1 in microvolts.
    with np.errstate(invalid="ignore"):
        steps = np.abs(np.diff(data[:, :10_000]))
    steps = steps[steps > 0]
    name, guess = ("volts", 1.0) if steps.size and np.median(steps) < 1e-3 else ("microvolts", 1e-6)
    scales = np.array([guess if scale is None else scale for scale in stated])
    return scales[:, None], [f"no unit is stated: the samples are taken as {name}"]
