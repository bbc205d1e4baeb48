"""The figures of the fit's page. Each treats real and synthetic trials in the same way."""

import math

import numpy as np
from matplotlib.axes import Axes

from synth_eeg.protocol import Protocol
from twin.analysis.fitting.comparison import Comparison, band_of
from twin.core.arrays import Samples
from twin.reports.page import Figure, NamedFigures
from twin.reports.panels import HALF, THIRD, TICK_PITCH, margins, panels, width_for_ticks

AVERAGE_S = 1.2
REAL, SYNTHETIC = "black", "C0"
_TITLES = {"cca": "CCA", "etrca": "Ensemble TRCA", "it-cca": "IT-CCA"}
_ESTIMATE = ("accuracy", "accuracy_low", "accuracy_high")


def fit_figures(comparison: Comparison) -> NamedFigures:
    for draw in (accuracy, spectra, averages, correlations):
        yield draw.__name__, draw(comparison)


def accuracy(comparison: Comparison) -> Figure:
    rows = comparison.accuracies
    names = list(dict.fromkeys(row["decoder"] for row in rows))
    figure, plots = _alike(len(names), HALF if len(names) < 3 else THIRD, 2.8, titles=2)
    for axes, name in zip(plots, names, strict=True):
        for eeg, colour in (("real", REAL), ("synthetic", SYNTHETIC)):
            own = [row for row in rows if (row["decoder"], row["eeg"]) == (name, eeg)]
            windows_s = [row["window_s"] for row in own]
            mean, low, high = ([100 * row[key] for row in own] for key in _ESTIMATE)
            axes.plot(windows_s, mean, "o-", c=colour, label=eeg.capitalize())
            axes.fill_between(windows_s, low, high, color=colour, alpha=0.12, linewidth=0)
        chance = 100 / len(comparison.protocol.targets)
        axes.axhline(chance, color="grey", linestyle=":", label="Chance")
        training = "no training" if name == "cca" else f"training blocks: {comparison.blocks - 1}"
        axes.set_title(f"{_TITLES[name]}\n{training}")
        axes.set(xlabel="Window (s)", ylabel="Accuracy (%)", ylim=(0, 103))
    plots[0].legend()
    return figure


def spectra(comparison: Comparison) -> Figure:
    real, synthetic, protocol, channel, *_ = comparison
    figure, plots = _alike(1 + len(_some_targets(protocol)), HALF, 2.5)
    shown = (real.hz >= 2) & (real.hz <= band_of(protocol)[1])
    for side, colour in ((real, REAL), (synthetic, SYNTHETIC)):
        power = side.power[:, channel, shown]
        curves = {"All trials, median": np.median(power, axis=0)}
        for target in _some_targets(protocol):
            title = f"{protocol.targets[target].hz:g} Hz, mean"
            curves[title] = power[side.y == target][: (real.y == target).sum()].mean(axis=0)
        for axes, (title, curve) in zip(plots, curves.items(), strict=False):
            axes.plot(
                side.hz[shown], 10 * np.log10(curve + 1e-12), c=colour, lw=0.9, label=side.name
            )
            axes.set(title=title, xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)")
    top = plots[0].get_ylim()[1]
    plots[0].set_ylim(max(plots[0].get_ylim()[0], top - 50), top)
    plots[0].legend()
    return figure


def averages(comparison: Comparison) -> Figure:
    real, synthetic, protocol, channel, *_ = comparison
    targets, sfreq = _some_targets(protocol), protocol.sfreq_hz
    figure, plots = _alike(len(targets), HALF, 2.2)
    for axes, target in zip(plots, targets, strict=True):
        for side, colour in ((real, REAL), (synthetic, SYNTHETIC)):
            trials = side.X[side.y == target][: (real.y == target).sum()]
            mean = trials[:, channel, : round(AVERAGE_S * sfreq)].mean(axis=0)
            axes.plot(
                comparison.cut_s + np.arange(len(mean)) / sfreq,
                mean,
                c=colour,
                lw=1,
                label=side.name,
            )
        axes.set(title=f"{protocol.targets[target].hz:g} Hz, {len(trials)} trials", ylabel="µV")
        axes.set_xlabel("Time from the marker (s)")
    plots[0].margins(y=0.2)  # Room for the legend.
    plots[0].legend(loc="upper right", ncols=2, borderaxespad=0)
    return figure


def correlations(comparison: Comparison) -> Figure:
    real, synthetic, protocol, *_ = comparison
    names = protocol.channels
    width = width_for_ticks(len(names) + 6)  # The colour bar is as wide as six names.
    ticks = range(0, len(names), math.ceil(TICK_PITCH * len(names) / (width - 2)))
    figure, pair = panels(2, width, width - 1)
    matrices = [_correlation(side.X) for side in (real, synthetic)]
    for panel, side, matrix in zip(pair, (real, synthetic), matrices, strict=True):
        axes = panel.add_subplot(title=side.name)
        image = axes.imshow(matrix, vmin=np.min(matrices), vmax=1, aspect="auto")
        axes.set_xticks(ticks, [names[tick] for tick in ticks], rotation=90)
        axes.set_yticks(ticks, [names[tick] for tick in ticks])
        panel.colorbar(image, label="Correlation")
    return figure


def _alike(count: int, width: float, height: float, titles: int = 1) -> tuple[Figure, list[Axes]]:
    """Return panels that share their scales, with room for so many lines of title.

    Margins are set by hand, as an automatic layout takes as long as the fit.
    """
    figure, cells = panels(count, width, height)
    figure.set_layout_engine("none")
    spacing = margins(cells[0], left=0.7, top=0.12 + 0.17 * titles, bottom=0.5)
    plots = [cell.subplots(gridspec_kw=spacing) for cell in cells]
    for axes in plots[1:]:
        axes.sharex(plots[0])
        axes.sharey(plots[0])
    return figure, plots


def _correlation(X: Samples) -> Samples:
    scaled = X / (np.linalg.norm(X, axis=-1, keepdims=True) + 1e-9)
    return np.asarray(np.median(scaled @ scaled.mT, axis=0))


def _some_targets(protocol: Protocol) -> list[int]:
    """The slowest, the middle one and the fastest."""
    order = np.argsort([target.hz for target in protocol.targets])
    return list(dict.fromkeys(map(int, order[[0, len(order) // 2, -1]])))
