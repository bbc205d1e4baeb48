"""How `twin evaluate` scales with the number of files.

python benchmarks/evaluate.py
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import psutil
from sweep import measure

SFREQ, BLOCKS, CHANNELS, TRIAL_S = 256, 5, 8, 4
FREQS = 9.25 + 0.5 * np.arange(12)


def write_person(path: Path, rng: np.random.Generator) -> None:
    """Save sinusoids in noise, in the size of one person of the Nakanishi set."""
    y = np.tile(np.arange(len(FREQS)), BLOCKS)
    waves = np.sin(2 * np.pi * FREQS[y, None, None] * np.arange(TRIAL_S * SFREQ) / SFREQ)
    X = 1e-6 * (waves + 5 * rng.normal(size=(len(y), CHANNELS, TRIAL_S * SFREQ)))
    events = np.column_stack([np.arange(len(y)) * X.shape[-1], 0 * y, y + 1])
    names = {f"{hz:g}": code for code, hz in enumerate(FREQS, 1)}
    info = mne.create_info(CHANNELS, SFREQ, "eeg")
    mne.EpochsArray(X, info, events, event_id=names).save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--files", type=int, default=10, help="in the smaller evaluation")
    count = parser.parse_args().files
    mne.set_log_level("error")
    print(f"{psutil.cpu_count()} cores, load average {psutil.getloadavg()[0]:.1f} at the start")
    with TemporaryDirectory() as scratch:
        files = [Path(scratch, f"{number}-epo.fif") for number in range(10 * count)]
        for number, file in enumerate(files):
            write_person(file, np.random.default_rng(number))
        flags = ("--decoder", "cca,fbcca,ecca,etrca", "--window", "0.5,1,2", "--json")
        few, many = (measure("evaluate", *some, *flags) for some in (files[:count], files))
    print(f"{count:5} files: {few}\n{10 * count:5} files: {many}")
    print(
        f"Ten times the files: {many.cpu_s / few.cpu_s:.1f} x the CPU time, "
        f"{many.peak_mb / few.peak_mb:.2f} x the memory"
    )


if __name__ == "__main__":
    main()
