"""A result's figures in words, the same in the terminal and in the report."""

from typing import NamedTuple

from twin.session.result import Outcome

# Key, label, factor, decimals, unit.
FIGURES = (
    ("success_rate", "Tasks completed", 100, 0, " %"),
    ("accuracy", "Right commands", 100, 1, " %"),
    ("mean_commands", "Commands", 1, 1, ""),
    ("mean_task_time_s", "Task time", 1, 1, " s"),
    ("mean_time_to_command_s", "Gaze to command", 1, 2, " s"),
    ("itr_bits_per_min", "ITR, moves included", 1, 1, " bits/min"),
    ("false_commands_per_min", "False commands when idle", 1, 2, " a minute"),
    ("tracking_error_mm", "Worst distance from twin", 1, 2, " mm"),
    ("tracking_error_deg", "Worst angle from twin", 1, 2, " deg"),
    ("settling_time_s", "Settling time", 1, 2, " s"),
    ("latency_s", "Latency", 1, 2, " s"),
)


class Headline(NamedTuple):
    label: str
    value: str
    interval: str


def headline_figures(result: Outcome) -> list[Headline]:
    headlines = []
    for key, label, factor, decimals, unit in FIGURES:
        if (value := result.summary.get(key)) is None:
            continue
        interval = ""
        if spread := result.intervals.get(key):
            low, high = (f"{factor * spread[edge]:.{decimals}f}" for edge in ("low", "high"))
            interval = f"95 % interval {low} to {high}" if low != high else ""
        headlines.append(Headline(label, f"{factor * value:.{decimals}f}{unit}", interval))
    return headlines


def decoder_time(result: Outcome) -> list[str]:
    """Return a sentence on the decoder's wall time, if it decoded anything."""
    if not (time := result.decoder_time):
        return []
    typical, slow = (f"{1e3 * time[key]:.1f}" for key in ("median_s", "p95_s"))
    return [f"Decoding a window took {typical} ms here, and 95 % took at most {slow}."]
