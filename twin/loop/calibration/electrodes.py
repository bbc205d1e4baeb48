"""The signal check by electrode, before anyone sits through a calibration."""

import logging
import math
from dataclasses import dataclass

import numpy as np
from scipy import signal as spectral

from decoders.mains import USUAL_MAINS_HZ
from twin.core.arrays import Samples
from twin.core.chunks import SignalInfo
from twin.core.errors import InputError, StreamFault
from twin.loop.holding import ask
from twin.loop.news import Page
from twin.loop.quality import signal_problem
from twin.loop.rig import Rig
from twin.recordings.not_eeg import not_eeg

LISTEN_S = 2.0
LOUD_MAINS_UV = 30.0  # Our choice. Filters remove the hum, but it points to a poor contact.
USUAL_UV, NOISY_UV = 5.0, 50.0  # From 5 to 40 Hz. Our choices, as are the next two.
FAINTEST_UV, STRONGEST_UV = 0.1, 1e5  # Under any amplifier's own noise, and past its range.

log = logging.getLogger("twin")


@dataclass(frozen=True)
class Electrode:
    name: str
    rms_uv: float
    """From 5 to 40 Hz."""
    mains_uv: float
    problem: str | None
    """What makes the electrode unusable."""

    @property
    def verdict(self) -> str:
        if self.problem:
            return self.problem
        if self.rms_uv < FAINTEST_UV:
            return "too faint for EEG"
        if self.mains_uv > LOUD_MAINS_UV:
            return "strong mains: check the contact"
        return "noisy: check the contact" if self.rms_uv > NOISY_UV else "good"

    def __str__(self) -> str:
        levels = f"{self.rms_uv:.1f} uV, mains {self.mains_uv:.1f} uV"
        return self.problem or f"{self.name}: {levels}, {self.verdict}"


def spectra(raw: Samples, sfreq: float) -> tuple[Samples, Samples]:
    """Return the frequencies, and each row's density in V^2/Hz."""
    finite = np.nan_to_num(raw, posinf=0.0, neginf=0.0)
    hz, density = spectral.periodogram(finite, sfreq, "hann", detrend="linear")
    return hz, density


def inspect_electrodes(raw: Samples, signal: SignalInfo, rail_v: float | None) -> list[Electrode]:
    names = signal.electrodes
    raw = raw[: len(names)]
    hz, density = spectra(raw, signal.sfreq)

    def rms_uv(low_hz: float, high_hz: float) -> Samples:
        band = (hz >= low_hz) & (hz <= high_hz)
        return np.asarray(1e6 * np.sqrt(density[:, band].sum(axis=1) * hz[1]))

    mains = np.max([rms_uv(line - 1.5, line + 1.5) for line in USUAL_MAINS_HZ], axis=0)

    def problem(name: str, row: Samples) -> str | None:
        if fault := signal_problem(row[None], [name], signal.sfreq, rail_v):
            return fault
        return (fault := not_eeg(row)) and f"no EEG on {name}, which {fault}"

    return [
        Electrode(name, rms, hum, problem(name, row))
        for name, row, rms, hum in zip(names, raw, rms_uv(5, 40), mains, strict=True)
    ]


def check_electrodes(rig: Rig) -> None:
    """Log each electrode's state, and go on once all are usable.

    Someone who is there gets the time to mend them. Otherwise they get `stream.timeout_s`.
    """
    give_up_s = rig.clock.now() + rig.scenario.stream.timeout_s
    rig.show(Page("electrodes"))
    rig.advance(rig.clock.now())  # What has arrived so far may be enough.
    while problem := _problem(rig):
        if not rig.controls.prompts and rig.clock.now() >= give_up_s:
            raise StreamFault(
                f"the signal check found {problem}. "
                "Mend the contact, or leave the electrode out of headset.channels"
            )
        log.warning("the signal check found %s", problem)
        ask(rig, Page("bad_electrodes", {"problem": problem}, waits=True))
        rig.show(Page("electrodes"))
        rig.advance(rig.clock.now() + LISTEN_S)


def _problem(rig: Rig) -> str | None:
    pipeline, stamps = rig.pipeline, rig.pipeline.timestamps()
    recent_s = LISTEN_S + rig.scenario.stream.max_age_s
    arrived = len(stamps.sampled_s) - stamps.index(rig.clock.now() - recent_s)
    if arrived < pipeline.signal.sfreq * LISTEN_S / 4:
        return f"only {arrived} samples of the last {recent_s:g} s"
    electrodes = inspect_electrodes(pipeline.latest_raw(LISTEN_S), pipeline.signal, pipeline.rail_v)
    _check_unit(electrodes)
    if problems := [electrode.problem for electrode in electrodes if electrode.problem]:
        return "; ".join(problems)
    for electrode in electrodes:
        log.info("%s", electrode)
    return None


def _check_unit(electrodes: list[Electrode]) -> None:
    usable_uv = [electrode.rms_uv for electrode in electrodes if not electrode.problem]
    if not usable_uv or FAINTEST_UV <= (level_uv := np.median(usable_uv)) <= STRONGEST_UV:
        return
    factor = 1000.0 ** round(math.log(USUAL_UV / level_uv, 1000))
    raise InputError(
        f"the stream's unit cannot be right: by it the EEG has {level_uv:.2g} uV, where people "
        f"have about {USUAL_UV:g}. The true unit seems to be {max(factor, 1 / factor):,.0f} times "
        f"{'larger' if factor > 1 else 'smaller'}. Give it, as in "
        f"--set stream.unit={'V' if factor > 1 else 'uV'}, or mend stream.scale"
    )
