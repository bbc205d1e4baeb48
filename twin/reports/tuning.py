"""The page of a tuning: what changed, what that gained, and where on the scalp."""

from pathlib import Path

import numpy as np
from matplotlib.patches import Circle

from twin.analysis.tuning import Tuned
from twin.core.channels import canonical
from twin.eeg.parts import channels_of
from twin.reports import tuning_summary
from twin.reports.page import Figure, NamedFigures, embed_all, write_page
from twin.reports.series import series_style


def write_tuning(tuned: Tuned, path: Path) -> None:
    write_page(
        path,
        "tuning.html",
        name=tuned.given.name,
        gain=tuning_summary.gain(tuned),
        method=tuning_summary.method(tuned),
        table=tuning_summary.side_by_side(tuned),
        warnings=tuned.warnings,
        pictures=embed_all(tuning_figures(tuned)),
    )


def tuning_figures(tuned: Tuned) -> NamedFigures:
    yield "times", _times(tuned)
    yield "scalp", _scalp(tuned)
    if tuned.decoding_s:
        yield "decoding", _decoding(tuned)


def _times(tuned: Tuned) -> Figure:
    figure = Figure(figsize=(4.6, 4))
    axes = figure.subplots()
    times_s = np.array([tuned.comparison[side]["task_times_s"] for side in ("given", "tuned")])
    axes.plot(times_s, "o-", color="grey", alpha=0.5, markersize=3, linewidth=0.7)
    axes.plot(times_s.mean(axis=1), "o-", linewidth=2.5, label="Mean")
    axes.set_xticks([0, 1], ["Given", "Tuned"])
    axes.set(xlim=(-0.3, 1.3), ylim=(0, None), ylabel="Task time (s)")
    axes.legend(loc="lower left")
    return figure


def _scalp(tuned: Tuned) -> Figure:
    """Seen from behind, with distances from Oz kept."""
    figure = Figure(figsize=(5.4, 4))
    axes = figure.subplots()
    places, levels_db = map(np.array, zip(*tuned.scalp.values(), strict=True))
    right, front, up = (places / np.linalg.norm(places, axis=1, keepdims=True)).T
    stretch = np.degrees(np.arccos(-front.clip(-1, 1))) / np.hypot(right, up).clip(1e-9)
    x, y = right * stretch, up * stretch
    chosen = {canonical(name) for name in channels_of(tuned.scenario)}
    widths = [2.5 * (name in chosen) for name in tuned.scalp]
    reach = max(np.hypot(x, y).max() + 12, 75)
    size = min(560, 0.5 * (150 * _closest(x, y) / reach) ** 2 + 60)
    dots = axes.scatter(x, y, size, levels_db, cmap="YlOrRd", edgecolors="black", linewidths=widths)
    axes.add_patch(Circle((0, 0), reach, fill=False, color="grey"))
    for name, place in zip(tuned.scalp, zip(x, y, strict=True), strict=True):
        axes.annotate(
            name,
            place,
            (0, -(size**0.5) / 2 - 2),
            textcoords="offset points",
            size=7,
            ha="center",
            va="top",
        )
    for side, word in ((-1, "Left"), (1, "Right")):
        axes.text(0.8 * side * reach, -0.85 * reach, word, ha="center", color="grey")
    axes.set(aspect=1, xlim=(-1.02 * reach, 1.02 * reach), ylim=(-1.02 * reach, 1.02 * reach))
    axes.set_axis_off()
    figure.colorbar(dots, label="Response over background (dB)", shrink=0.8)
    return figure


def _closest(x: np.ndarray, y: np.ndarray) -> float:
    apart = np.hypot(x[:, None] - x, y[:, None] - y)
    return float(apart.min(initial=90, where=apart > 0))


def _decoding(tuned: Tuned) -> Figure:
    figure = Figure(figsize=(6.4, 3.6))
    axes = figure.subplots()
    for index, name in enumerate(dict.fromkeys(name for name, _ in tuned.decoding_s)):
        own = {window_s: s for (of, window_s), s in tuned.decoding_s.items() if of == name}
        axes.plot(list(own), list(own.values()), label=name, **series_style(index))
    least_s = min(tuned.decoding_s.values())
    axes.set(xlabel="Window (s)", ylabel="Task time (s)", ylim=(0, 3 * least_s))
    axes.grid(axis="y", alpha=0.3)
    axes.legend()
    return figure
