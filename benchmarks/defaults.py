"""What the defaults make of raw public recordings, and what the checks say of them.

    python benchmarks/defaults.py FOLDER [--every-decoder]

It prints the accuracy of CCA and auto with no flag but --start and --window, the count of each
warning, and how many mistakes the checks find when they are planted in the same files.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np

import decoders
import twin
from twin.analysis.checks import check_recording
from twin.recordings import Trials, label_trials

SETS = {  # The start and the windows in seconds, and the one electrode.
    "nakanishi": (0.14, (1, 2), "Oz"),
    "kalunga": (1, (1, 3), "Oz"),
    "mamem": (1, (1, 3), "O1"),
    "drone": (1, (1, 3), "AF3"),
    "glasses": (0.5, (2, 9), None),
    "noisy": (2, (2, 4), "Oz"),
}
KINDS = {
    "swapped": "look swapped", "shifted": "shifted by", "wrong Hz": "look wrong",
    "codes": "taken as Hz", "pace": "nominal rate", "late": "starts later",
    "not locked": "phase-locked", "no trials": "no trials", "no response": "stands out",
    "not EEG": "not EEG", "overlap": "overlap",
}  # fmt: skip


def kinds(warnings: list[str]) -> list[str]:
    return [kind for warning in warnings for kind, words in KINDS.items() if words in warning]


def accuracies(files: list[Path], name: str) -> Iterator[str]:
    start, windows, electrode = SETS[name]
    for channels, window in product([None, electrode] if electrode else [None], windows):
        cells = []
        for decoder, blocks in (("cca", None), ("auto", None), ("auto", 2), ("auto", 1)):
            flags = {"start": start, "window": window, "channels": channels, "train_blocks": blocks}
            try:
                rows = twin.evaluate(files, decoder=decoder, **flags).table
            except twin.InputError as error:
                if "too few training trials" not in str(error):
                    raise
                cells.append(f"{'-':>9}")
            else:
                cells.append(f"{100 * fmean(row['accuracy'] for row in rows):9.1f}")
        yield f"{name:10}{channels or 'all':4}{window:3} s{''.join(cells)}"


def mistakes(trials: Trials) -> Iterator[tuple[str, Trials]]:
    def relabelled(freqs: list[float]) -> Trials:
        pairs = zip(trials.targets, freqs, strict=True)
        return replace(trials, targets=tuple(t.model_copy(update={"hz": hz}) for t, hz in pairs))

    hz = [target.hz for target in trials.targets]
    yield "first two swapped", relabelled([hz[1], hz[0], *hz[2:]])
    yield "a trial late", replace(trials, y=np.roll(trials.y, 1))
    yield "codes from 21", relabelled([21.0 + index for index in range(len(hz))])
    yield "2 % too high", relabelled([1.02 * one for one in hz])


def failures(files: list[Path], name: str) -> Iterator[str]:
    start, windows, _ = SETS.get(name, (0, (3,), None))
    targets = {"open": 10, "closed": 12} if name == "rest" else None  # There is no flicker.
    for file in files:
        for decoder in decoders.names():
            try:
                twin.evaluate(
                    file, decoder=decoder, start=start, window=windows[-1], targets=targets
                )
            except twin.InputError as error:
                if "too few training trials" not in str(error):
                    yield f"{decoder}: {error}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every-decoder", action="store_true", help="only look for failures")
    given = parser.parse_args()
    files = {
        name: sorted(path for path in (given.folder / name).iterdir() if path.suffix != ".toml")
        for name in [*SETS, "rest"]
    }
    if given.every_decoder:
        for name, paths in files.items():
            print(name, len(paths), "files, failures:", list(failures(paths, name)), flush=True)
        return

    print(f"{'':19}      cca     auto 2 blocks  1 block")
    for name in SETS:
        print(*accuracies(files[name], name), sep="\n", flush=True)
    planted: dict[str, Counter[str]] = {}
    for name, (start, windows, _) in SETS.items():
        as_read = [text for path in files[name] for text in twin.read(path).warnings]
        result = twin.evaluate(files[name], decoder="ecca", start=start, window=windows[-1])
        print(f"{name}, {len(files[name])} files: info", dict(Counter(kinds(as_read))), end="")
        print("; evaluate with ecca", dict(Counter(kinds(result.warnings))))
        for path in files[name]:
            for mistake, trials in mistakes(label_trials(twin.read(path))):
                found = [kind for kind in kinds(check_recording(trials).warnings) if kind != "late"]
                planted.setdefault(mistake, Counter()).update(found or ["nothing"])
    for mistake, counts in planted.items():
        print(f"{mistake}:", dict(counts))


if __name__ == "__main__":
    main()
