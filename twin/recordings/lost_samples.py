"""Putting samples back on their grid, where a counter or a clock shows that some were lost."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from twin.core.arrays import Indices, Samples
from twin.core.errors import InputError
from twin.recordings.recording import Marker, Recording, check_extent, split_at
from twin.recordings.timestamps import find_segments, jump_note, measure_rate, rate_note

LOST_MARKER = "lost"  # In a live run's recording, with the number that precede its sample.
_LONGEST_BRIDGE_S = 0.1  # Two packets of a Muse.
_LARGEST_PACKET = 64  # Samples. What counts more slowly counts trials or seconds.
_FEWEST_STEPS = 20
_LOWEST_RATE_HZ = 20  # Slower timestamps count something other than seconds.


@dataclass(frozen=True, eq=False)
class Timeline:
    """A recording's rate and breaks, and where each of its rows belongs.

    Attributes
    ----------
    positions
        The sample of each row, once the short gaps are filled. None if there are none.
    """

    sfreq: float
    segments: tuple[tuple[int, int], ...]
    positions: Indices | None
    notes: list[str]

    @property
    def n_samples(self) -> int:
        return self.segments[-1][1]

    def fill(self, values: Samples) -> Samples:
        """Return one value a sample from one a row, with a straight line through each gap."""
        return _filled(values, self.positions)

    def sample(self, row: int) -> int:
        """Return the sample of a row, or the end for the row after the last."""
        if self.positions is None:
            return min(row, self.n_samples)
        return int(self.positions[row]) if row < len(self.positions) else self.n_samples


def restore_timeline(
    n_rows: int, counters: Iterable[Samples], times_s: Samples | None, stated_hz: float | None
) -> Timeline:
    """Bridge the short gaps, break at the long ones, and measure the rate if none is stated."""
    by_clock = None if times_s is None else _missing_by_clock(times_s, stated_hz)
    found = [("the sample counter shows", _missing_by_counter(one)) for one in counters]
    found.append(("the timestamps show", by_clock))
    witness, missing = next(
        ((witness, gaps) for witness, gaps in found if gaps is not None and gaps.any()), ("", None)
    )
    measured = None
    if times_s is not None:
        # A clock without one gap was computed from the row numbers, and knows of no loss.
        saw_loss = missing is not None and (by_clock is None or by_clock.any())
        ticks = _positions(missing) if missing is not None and saw_loss else None
        measured = measure_rate(times_s, find_segments(times_s), ticks)
    sfreq = stated_hz or _require_rate(measured)

    positions, breaks, notes = None, list[int](), rate_note(sfreq, measured)
    if missing is not None:
        positions, breaks, loss_notes = _bridge(missing, sfreq, witness)
        notes += loss_notes
    if times_s is not None:
        filled_s, known = _filled(times_s, positions), {0, *breaks}
        jumps = [start for start, _ in find_segments(filled_s) if start not in known]
        jumps_s = {at: float(filled_s[at] - filled_s[at - 1] - 1 / sfreq) for at in jumps}
        breaks, notes = breaks + jumps, notes + jump_note("the timestamps", jumps_s, sfreq)
    n_samples = n_rows if positions is None else int(positions[-1]) + 1
    return Timeline(sfreq, split_at(breaks, n_samples), positions, notes)


def marked_loss(event: Marker, n_rows: int) -> int | None:
    """Return how many samples a live run's marker says were lost before it, if it is such a one."""
    found = re.fullmatch(rf"{LOST_MARKER} (\d{{1,9}})", event.label)
    return int(found[1]) if found and 0 < event.sample < n_rows else None


def marked_timeline(
    events: Iterable[Marker], n_rows: int, sfreq: float, starts: Iterable[int] = ()
) -> Timeline:
    """Bridge the gaps that a live run has marked. Segments begin at the rows `starts` anyway."""
    missing = np.zeros(n_rows - 1, dtype=np.int64)
    for event in events:
        if lost := marked_loss(event, n_rows):
            missing[event.sample - 1] += lost
    positions, breaks, notes = _bridge(missing, sfreq, "the markers show")
    breaks += [int(positions[start]) for start in starts]
    return Timeline(sfreq, split_at(breaks, int(positions[-1]) + 1), positions, notes)


def with_marked_losses(recording: Recording) -> Recording:
    """Fill the marked gaps, and move the other markers along."""
    n_rows = recording.data.shape[1]
    if not any(marked_loss(event, n_rows) for event in recording.events):
        return recording
    starts = [start for start, _ in recording.segments]
    timeline = marked_timeline(recording.events, n_rows, recording.sfreq, starts)
    check_extent(len(recording.channels), timeline.n_samples, recording.sfreq)
    events = [event for event in recording.events if marked_loss(event, n_rows) is None]
    return replace(
        recording,
        data=np.array([timeline.fill(row) for row in recording.data]),
        events=tuple(replace(event, sample=timeline.sample(event.sample)) for event in events),
        segments=timeline.segments,
        bad_spans=tuple((timeline.sample(a), timeline.sample(b)) for a, b in recording.bad_spans),
        notes=(*recording.notes, *timeline.notes),
    )


