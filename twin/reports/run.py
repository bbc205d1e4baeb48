"""The report of `twin run`."""

from pathlib import Path

from twin.reports import decoding_figures, motion_figures
from twin.reports.animation import animate
from twin.reports.headlines import headline_figures
from twin.reports.page import embed, report_style, write_page
from twin.runs.folder import SCENARIO, versions
from twin.runs.record import Details
from twin.runs.result import Result


def write_run_report(path: Path, result: Result) -> None:
    first = result.runs[0]
    if first.details is None:
        raise ValueError("a report needs the details of the first run")
    with report_style():
        pictures = _pictures(result, first.details)
    write_page(
        path,
        "run.html",
        result=result,
        first=first,
        scenario=first.details.scenario,
        validation=first.details.validation,
        headlines=headline_figures(result),
        pictures=pictures,
        resolved=(result.folder / SCENARIO).read_text(encoding="utf-8"),
        versions=versions(),
    )


def _pictures(result: Result, details: Details) -> dict[str, str]:
    """Draw what there is data for: a run may end early, and a user's robot may keep no trace."""
    scenario, decisions = details.scenario, result.runs[0].decisions
    figures = {}
    if any(line["scores"] for line in decisions):
        everyone = [line for run in result.runs for line in run.decisions]
        figures["confusion"] = decoding_figures.confusion(everyone, scenario)
        figures["scores"] = decoding_figures.scores(decisions, scenario)
    if details.windows:
        figures["eeg"] = decoding_figures.eeg(details)
        figures["spectra"] = decoding_figures.spectra(details)
    if len(result.runs) > 1:
        figures["people"] = decoding_figures.people(result.runs)
    if details.trace is not None:
        wrong = [line["decoded"] != line["intended"] for line in decisions if line["decoded"]]
        figures["path"] = motion_figures.path(details.trace, wrong)
        figures["signals"] = motion_figures.signals(details.trace, wrong)
    if details.validation is not None and details.validation.measured:
        figures["overlay"] = motion_figures.overlay(details.validation)
    pictures = {name: embed(figure) for name, figure in figures.items()}
    if details.trace is not None and (film := animate(scenario, details.trace)):
        pictures["animation"] = film
    return pictures
