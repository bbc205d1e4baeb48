"""What lost packets cost on real EEG, through the loop's own pipeline, on a virtual clock.

Each continuous recording is sent in packets of 12 samples, which are stamped as they arrive. The
peer is the same recording with nothing lost. A dropped window counts as wrong.

python benchmarks/lost_packets.py FOLDER
"""

import argparse
from contextlib import suppress
from pathlib import Path

import numpy as np

import decoders
import twin
from twin.core.chunks import Chunk, SignalInfo
from twin.loop.pipeline import BadData, Pipeline
from twin.recordings import label_trials, read

PACKET = 12
SETS = {"kalunga": "*_raw.fif", "mamem": "*.edf", "drone": "*_raw.fif"}
SCENARIO = twin.load("helicopter-flight", {"timing": {"start_s": 1, "window_s": 3}})


def outcomes(path: Path, lost_share: float, seed: int) -> list[tuple[bool, bool]]:
    """Return for each trial whether it was right, and whether it was dropped."""
    recording, rng = read(path), np.random.default_rng(seed)
    trials, sfreq = label_trials(recording, None), recording.sfreq
    rows = [row for row, name in enumerate(recording.channels) if name in ("P7", "O1", "O2", "P8")]
    rows = rows if len(rows) == 4 else list(range(len(recording.channels)))
    signal = SignalInfo(tuple(recording.channels[row] for row in rows), sfreq)
    freqs = [target.hz for target in trials.targets]
    decoder = decoders.make("cca", freqs, SCENARIO.filter.sfreq_hz, harmonics=2)
    packets = np.arange(recording.data.shape[1]) // PACKET
    times = np.arange(len(packets)) / sfreq + rng.exponential(0.003, packets[-1] + 1)[packets]
    arrived = np.flatnonzero((rng.random(packets[-1] + 1) >= lost_share)[packets])

    pipeline, sent, found = Pipeline(SCENARIO, signal), 0, []
    for onset, target in zip(trials.onsets[trials.y >= 0], trials.y[trials.y >= 0], strict=True):
        now_s = onset / sfreq + SCENARIO.timing.flicker_s + 0.45
        new, sent = arrived[sent : (stop := np.searchsorted(arrived, now_s * sfreq))], stop
        pipeline.push(Chunk(signal, times[new], recording.data[rows][:, new]))
        window = None
        with suppress(BadData):
            window = pipeline.window(onset / sfreq + 1, SCENARIO.window_samples, now_s)
        is_right = window is not None and decoder.predict(window.data[None])[0] == target
        found.append((is_right, window is None))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="holds kalunga/, mamem/ and drone/")
    folder = parser.parse_args().folder
    print("| Recordings | Trials | Nothing lost | 1 % | 2 % | 5 % |\n|---|--:|--:|--:|--:|--:|")
    for name, pattern in SETS.items():
        cells = []
        for lost_share in (0, 0.01, 0.02, 0.05):
            paths, seeds = sorted((folder / name).glob(pattern)), range(5)
            found = [
                one
                for s in seeds
                for n, p in enumerate(paths)
                for one in outcomes(p, lost_share, 100 * s + n)
            ]
            right, dropped = 100 * np.mean(found, axis=0)
            cells.append(f"{right:.1f} ({dropped:.1f})")
        print(f"| {name} | {len(found) // len(seeds)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
