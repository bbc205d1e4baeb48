"""A prediction's rows as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from twin.reports.tables import TextTable, cell, heading, is_percent

RANGES = {
    "accuracy": ("low", "high"),
    "success_rate": ("success_rate_low", "success_rate_high"),
    "task_time_s": ("task_time_s_low", "task_time_s_high"),
}


def prediction_table(rows: Sequence[Mapping[str, Any]]) -> TextTable:
    ends = {end for pair in RANGES.values() for end in pair}
    keys = [key for key in rows[0] if key not in ends]
    return TextTable([*map(heading, keys)], [[_cell(row, key) for key in keys] for row in rows])


def _cell(row: Mapping[str, Any], key: str) -> str:
    if key not in RANGES or row[key] is None:
        return cell(key, row[key])
    factor = 100 if is_percent(key) else 1
    mean, low, high = (f"{factor * row[name]:.0f}" for name in (key, *RANGES[key]))
    return f"{mean} ({low} to {high})"
