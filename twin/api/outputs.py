"""The files that `out` names, and the reports beside them."""

from functools import partial
from pathlib import Path

from twin.api.arguments import PathLike
from twin.core.errors import InputError
from twin.core.overwriting import OWN_PAGE, IsOwn, check_output
from twin.scenario.extending import check_not_extended
from twin.scenario.stamp import Writer, is_stamped


def report_beside(file: Path) -> Path:
    """Return where the report of a fitted person's or a written scenario's file goes."""
    return file.parent / f"{file.stem}-report.html"


def check_out_and_report(file: Path, is_own: IsOwn, *, report: bool, overwrite: bool) -> None:
    check_output(file, is_own, overwrite=overwrite)
    if report:
        check_output(report_beside(file), OWN_PAGE, overwrite=overwrite)


def check_scenario_out(
    file: Path, parent: PathLike | None, writer: Writer, *, report: bool, overwrite: bool
) -> None:
    """Refuse, before any work, a file that a scenario which extends `parent` cannot go into."""
    if file.suffix != ".toml" or file.is_dir():
        raise InputError(f"--out must name a file such as {writer.example}, not {file}")
    if parent:
        check_not_extended(file, parent)
    check_out_and_report(file, partial(is_stamped, writer), report=report, overwrite=overwrite)
