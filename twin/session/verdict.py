"""Holding a scenario's figures against its `[expect]` table, and a machine against its twin."""

from collections.abc import Mapping, Sequence

from robots import Validation
from robots.checks import Check
from twin.scenario.tables import ExpectTable
from twin.session.decoder_time import DecoderTime
from twin.session.record import Run
from twin.session.summary import summarise

HARDWARE_FIGURES = ("tracking_error_mm", "tracking_error_deg", "settling_time_s", "latency_s")
_NO_FIGURES = {"baseline", "max_axis_errors"}


def check_runs(expect: ExpectTable, runs: Sequence[Run]) -> list[Check]:
    time = DecoderTime.of(runs)
    figures = summarise(runs, wall_s=0) | {"decoder_time_s": time.p95_s if time else None}
    return check_expectations(expect, figures)


def check_expectations(expect: ExpectTable, summary: Mapping[str, float | None]) -> list[Check]:
    checks = []
    for name, bound in expect.model_dump(exclude_none=True, exclude=_NO_FIGURES).items():
        side, _, figure = name.partition("_")
        if figure in HARDWARE_FIGURES and figure not in summary:
            continue  # The same file serves simulation, where there is no machine to judge.
        value = summary[figure]
        wanted = f"expected {'at least' if side == 'min' else 'at most'} {bound:g}"
        if value is None:
            checks.append(Check(name, False, f"not measured in this run, {wanted}"))
        else:
            met = value >= bound - 1e-9 if side == "min" else value <= bound + 1e-9
            checks.append(Check(name, met, f"{value:.4g}, {wanted}"))
    return checks


def worst_figures(validation: Validation | None) -> dict[str, float | None]:
    """A real robot always has these figures, so that a bound on an unmeasured one fails."""
    return validation.worst() if validation else dict.fromkeys(HARDWARE_FIGURES)


def check_axes(validation: Validation | None) -> list[Check]:
    axes = validation.axes if validation else {}
    return [
        Check(
            f"{name} follows its twin",
            axis.passed,
            "stuck"
            if axis.is_stuck
            else f"{axis.tracking_error:.2f} {axis.unit} off at worst, {axis.bound:g} allowed",
        )
        for name, axis in axes.items()
        if axis.bound is not None
    ]
