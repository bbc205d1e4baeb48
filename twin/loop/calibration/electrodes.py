"""The signal check by electrode, before anyone sits through a calibration."""

import logging
from dataclasses import dataclass

import numpy as np
from scipy import signal as spectral

from decoders.mains import USUAL_MAINS_HZ
from twin.core.arrays import Samples
from twin.core.chunks import SignalInfo
from twin.core.errors import StreamFault
from twin.loop.quality import signal_problem
from twin.loop.rig import Rig

LISTEN_S = 2.0
LOUD_MAINS_UV = 30.0  # Our choice. Filters remove the hum, but it points to a poor contact.

log = logging.getLogger("twin")


@dataclass(frozen=True)
class Electrode:
    name: str
    rms_uv: float
    """From 5 to 40 Hz."""
    mains_uv: float
    problem: str | None
    """What makes the electrode unusable."""

    def __str__(self) -> str:
        if self.problem:
            return self.problem
        verdict = "strong mains: check the contact" if self.mains_uv > LOUD_MAINS_UV else "good"
        return f"{self.name}: {self.rms_uv:.1f} uV, mains {self.mains_uv:.1f} uV, {verdict}"


def inspect_electrodes(raw: Samples, signal: SignalInfo, rail_v: float | None) -> list[Electrode]:
    hz, density = spectral.periodogram(np.nan_to_num(raw), signal.sfreq, "hann", detrend="linear")

    def rms_uv(low_hz: float, high_hz: float) -> Samples:
        band = (hz >= low_hz) & (hz <= high_hz)
        return np.asarray(1e6 * np.sqrt(density[:, band].sum(axis=1) * hz[1]))

    mains = np.max([rms_uv(line - 1.5, line + 1.5) for line in USUAL_MAINS_HZ], axis=0)
    return [
        Electrode(name, rms, hum, signal_problem(row[None], [name], signal.sfreq, rail_v))
        for name, row, rms, hum in zip(signal.rows, raw, rms_uv(5, 40), mains, strict=True)
    ]


def check_electrodes(rig: Rig) -> list[Electrode]:
    """Listen for a moment and log each electrode's state. Raise if one is unusable."""
    rig.advance(rig.clock.now() + LISTEN_S)
    pipeline = rig.pipeline
    raw = pipeline.latest_raw(LISTEN_S)
    if raw.shape[-1] < pipeline.signal.sfreq * LISTEN_S / 4:
        raise StreamFault(f"the stream sent {raw.shape[-1]} samples in {LISTEN_S:g} s")
    electrodes = inspect_electrodes(raw, pipeline.signal, pipeline.rail_v)
    for electrode in electrodes:
        log.info("%s", electrode)
    if problems := [electrode.problem for electrode in electrodes if electrode.problem]:
        raise StreamFault(
            f"the signal check found {'; '.join(problems)}. "
            "Mend the contact, or leave the electrode out of headset.channels"
        )
    return electrodes
