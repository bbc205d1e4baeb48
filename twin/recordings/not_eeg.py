"""Telling EEG from what is recorded beside it: lamps, labels, counters, clocks and motion."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from twin.core.arrays import Samples
from twin.core.channels import is_electrode, role
from twin.core.errors import InputError

COUNTS_UP = "counts up"
_SWINGS = "swings between fixed limits"
_STRETCH = 100  # Samples. Fewer say nothing of what a channel holds.
_FEWEST_ELECTRODES, _FAINTER, _LEAST_STEP_UV = 2, 20, 0.5
_AMPLIFIER_INPUT = re.compile(r"eeg|exg|aux|^ch(an(nel)?)?[\W_]*\d", re.IGNORECASE)


def not_eeg(row: Samples) -> str | None:
    """Return why a channel's samples cannot be EEG, or None if they can.

    A flat channel, one that is railed for a time and a coarsely quantised one all pass as EEG.

    >>> not_eeg(np.arange(500.0) % 256), not_eeg(np.arange(500.0) // 10 % 2)
    ('counts up', 'takes only 2 values')
    >>> not_eeg(np.zeros(500)), not_eeg(np.random.default_rng(0).normal(size=500).round())
    (None, None)
    """
    row = row if np.isfinite(row).all() else row[np.isfinite(row)]
    moves = row[1:] != row[:-1]
    if len(row) < _STRETCH or not moves.any():
        return None
    if (levels := len(np.unique(np.r_[row[0], row[1:][moves][: 10 * _STRETCH]]))) <= 3:
        return f"takes only {levels} values"
    # EEG falls as often as it rises. A counter that wraps at 8 falls once in 8 steps.
    if np.count_nonzero(row[1:] > row[:-1]) > 0.85 * np.count_nonzero(moves):
        return COUNTS_UP
    stretches = np.add.reduceat(moves, np.arange(0, len(moves), _STRETCH), dtype=np.int32)
    if stretches.max() <= _STRETCH / 4:
        return "holds its values"
    part = row[len(row) // 4 :][: 200 * _STRETCH]
    if _is_square(part):
        return "switches between two levels"
    return _SWINGS if _is_drive(part) else None


def _is_square(row: Samples) -> bool:
    """Recognise a photodiode, whose noise gives it many values."""
    low, high = np.quantile(row, [0.02, 0.98])
    is_high = row > (low + high) / 2
    at_a_level = np.abs(row - np.where(is_high, high, low)) < 0.15 * (high - low)
    return bool(at_a_level.mean() > 0.95 and np.mean(is_high[1:] != is_high[:-1]) > 0.005)


def _is_drive(row: Samples) -> bool:
    """Recognise the sinusoid that drives a lamp. Unlike hum, it pauses or has limits of 0 and 1."""
    spans = np.ptp(row[: len(row) - len(row) % (4 * _STRETCH)].reshape(-1, 4 * _STRETCH), axis=1)
    spans = spans[spans > 0]
    is_even = len(spans) > 3 and np.mean(spans > 0.97 * np.ptp(row)) > 0.8
    is_unit = round(row.min(), 2) in (-1, 0) and round(row.max(), 2) == 1
    return bool(is_even and (is_unit or np.mean(row[1:] == row[:-1]) > 0.1))


def screen(names: Sequence[str], columns: Mapping[int, Samples]) -> dict[int, str]:
    """Return the columns to leave out, each with a reason unless its name is the reason.

    One that is named after an electrode always stays, and so does an amplifier's flat input.
    """
    left_out = {}
    for column, name in enumerate(names):
        row = columns.get(column)
        if row is None or role(name) != "eeg":
            left_out[column] = ""
        elif is_electrode(name) or len(row) < _STRETCH:
            continue
        elif reason := not_eeg(row):
            left_out[column] = reason
        elif np.all(row == row[0]) and not _AMPLIFIER_INPUT.search(name):
            left_out[column] = "is constant"
    unnamed = {
        column: row
        for column, row in columns.items()
        if column not in left_out and len(row) >= _STRETCH
        if not is_electrode(names[column]) and not re.search("eeg|exg", names[column], re.I)
    }
    if len(unnamed) + len(left_out) == len(names):
        left_out = dict(sorted((left_out | _sensors(unnamed)).items()))
    if len(left_out) == len(names):  # Sinusoids alone are a test signal, and no lamp.
        return {column: reason for column, reason in left_out.items() if reason != _SWINGS}
    return left_out


def _sensors(columns: Mapping[int, Samples]) -> dict[int, str]:
    """Find an amplifier's other sensors, which follow its EEG in a table without names."""
    rows = {
        key: np.nan_to_num(row[len(row) // 4 :][: 50 * _STRETCH]) for key, row in columns.items()
    }
    steps = {key: float(np.abs(np.diff(row)).mean()) for key, row in rows.items()}
    keys = [key for key in rows if steps[key] > 0]
    first, later = keys[:_FEWEST_ELECTRODES], keys[_FEWEST_ELECTRODES:]
    if not later or min(steps[key] for key in first) < _LEAST_STEP_UV:  # The sizes below assume uV.
        return {}
    faint = min(steps[key] for key in first) / _FAINTER
    for key in later:
        axes = [key, key + 1, key + 2]
        if all(0 < steps.get(axis, 0) < faint for axis in axes):
            gravity = np.linalg.norm([np.median(rows[axis]) for axis in axes])
            if 0.5 < gravity < 20:  # In g, or in m/s^2.
                return {
                    other: "an acceleration" if other in axes else "follows the accelerations"
                    for other in rows
                    if other >= key
                }
    found = {
        key: "is far fainter than the EEG"
        for key in later
        if steps[key] < min(faint, _LEAST_STEP_UV / 10)
    }
    if all(np.any(rows[key] % 1) for key in first):
        found |= {key: "holds whole numbers" for key in later if not np.any(rows[key] % 1)}
    return found


def screening_notes(names: Sequence[str], left_out: Mapping[int, str], eeg: list[int]) -> list[str]:
    """Name what was left out and what is used. It is an error if nothing is left to use."""
    dropped = ", ".join(
        f"{names[column]} ({reason})" if reason else names[column]
        for column, reason in left_out.items()
        if names[column]
    )
    if not eeg:
        raise InputError("it holds no EEG channels" + (f", only {dropped}" if dropped else ""))
    used = ", ".join(names[column] for column in eeg)
    return [f"left out, as not EEG: {dropped}. The EEG channels are {used}"] if dropped else []