def _bridge(missing: Indices, sfreq: float, witness: str) -> tuple[Indices, list[int], list[str]]:
    """Return each row's sample with the short gaps filled, the breaks at long ones, and notes."""
    is_long = missing > _LONGEST_BRIDGE_S * sfreq
    positions = _positions(np.where(is_long, 0, missing))
    breaks = positions[1:][is_long].tolist()
    bridged = int(missing[~is_long].sum())
    long_s = missing[is_long].sum() / sfreq
    return positions, breaks, _loss_notes(witness, bridged, len(breaks), long_s, len(positions))


def _positions(missing: Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(missing + 1)])


def _filled(values: Samples, positions: Indices | None) -> Samples:
    if positions is None or positions[-1] < len(values):
        return values
    return np.interp(np.arange(positions[-1] + 1), positions, values)


def _missing_by_counter(counter: Samples) -> Indices | None:
    """Return the samples lost after each row, or None if these are no regular counts.

    A counter may count samples or packets, in any step, and wrap at any value.
    """
    if not np.all(np.abs(counter) < 2**53) or np.any(counter != np.rint(counter)):
        return None
    lasts = np.flatnonzero(counter[1:] != counter[:-1])  # The last row of each packet.
    steps = (counter[lasts + 1] - counter[lasts]).astype(np.int64)
    if np.count_nonzero(steps > 0) < _FEWEST_STEPS:
        return None
    sizes = np.diff(lasts)
    step, packet = int(np.quantile(steps[steps > 0], 0.25)), int(np.median(sizes))
    steps %= int(np.ptp(counter)) + step
    is_regular = np.mean(steps == step) > 0.5 and np.mean(steps % step == 0) > 0.99
    if not is_regular or packet > _LARGEST_PACKET or np.mean(sizes == packet) < 0.9:
        return None
    lost = np.maximum(steps // step - 1, 0)
    # One that starts again with each trial lands on its lowest value, as a loss rarely does.
    restarts = (lost > 0) & (counter[lasts + 1] == counter.min())
    if 2 * restarts.sum() > np.count_nonzero(lost):
        lost[restarts] = 0
    missing = np.zeros(len(counter) - 1, dtype=np.int64)
    missing[lasts] = lost * packet
    return missing


def _missing_by_clock(times_s: Samples, stated_hz: float | None) -> Indices | None:
    """Return the samples lost after each row, or None unless the stamps lie clearly on a grid."""
    steps = np.diff(times_s)
    if len(steps) < _FEWEST_STEPS or not (usual := np.median(steps)) > 0:
        return None
    is_single = (steps > usual / 2) & (steps < 1.5 * usual)
    steps *= stated_hz or 1 / (np.mean(steps, where=is_single) if is_single.any() else usual)
    counts = np.rint(steps.clip(0, 2**30)).astype(np.int32)
    steps -= counts
    on_grid, is_gap = (steps > -0.3) & (steps < 0.3), counts > 1
    is_clear = on_grid.mean() > 0.99 and on_grid[is_gap].sum() >= 0.9 * is_gap.sum()
    # A long step is a late stamp and no loss, if short ones make up for it.
    is_jittery = np.count_nonzero(counts < 1) > 0.1 * is_gap.sum()
    if is_jittery or not is_clear or np.mean(counts == 1) < 0.7:
        return None
    missing = np.zeros(len(counts), dtype=np.int64)
    missing[is_gap] = counts[is_gap] - 1
    return missing


def _loss_notes(witness: str, bridged: int, breaks: int, long_s: float, n_rows: int) -> list[str]:
    notes = []
    if bridged:
        notes.append(
            f"{witness} that {100 * bridged / (n_rows + bridged):.2g} % of the samples "
            f"({bridged:,}) were lost in short gaps, which are bridged by interpolation"
        )
    if breaks:
        notes.append(
            f"{witness} gaps of over {_LONGEST_BRIDGE_S:g} s, which are breaks: {breaks}. "
            f"They lack {long_s:.3g} s in all"
        )
    return notes


def _require_rate(measured: float | None) -> float:
    if measured is not None and measured >= _LOWEST_RATE_HZ:
        return measured
    cause = (
        f"the timestamps, read as seconds, give only {measured:g} Hz"
        if measured
        else "the file states none, and has no times to measure it by"
    )
    raise InputError(f"unknown sampling rate: {cause}. Give it with --sfreq HZ")
