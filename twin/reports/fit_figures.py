"""The figures of the fit's page. Each treats real and synthetic trials in the same way."""

import numpy as np
from matplotlib import rc_context

from synth_eeg.protocol import Protocol
from twin.analysis.fitting.comparison import Comparison, band_of
from twin.core.arrays import Samples
from twin.reports.page import Figure, NamedFigures

AVERAGE_S = 1.2
REAL, SYNTHETIC = "black", "C0"
_TITLES = {"cca": "CCA", "etrca": "Ensemble TRCA", "it-cca": "IT-CCA"}
_ESTIMATE = ("accuracy", "accuracy_low", "accuracy_high")


def fit_figures(comparison: Comparison) -> NamedFigures:
    for draw in (accuracy, spectra, averages, correlations):
        yield draw.__name__, draw(comparison)


def accuracy(comparison: Comparison) -> Figure:
    rows, figure = comparison.accuracies, _figure(2.9, right=0.86, bottom=0.16)
    names = list(dict.fromkeys(row["decoder"] for row in rows))
    panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, names, strict=True):
        for eeg, colour in (("real", REAL), ("synthetic", SYNTHETIC)):
            own = [row for row in rows if (row["decoder"], row["eeg"]) == (name, eeg)]
            windows_s = [row["window_s"] for row in own]
            mean, low, high = ([100 * row[key] for row in own] for key in _ESTIMATE)
            axes.plot(windows_s, mean, "o-", c=colour, label=eeg.capitalize())
            axes.fill_between(windows_s, low, high, color=colour, alpha=0.12, linewidth=0)
        chance = 100 / len(comparison.protocol.targets)
        axes.axhline(chance, color="grey", linestyle=":", label="Chance")
        training = "" if name == "cca" else f", training blocks: {comparison.blocks - 1}"
        axes.set(title=_TITLES[name] + training, xlabel="Window (s)", ylim=(0, 103))
    panels[0].set_ylabel("Accuracy (%)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper right")
    return figure


def spectra(comparison: Comparison) -> Figure:
    real, synthetic, protocol, channel, *_ = comparison
    figure = _figure(4.8, bottom=0.1)
    panels = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
    shown = (real.hz >= 2) & (real.hz <= band_of(protocol)[1])
    for side, colour in ((real, REAL), (synthetic, SYNTHETIC)):
        power = side.power[:, channel, shown]
        curves = {"All trials, median": np.median(power, axis=0)}
        for target in _some_targets(protocol):
            title = f"{protocol.targets[target].hz:g} Hz, mean"
            curves[title] = power[side.y == target][: (real.y == target).sum()].mean(axis=0)
        for axes, (title, curve) in zip(panels, curves.items(), strict=False):
            axes.plot(
                side.hz[shown], 10 * np.log10(curve + 1e-12), c=colour, lw=0.9, label=side.name
            )
            axes.set_title(title)
    top = panels[0].get_ylim()[1]
    panels[0].set_ylim(max(panels[0].get_ylim()[0], top - 50), top)
    panels[0].legend()
    figure.supxlabel("Frequency (Hz)", size=9)
    figure.supylabel("Power (dB re 1 µV²/Hz)", size=9)
    return figure


def averages(comparison: Comparison) -> Figure:
    real, synthetic, protocol, channel, *_ = comparison
    targets, sfreq = _some_targets(protocol), protocol.sfreq_hz
    figure = _figure(4.4, right=0.86, bottom=0.11, hspace=0.35)
    panels = figure.subplots(len(targets), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, target in zip(panels, targets, strict=True):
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
    panels[-1].set_xlabel("Time from the marker (s)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper right")
    return figure


def correlations(comparison: Comparison) -> Figure:
    real, synthetic, protocol, *_ = comparison
    figure = _figure(3.8, bottom=0.12)
    matrices = [_correlation(side.X) for side in (real, synthetic)]
    panels, names = figure.subplots(1, 2), protocol.channels
    for axes, side, matrix in zip(panels, (real, synthetic), matrices, strict=True):
        image = axes.imshow(matrix, vmin=np.min(matrices), vmax=1)
        axes.set_xticks(range(len(names)), names, rotation=90, size=7)
        axes.set_yticks(range(len(names)), names, size=7)
        axes.set_title(side.name)
    figure.colorbar(image, ax=panels, label="Correlation")
    return figure


def _figure(height: float, **margins: float) -> Figure:
    """Margins are set by hand, as an automatic layout takes as long as the fit."""
    with rc_context({"figure.constrained_layout.use": False}):
        figure = Figure(figsize=(8.4, height))
    figure.subplots_adjust(**{"left": 0.08, "right": 0.98, "top": 0.91, "wspace": 0.12} | margins)
    return figure


def _correlation(X: Samples) -> Samples:
    scaled = X / (np.linalg.norm(X, axis=-1, keepdims=True) + 1e-9)
    return np.asarray(np.median(scaled @ scaled.mT, axis=0))


def _some_targets(protocol: Protocol) -> list[int]:
    """The slowest, the middle one and the fastest."""
    order = np.argsort([target.hz for target in protocol.targets])
    return list(dict.fromkeys(map(int, order[[0, len(order) // 2, -1]])))
