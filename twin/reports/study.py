"""The page that `twin sweep` writes."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from twin.analysis.studies.pad.findings import RULE
from twin.analysis.studies.study import Row, Study
from twin.reports import contrasts
from twin.reports import study_figures as figures
from twin.reports.page import NamedFigures, embed_panels, write_page
from twin.reports.study_tables import (
    measured,
    method,
    percentile_caption,
    percentile_table,
    power_method,
    summary_table,
    verdict,
)
from twin.reports.tables import text_table
from twin.scenario import to_toml

_MOST_ROWS = 1000
_DECISION_TIMES = ("window_s", "time_to_command_s")


def write_study_report(path: Path, study: Study, outcome: Row) -> None:
    summary = outcome["summary"]
    assumed = [note for note in outcome["notes"] if note not in study.notes]
    shared: Row = {
        "study": study,
        "method": [*method(study), *power_method(study, outcome), *assumed],
        "summary": summary_table(summary[:_MOST_ROWS]),
        "warnings": outcome["warnings"],
        **contrasts.page_content(outcome["contrasts"]),
        "points": len(summary),
        "scenario": to_toml(study.scenario),
    }
    shared["verdict"] = [*_findings(outcome), *shared["verdict"]] or _span(summary)
    pictures = embed_panels(study_figures(study, outcome))
    if study.mode == "placements":
        write_page(path, "placements.html", **shared, **_placements(outcome), **pictures)
        return
    percentiles = study.published and {
        "figure": pictures.pop("percentiles"),
        "caption": percentile_caption(study.published),
        "table": percentile_table(outcome["percentiles"][:_MOST_ROWS]),
    }
    curves = [
        (picture, f"Means and 95 % intervals{name.removeprefix('means')}.")
        for name, picture in pictures.items()
    ]
    write_page(
        path, "study.html", **shared, curves=curves, faults=outcome["faults"],
        percentiles=percentiles,
    )  # fmt: skip


def study_figures(study: Study, outcome: Row) -> NamedFigures:
    summary = outcome["summary"]
    if study.mode == "placements":
        yield "aca", figures.pad_curves(summary, "aca")
        yield "res", figures.pad_curves(summary, "res")
        yield "shifts", figures.pad_shifts(outcome["whole_pad_shifts"])
    else:
        yield from figures.grid_curves(summary, list(study.grid), _worth_plotting(study, summary))
    if study.published:
        yield "percentiles", figures.percentile_ranges(outcome["percentiles"])


def _worth_plotting(study: Study, summary: Sequence[Row]) -> list[str]:
    """Leave out how long decisions took, where that only repeats the scenario's timing."""
    means = measured(summary)
    decisions = (study.scenario_at(point).decision for point in islice(study.points(), _MOST_ROWS))
    if any(decision.stop == "dynamic" or decision.self_paced for decision in decisions):
        return means
    return [key for key in means if key not in _DECISION_TIMES]


def _findings(outcome: Row) -> list[str]:
    findings = outcome.get("findings", [])
    reproduced = sum(bool(finding["reproduced"]) for finding in findings)
    return [f"{reproduced} of the paper's {len(findings)} findings are reproduced."] * bool(
        findings
    )


def _span(summary: Sequence[Row]) -> list[str]:
    """For a study with nothing to contrast."""
    key = next((key for key in ("accuracy", "aca") if summary and key in summary[0]), "")
    if not (values := [100 * row[key] for row in summary if row.get(key) is not None]):
        return []
    span = " to ".join(dict.fromkeys(f"{value:.1f}" for value in (min(values), max(values))))
    return [f"Mean accuracy is {span} %, on synthetic EEG."]


def _placements(outcome: Row) -> Row:
    findings = [
        finding | {"verdict": verdict(finding), "table": text_table(map(_claim, finding["claims"]))}
        for finding in outcome["findings"]
    ]
    tables = {name: text_table(outcome[name]) for name in ("anova", "comparisons")}
    return {"decisions": outcome["decisions"], "findings": findings, "rule": RULE, **tables}


def _claim(claim: Row) -> Row:
    points, holds = round(100 * claim["difference"], 1), "yes" if claim["holds"] else "no"
    return {"claim": claim["claim"], "points": points, "p": claim["p"], "holds": holds}
