"""How `twin evaluate` scales with the number of files, and with that of trials.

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


def write_person(
    path: Path, rng: np.random.Generator, blocks: int = BLOCKS, channels: int = CHANNELS,
    is_locked: bool = True,
) -> None:  # fmt: skip
    """Save sinusoids in noise, by default in the size of one person of the Nakanishi set."""
    y = np.tile(np.arange(len(FREQS)), blocks)
    phases = 0 if is_locked else rng.uniform(0, 2 * np.pi, (len(y), 1, 1))
    waves = np.sin(2 * np.pi * FREQS[y, None, None] * np.arange(TRIAL_S * SFREQ) / SFREQ + phases)
    X = 1e-6 * (waves + 5 * rng.normal(size=(len(y), channels, TRIAL_S * SFREQ)))
    events = np.column_stack([np.arange(len(y)) * X.shape[-1], 0 * y, y + 1])
    names = {f"{hz:g}": code for code, hz in enumerate(FREQS, 1)}
    info = mne.create_info(channels, SFREQ, "eeg")
    mne.EpochsArray(X, info, events, event_id=names).save(path)


def many_files(folder: Path, count: int) -> None:
    files = [folder / f"{number}-epo.fif" for number in range(10 * count)]
    for number, file in enumerate(files):
        write_person(file, np.random.default_rng(number))
    flags = ("--decoder", "cca,fbcca,ecca,etrca", "--window", "0.5,1,2", "--json")
    few, many = (measure("evaluate", *some, *flags) for some in (files[:count], files))
    print(f"{count:5} files: {few}\n{10 * count:5} files: {many}")
    print(
        f"Ten times the files: {many.cpu_s / few.cpu_s:.1f} x the CPU time, "
        f"{many.peak_mb / few.peak_mb:.2f} x the memory"
    )


def many_trials(folder: Path, windows: str) -> None:
    """The peer is the same command on a tenth of the trials. `auto` has a model for each case."""
    write_person(tiny := folder / "tiny-epo.fif", np.random.default_rng(0), 1, 1)
    start_up_s = min(measure("evaluate", tiny, "--window", 0.5).wall_s for _ in range(3))
    print(f"Start-up takes {start_up_s:.1f} s")
    for decoder, is_locked in (("etrca", True), ("auto", True), ("auto", False)):
        costs = []
        for blocks in (4, 40):
            file = folder / f"{decoder}-{is_locked}-{blocks}-epo.fif"
            write_person(file, np.random.default_rng(0), blocks, 64, is_locked)
            costs.append(measure("evaluate", file, "--decoder", decoder, "--window", windows))
            case = f"{decoder}, {'locked' if is_locked else 'any phase'}"
            print(f"{case:16}{blocks * len(FREQS):4} trials: {costs[-1]}", flush=True)
        few_s, many_s = (cost.wall_s - start_up_s for cost in costs)
        print(f"Ten times the trials, start-up aside: {many_s / few_s:.1f} x the time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--files", type=int, default=10, help="in the smaller evaluation, or 0")
    parser.add_argument("--window", default="2", help="for the files of 64 channels")
    arguments = parser.parse_args()
    mne.set_log_level("error")
    print(f"{psutil.cpu_count()} cores, load average {psutil.getloadavg()[0]:.1f} at the start")
    with TemporaryDirectory() as scratch:
        if arguments.files:
            many_files(Path(scratch), arguments.files)
        many_trials(Path(scratch), arguments.window)


if __name__ == "__main__":
    main()
