"""The page that sets the real trials beside the fitted person's."""

from collections.abc import Sequence
from pathlib import Path

from twin.analysis.fitting import Fit
from twin.analysis.fitting.comparison import HARMONICS, Comparison, band_of, compare, start_of
from twin.reports.fit_figures import fit_figures
from twin.reports.fit_summary import describe
from twin.reports.page import embed_panels, write_page


def write_fit(fitted: Fit, files: Sequence[str], path: Path) -> None:
    comparison, protocol = compare(fitted), fitted.protocol
    write_page(
        path,
        "fit.html",
        files=files,
        verdict=_verdict(comparison),
        facts=describe(fitted),
        notes=fitted.notes,
        protocol=protocol,
        channel=protocol.channels[comparison.channel],
        band_hz=band_of(protocol),
        start_s=start_of(protocol),
        harmonics=HARMONICS,
        **embed_panels(fit_figures(comparison)),
    )


def _verdict(comparison: Comparison) -> list[str]:
    rows = comparison.accuracies
    if not (pairs := list(zip(rows[::2], rows[1::2], strict=True))):
        return ["No decoder suits these trials, so only the signals are compared."]
    agree = sum(
        real["accuracy_low"] <= twin["accuracy_high"]
        and twin["accuracy_low"] <= real["accuracy_high"]
        for real, twin in pairs
    )
    real, twin = max(pairs, key=lambda pair: abs(pair[0]["accuracy"] - pair[1]["accuracy"]))
    return [
        f"The real and the fitted person's accuracies overlap in {agree} of {len(pairs)} settings.",
        f"They differ most for {real['decoder']} at {real['window_s']:g} s: "
        f"{100 * real['accuracy']:.0f} % real, and {100 * twin['accuracy']:.0f} % fitted.",
    ]
