"""The page of a tuning: what changed, what that gained, and where on the scalp."""

from pathlib import Path

import numpy as np
from matplotlib.patches import Circle
from scipy.spatial.distance import pdist

from synth_eeg import head
from twin.analysis.tuning import Tuned
from twin.core.arrays import Samples
from twin.core.channels import canonical
from twin.eeg.parts import channels_of
from twin.reports import tuning_summary
from twin.reports.page import Figure, NamedFigures, embed_panels, write_page
from twin.reports.panels import FULL, HALF
from twin.reports.series import series_style

_DOT_POINTS = 25
_SIDES = {"given": "Given", "plain": "Best plain", "tuned": "Tuned"}


def write_tuning(tuned: Tuned, path: Path) -> None:
    write_page(
        path,
        "tuning.html",
        name=tuned.given.name,
        gain=tuning_summary.gain(tuned),
        breakdown=tuning_summary.breakdown(tuned),
        method=tuning_summary.method(tuned),
        table=tuning_summary.side_by_side(tuned),
        warnings=tuned.warnings,
        pictures=embed_panels(tuning_figures(tuned)),
    )


def tuning_figures(tuned: Tuned) -> NamedFigures:
    yield "times", _times(tuned)
    yield "scalp", _scalp(tuned)
    if tuned.decoding_s:
        yield "decoding", _decoding(tuned)


def _times(tuned: Tuned) -> Figure:
    figure = Figure(figsize=(HALF, 3.8))
    axes = figure.subplots()
    times_s = np.array([tuned.comparison[side]["task_times_s"] for side in _SIDES])
    axes.plot(times_s, "o-", color="grey", alpha=0.5, markersize=3, linewidth=0.7)
    axes.plot(times_s.mean(axis=1), "o-", linewidth=2.5, label="Mean")
    axes.set_xticks(range(len(_SIDES)), list(_SIDES.values()))
    axes.set(xlim=(-0.3, 2.3), ylim=(0, None), ylabel="Task time (s)")
    axes.legend(loc="lower left")
    return figure


def _scalp(tuned: Tuned) -> Figure:
    positions, levels_db = map(np.array, zip(*tuned.scalp.values(), strict=True))
    places = _flattened(positions)
    reach = np.linalg.norm(places, axis=1).max() + 12
    # The head is drawn so large that the closest electrodes' names stay apart.
    closest = max(min(pdist(places), default=reach), 1)
    side = float(np.clip(2.2 * reach / closest * _DOT_POINTS / 72, HALF, FULL))
    figure = Figure(figsize=(side, side + 0.6))
    axes = figure.subplots()
    chosen = {canonical(name) for name in channels_of(tuned.scenario)}
    dots = axes.scatter(
        places[:, 0], places[:, 1], _DOT_POINTS**2, levels_db, cmap="Wistia", edgecolors="black",
        linewidths=[2.5 if name in chosen else 0.3 for name in tuned.scalp],
    )  # fmt: skip
    for name, (x, y) in zip(tuned.scalp, places, strict=True):
        axes.text(x, y, name, size=8.5, ha="center", va="center")
    axes.add_patch(Circle((0, 0), reach, fill=False, color="grey"))
    for x, y, word in ((-0.85, -0.85, "Left"), (0.85, -0.85, "Right"), (0, 1.04, "Crown")):
        axes.text(x * reach, y * reach, word, ha="center", color="grey")
    axes.set(aspect=1, xlim=(-1.02 * reach, 1.02 * reach), ylim=(-1.02 * reach, 1.1 * reach))
    axes.set_axis_off()
    figure.colorbar(
        dots,
        label="Response over background (dB)",
        location="bottom",
        shrink=0.7,
        pad=0.01,
        fraction=0.04,
    )
    return figure


def _flattened(positions: Samples) -> Samples:
    """Return degrees right of and above POz, such that distances from there are kept."""
    centre = head.direction(0, 36)
    across = positions @ np.array([[1, 0, 0], np.cross(centre, [1, 0, 0])]).T
    sizes = np.linalg.norm(across, axis=1, keepdims=True).clip(1e-9)
    return np.asarray(across / sizes * np.degrees(np.arctan2(sizes, positions @ centre[:, None])))


def _decoding(tuned: Tuned) -> Figure:
    figure = Figure(figsize=(HALF, 3.2))
    axes = figure.subplots()
    for index, name in enumerate(dict.fromkeys(name for name, _ in tuned.decoding_s)):
        own = {window_s: s for (of, window_s), s in tuned.decoding_s.items() if of == name}
        axes.plot(list(own), list(own.values()), label=name, **series_style(index))
    least_s = min(tuned.decoding_s.values())
    axes.set(xlabel="Window (s)", ylabel="Task time (s)", ylim=(0, 3 * least_s))
    axes.grid(axis="y", alpha=0.3)
    axes.legend()
    return figure
