"""`twin.sweep`."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from twin.analysis.studies import load_study
from twin.analysis.studies import sweep as analysis
from twin.api.arguments import PathLike, name_decoders, no_progress
from twin.api.view import Overview, Viewable
from twin.reports import study_tables
from twin.reports.contrasts import verdict, with_verdict
from twin.reports.tables import aligned

log = logging.getLogger("twin")


@dataclass(frozen=True, repr=False)
class SweepResult(Viewable):
    """What `sweep` returns. All its figures were measured on synthetic EEG.

    Attributes
    ----------
    folder : pathlib.Path or None
        Where the results were written, if `out` asked for that.
    report : pathlib.Path or None
        The HTML report in that folder.
    """

    _outcome: analysis.SweepOutcome
    folder: Path | None
    report: Path | None

    @property
    def table(self) -> list[dict[str, Any]]:
        """One row a grid point: its means, and their 95 % intervals as `_low` and `_high`."""
        return [dict(row) for row in self._outcome.content["summary"]]

    @property
    def runs(self) -> list[dict[str, Any]]:
        """One row a grid point, person and seed, as in ``results.csv``."""
        return list(self._outcome.rows())

    @property
    def contrasts(self) -> list[dict[str, Any]]:
        """One row a measure and pair of points that differ in one `key`: `b` minus `a`."""
        return [dict(row) for row in self._outcome.content["contrasts"]]

    def to_json(self) -> dict[str, Any]:
        """Return what `twin sweep --json` prints.

        Returns
        -------
        dict
            The rows of `table` as `summary`, the `contrasts`, and the study's own tables.
        """
        return dict(self._outcome.content)

    def __str__(self) -> str:
        _, table, remarks = self._overview()
        return with_verdict(self.contrasts, f"{aligned(table)}\n\n") + "\n".join(remarks)

    def _verdict(self) -> list[str]:
        return verdict(self.contrasts)

    def _draw(self) -> Any:
        from twin.reports.study import study_figures

        return study_figures(self._outcome.study, self._outcome.content)

    def _overview(self) -> Overview:
        study, content = self._outcome.study, self._outcome.content
        table = study_tables.summary_table(content["summary"])
        return Overview(study.name, table, study_tables.remarks(study, content))


def sweep(
    study: PathLike,
    *,
    decoder: Any = None,
    overrides: Mapping[str, object] | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    out: PathLike | bool = False,
    report: bool = True,
    on_progress: Callable[[int, int], None] = no_progress,
) -> SweepResult:
    """Run a study: a scenario over a grid of settings, synthetic people and seeds.

    `twin sweep` calls this, and docs/studies.md describes the file.

    Parameters
    ----------
    study : str or pathlib.Path
        A name from `twin list`, or a TOML file.
    decoder : str, estimator, list or dict, optional
        Decoders as `evaluate` takes them. They become the grid's first key, in place of any
        decoders that it has.
    overrides : dict, optional
        Keys of the study to change, like ``{"people": 3, "grid.timing.window_s": [1, 2]}``.
    jobs : int, default 1
        Worker processes, or -1 for all cores. They change no result.
    cluster : str, optional
        The address of a Dask scheduler, whose workers then do the runs.
    out : str, pathlib.Path or bool, default False
        A folder for the results, or True for ``runs/NAME``. The same call then resumes an
        interrupted sweep, unless a decoder is an object. By default, nothing is written.
    report : bool, default True
        With `out`, also write an HTML report.
    on_progress : callable, optional
        Called with the number of runs that are done, and their total.

    Returns
    -------
    SweepResult
        The means at each point, as JSON, a table and figures.

    Raises
    ------
    InputError
        If the study cannot run at some point of its grid. This is checked before the first run.
    """
    names, estimators = name_decoders(decoder)
    outcome = analysis.sweep(
        load_study(study, overrides, names), estimators, jobs=jobs, cluster=cluster,
        out=Path(out) if isinstance(out, str) else out, on_progress=on_progress,
    )  # fmt: skip
    if faults := outcome.content.get("faults"):
        log.warning("note: a fault ended %d run(s) early; their rows name it", faults)
    folder = Path(outcome.content["folder"]) if out else None
    page = folder / "report.html" if folder and report else None
    if page:
        from twin.reports.study import write_study_report  # Loads matplotlib.

        write_study_report(page, outcome.study, outcome.content)
    return SweepResult(outcome, folder, page)
