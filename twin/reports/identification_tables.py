"""A fitted robot's parameters and errors as text."""

from typing import Any

from twin.analysis.identification.identify import Identified
from twin.reports.tables import TextTable


def parameters(identified: Identified) -> TextTable:
    rows = [
        [
            name,
            f"{identified.before[name]:.4g}",
            f"{round(one.value, 5):.3g}",
            f"{one.standard_error:.2g}",
        ]
        for name, one in identified.estimates.items()
    ]
    return TextTable(["Parameter", "Stock", "Fitted", "Standard error"], rows)


def errors(rows: list[dict[str, Any]]) -> TextTable:
    cells = []
    for row in rows:
        unit = "deg" if "rms_deg" in row else "mm"
        figures = [f"{row[f'{twin}rms_{unit}']:.2f}" for twin in ("stock_", "")]
        cells.append([f"{row['axis']} ({unit})", f"{row['horizon_s']:g}", *figures])
    return TextTable(["Axis", "Ahead (s)", "Stock RMS", "Fitted RMS"], cells)
