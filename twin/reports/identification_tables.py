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


def verdict(rows: list[dict[str, Any]]) -> list[str]:
    """Compare the two twins on each axis, at its longest horizon."""
    longest = {row["axis"]: row for row in sorted(rows, key=lambda row: row["horizon_s"])}
    pairs = {
        axis: (row[f"rms_{unit}"], row[f"stock_rms_{unit}"], unit)
        for axis, row in longest.items()
        for unit in ["deg" if "rms_deg" in row else "mm"]
    }
    if not pairs:
        return []
    axis = max(pairs, key=lambda axis: pairs[axis][1])
    fitted, stock, unit = pairs[axis]
    better = sum(fitted < stock for fitted, stock, _ in pairs.values())
    return [
        f"On unseen traces, the fitted twin beats the stock one on {better} of {len(pairs)} axes.",
        f"The worst RMS error, of {axis}, goes from {stock:.2f} to {fitted:.2f} {unit}.",
    ]


def errors(rows: list[dict[str, Any]]) -> TextTable:
    cells = []
    for row in rows:
        unit = "deg" if "rms_deg" in row else "mm"
        figures = [f"{row[f'{twin}rms_{unit}']:.2f}" for twin in ("stock_", "")]
        cells.append([f"{row['axis']} ({unit})", f"{row['horizon_s']:g}", *figures])
    return TextTable(["Axis", "Ahead (s)", "Stock RMS", "Fitted RMS"], cells)
