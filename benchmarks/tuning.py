"""What `twin tune` gains on real EEG, beside a search on the same two real blocks.

    python benchmarks/tuning.py FOLDER

Each of Nakanishi's people is fitted on two blocks. Three of the 8 electrodes, or 6 of the 12
targets, are chosen for eCCA at 0.5 s. Each choice is tested on the real other three blocks, with
one left out at a time.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from people import SETS, Split, fit

import decoders
import twin
from decoders import training
from twin.core.channels import match
from twin.recordings import Recording, label_trials

START_S, WINDOW_S, HARMONICS = 0.14, 0.5, 3
KEYS = {
    "decoder.name": "ecca", "decoder.harmonics": HARMONICS, "decoder.bands": 1,
    "timing.window_s": WINDOW_S, "calibration.other_people": 0,
    "headset.mains_hz": 60, "filter.notch_hz": None,  # The recordings are from San Diego.
}  # fmt: skip
Subset = tuple[int, ...]


def scorer(recording: Recording, choice: str) -> Callable[[Subset], float]:
    """Return the accuracy in % as a function of the electrodes, or of the targets."""
    trials = label_trials(recording)
    X, freqs = trials.windows(START_S, WINDOW_S), [target.hz for target in trials.targets]

    def scores(X: np.ndarray) -> np.ndarray:
        decoder = decoders.make("ecca", freqs, recording.sfreq, harmonics=HARMONICS, bands=1)
        return training.held_out_scores(decoder, X, trials.y, trials.blocks, None, [X.shape[-1]])[0]

    if choice == "electrodes":
        return lambda rows: 100 * float(np.mean(scores(X[:, rows]).argmax(axis=1) == trials.y))
    of_all = scores(X)  # eCCA scores each target by itself.

    def among(targets: Subset) -> float:
        shown = np.isin(trials.y, targets)
        picked = np.array(targets)[of_all[shown][:, targets].argmax(axis=1)]
        return 100 * float(np.mean(picked == trials.y[shown]))

    return among


def compare(split: Split, choice: str) -> list[float]:
    """Return the later accuracy of the usual, the real search's, the twin's and the best choice."""
    channels, freqs = split.early.channels, [t.hz for t in label_trials(split.early).targets]
    person, started_s = fit(split.early), time.time()
    count = 3 if choice == "electrodes" else None
    tuned = twin.tune(person=person, choose=choice, electrodes=count, overrides=KEYS, jobs=1)
    seconds, (given, found) = time.time() - started_s, tuned.table
    picks: list[Sequence[int]]
    if choice == "electrodes":
        subsets = list(combinations(range(len(channels)), 3))
        picks = [match(names, channels) for names in (["O1", "Oz", "O2"], found["electrodes"])]
    else:
        subsets = list(combinations(range(len(freqs)), 6))
        picks = [[freqs.index(hz) for hz in row["frequencies_hz"]] for row in (given, found)]
    early, later = (
        np.array([*map(scorer(recording, choice), subsets)])
        for recording in (split.early, split.later[0])
    )
    usual, by_twin = (later[subsets.index(tuple(sorted(pick)))] for pick in picks)
    return [usual, later[early == early.max()].mean(), by_twin, later.max(), seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="holds nakanishi/")
    splits = SETS["nakanishi"].people(parser.parse_args().folder)
    for choice in ("electrodes", "frequencies"):
        rows = Parallel(-1)(delayed(compare)(split, choice) for split in splits)
        heads = ("usual", "real search", "twin tune", "best", "tune, s")
        print(f"\n{choice:<12}" + "".join(f"{head:>13}" for head in heads))
        for name, row in zip(
            [*(s.name for s in splits), "mean"], [*rows, np.mean(rows, 0)], strict=True
        ):
            print(f"{name:<12}" + "".join(f"{value:13.1f}" for value in row), flush=True)


if __name__ == "__main__":
    main()
