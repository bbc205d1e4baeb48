"""How many seconds of EEG the generator makes in a second of CPU time.

    python benchmarks/generator.py

The peer is MNE's `simulate_raw` with `add_noise`, for one sinusoidal dipole in the same head.
"""

import os
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import mne
import numpy as np
from threadpoolctl import threadpool_limits

from synth_eeg import Display, Flicker, Generator, Headset, Person

SECONDS, TRIAL_S = 300, 5
# Each repeat builds a display of its own, or it would find the last one's frames in the cache.
TARGETS = [Flicker(9 + 0.25 * k, position_deg=(10 * k, 0)) for k in range(11)]


def steady(headset: Headset) -> None:
    generator = Generator(Person.draw(1), headset, Display(TARGETS), seed=0)
    generator.look_at(0)
    generator.start_flicker()
    for _ in range(SECONDS):
        generator.read(round(headset.sfreq))


def trials(headset: Headset) -> None:
    generator = Generator(Person.draw(1), headset, Display(TARGETS), seed=0)
    for trial in range(SECONDS // TRIAL_S):
        generator.look_at(trial % len(TARGETS))
        generator.start_flicker()
        generator.read(round(3 * headset.sfreq))
        generator.stop_flicker()
        generator.read(round((TRIAL_S - 3) * headset.sfreq))


def peer(headset: Headset) -> Callable[[], None]:
    warnings.filterwarnings("ignore", "No average EEG reference")
    info = mne.create_info(list(headset.channels), headset.sfreq, "eeg")
    info.set_montage("spherical_1005")
    dipoles = {"rr": np.array([[0, -0.06, 0.02], [0, -0.06, 0.03]]), "nn": np.eye(3)[[1, 1]]}
    sources = mne.setup_volume_source_space(pos=dipoles)
    forward = mne.make_forward_solution(
        info, None, sources, mne.make_sphere_model((0, 0, 0), 0.095)
    )
    wave = 1e-8 * np.sin(2 * np.pi * 10 * np.arange(SECONDS * headset.sfreq) / headset.sfreq)
    activity = mne.VolSourceEstimate(wave[None], [np.array([0])], 0, 1 / headset.sfreq)

    def simulate() -> None:
        raw = mne.simulation.simulate_raw(info, activity, forward=forward)
        mne.simulation.add_noise(
            raw, mne.make_ad_hoc_cov(info), iir_filter=[0.2, -0.2, 0.04], verbose="error"
        )

    return simulate


def speed(work: Callable[[], None]) -> float:
    def cpu_s() -> float:
        started = time.process_time()
        work()
        return time.process_time() - started

    return SECONDS / min(cpu_s() for _ in range(4))


def main() -> None:
    mne.set_log_level("error")
    print(f"times real time, 9 channels, load {os.getloadavg()[0]:.1f}")
    with threadpool_limits(1):
        for sfreq in (1000.0, 250.0):
            headset = replace(Headset.named("synamps2"), sfreq=sfreq)
            print(
                f"{sfreq:5.0f} Hz: steady gaze {speed(partial(steady, headset)):.0f}, "
                f"trials {speed(partial(trials, headset)):.0f}, MNE {speed(peer(headset)):.0f}"
            )


if __name__ == "__main__":
    main()
