"""Real EEG in the loop: whichever target is looked at, a recorded trial of it is played."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoders import find_mains
from twin.core.chunks import Chunk, SignalInfo
from twin.core.events import Event, Kind
from twin.recordings import Trials
from twin.recordings.pieces import sample_pieces

LEAD_IN_S = 1.0  # Played before the marker where the file has it, for the filters to settle.


class TrialPlayer:
    """Cuts trials as chunks. Each is a signal of its own, so the filters start afresh."""

    def __init__(self, trials: Trials, rows: Sequence[int]) -> None:
        self.trials = trials
        self._rows = list(rows)
        recording = trials.recording
        self.signal = SignalInfo(tuple(recording.channels[row] for row in rows), recording.sfreq)
        self.mains_hz = find_mains(sample_pieces(recording)[:, self._rows], recording.sfreq)

    def chunk(self, trial: int, onset_s: float) -> Chunk:
        recording, onset = self.trials.recording, self.trials.onsets[trial]
        stop = onset + self.trials.lengths[trial]
        unbroken_from = max(start for start, _ in recording.segments if start < stop)
        start = max(unbroken_from, onset - round(LEAD_IN_S * recording.sfreq))
        times = onset_s + np.arange(start - onset, stop - onset) / recording.sfreq
        return Chunk(replace(self.signal), times, recording.data[self._rows, start:stop])


class ReplaySource:
    """Plays each target's trials in random order, and all of them before any is played again."""

    def __init__(self, player: TrialPlayer, rng: np.random.Generator) -> None:
        self.signal = player.signal
        self.plays: Counter[int] = Counter()
        self.block = 0
        """The block of the trial now playing, which its decoder must not have been trained on."""
        self._player = player
        self._rng = rng
        self._gaze: int | None = None
        self._unplayed: Chunk | None = None

    def notify(self, event: Event) -> None:
        if event.kind is Kind.GAZE:
            self._gaze = event.target
        elif event.kind is Kind.FLICKER:
            trial = self._next_trial()
            self.plays[trial] += 1
            self.block = int(self._player.trials.blocks[trial])
            self._unplayed = self._player.chunk(trial, event.time_s)

    def read(self, until_s: float) -> list[Chunk]:
        if (chunk := self._unplayed) is None:
            return []
        due = np.searchsorted(chunk.times, until_s)
        self._unplayed = Chunk(chunk.signal, chunk.times[due:], chunk.data[:, due:])
        return [Chunk(chunk.signal, chunk.times[:due], chunk.data[:, :due])]

    def _next_trial(self) -> int:
        y = self._player.trials.y
        candidates = np.flatnonzero(y == (-1 if self._gaze is None else self._gaze))
        if not len(candidates):  # Looking away, with no rest recorded, gives an arbitrary command.
            candidates = np.arange(len(y))
        plays = np.array([self.plays[int(trial)] for trial in candidates])
        return int(self._rng.choice(candidates[plays == plays.min()]))
