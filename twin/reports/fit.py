"""The page that sets the real trials beside the fitted person's."""

from collections.abc import Sequence
from pathlib import Path

from twin.analysis.fitting import Fit
from twin.analysis.fitting.comparison import HARMONICS, band_of, compare, start_of
from twin.reports.fit_figures import fit_figures
from twin.reports.fit_summary import describe
from twin.reports.page import embed_panels, write_page


def write_fit(fitted: Fit, files: Sequence[str], path: Path) -> None:
    comparison, protocol = compare(fitted), fitted.protocol
    write_page(
        path,
        "fit.html",
        files=files,
        facts=describe(fitted),
        notes=fitted.notes,
        protocol=protocol,
        channel=protocol.channels[comparison.channel],
        band_hz=band_of(protocol),
        start_s=start_of(protocol),
        harmonics=HARMONICS,
        **embed_panels(fit_figures(comparison)),
    )
