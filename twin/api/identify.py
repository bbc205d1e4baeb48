"""`twin.identify`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from twin.analysis.identification import identify as identification
from twin.api.arguments import PathLike, listed
from twin.api.outputs import check_scenario_out, report_beside
from twin.api.view import Overview, Viewable
from twin.core.errors import InputError
from twin.core.parallel import one_core
from twin.core.storage import write_text
from twin.reports import identification_tables as tables
from twin.scenario import Scenario, load
from twin.scenario.extending import extension_toml
from twin.scenario.stamp import IDENTIFY, stamped


@dataclass(frozen=True, repr=False)
class Identification(Viewable):
    """What `identify` returns.

    Attributes
    ----------
    file, report : pathlib.Path or None
        The written scenario, and the page beside it.
    """

    _identified: identification.Identified
    file: Path | None
    report: Path | None

    @property
    def scenario(self) -> Scenario:
        """The given scenario with the fitted robot, for `run`."""
        return self._identified.scenario

    @property
    def parameters(self) -> dict[str, Any]:
        """The fitted options of the robot's env."""
        options = self.scenario.robot.options
        names = (name.partition(".")[0] for name in self._identified.estimates)
        return {name: options[name] for name in names}

    @property
    def table(self) -> list[dict[str, Any]]:
        """One row an `axis` and `horizon_s`: `rms_deg` and `stock_rms_deg` on unseen traces."""
        return [
            row for row in identification.error_rows(self._identified.trials) if "rms_deg" in row
        ]

    @property
    def warnings(self) -> list[str]:
        """What puts the fit in doubt."""
        return list(self._identified.warnings)

    def to_json(self) -> dict[str, Any]:
        """Return what `twin identify --json` prints.

        Returns
        -------
        dict
            The `parameters` with their `standard_errors`, and the rows of `table` as `errors`.
            An arm's `tool_errors` are in mm. `traces` has all of these rows for each unseen trace.
        """
        identified = self._identified
        return {
            "format": 1,
            "warnings": self.warnings,
            "method": identified.method,
            "parameters": self.parameters,
            "standard_errors": {
                name: one.standard_error for name, one in identified.estimates.items()
            },
            "errors": self.table,
            "tool_errors": [
                row for row in identification.error_rows(identified.trials) if "rms_mm" in row
            ],
            "traces": {
                trial.name: identification.error_rows([trial]) for trial in identified.trials
            },
            "file": self.file and str(self.file),
            "report": self.report and str(self.report),
        }

    def _draw(self) -> Any:
        from twin.reports.identification import identification_figures

        return identification_figures(self._identified)

    def _overview(self) -> Overview:
        identified = self._identified
        found = ", ".join(
            f"{name} = {value}" for name, _, value, _ in tables.parameters(identified).rows
        )
        remarks = [
            f"Fitted: {found}",
            identified.method,
            *(f"Warning: {text}" for text in self.warnings),
        ]
        errors = tables.errors(identification.error_rows(identified.trials))
        return Overview(f"{identified.given.name}: errors on unseen traces", errors, remarks)


def identify(
    scenario: PathLike | Scenario,
    traces: PathLike | Sequence[PathLike],
    *,
    test: PathLike | Sequence[PathLike] | None = None,
    overrides: Mapping[str, object] | None = None,
    out: PathLike | None = None,
    report: bool = True,
    overwrite: bool = False,
) -> Identification:
    """Fit the scenario's robot to traces of its machine.

    `twin identify` calls this, and docs/identify.md has the method.

    Parameters
    ----------
    scenario : str, pathlib.Path or Scenario
        A name from `twin list`, a TOML file, or what `load` returns. Its robot is the stock twin.
    traces : str, pathlib.Path, or a list of them
        Run folders, or CSV files with the columns of their ``trace.csv``.
    test : str, pathlib.Path, or a list of them, optional
        Other traces to measure the errors on. By default, each half of `traces` is predicted by a
        fit to the other half.
    overrides : dict, optional
        Scenario keys to change first, like ``{"robot.options.amplifier_gain": 5}``.
    out : str or pathlib.Path, optional
        A file such as ``rig.toml``, for a scenario that extends the given one. By default,
        nothing is written.
    report : bool, default True
        Write a page beside `out`.
    overwrite : bool, default False
        Let `out` replace a file that is not this function's own earlier output.

    Returns
    -------
    Identification
        The fitted scenario, and the errors of both twins.

    Raises
    ------
    InputError
        If a file or a setting cannot be used. The message names the cause.
    """
    parent = None if isinstance(scenario, Scenario) else scenario
    file = None if out is None else Path(out)
    if file:
        check_scenario_out(file, parent, IDENTIFY, report=report, overwrite=overwrite)
    paths, test_paths = ([Path(one) for one in listed(some)] for some in (traces, test))
    if not paths:
        raise InputError("give at least one trace to fit")
    with one_core():
        identified = identification.identify(load(scenario, overrides or {}), paths, test_paths)
    page = report_beside(file) if file and report else None
    if file:
        about = f"{identified.given.name}, with its robot fitted to {len(paths)} trace(s)"
        text = extension_toml(identified.scenario, parent, file, about)
        write_text(file, stamped(IDENTIFY, text))
    if page:
        from twin.reports.identification import write_identification  # Loads matplotlib.

        write_identification(identified, page)
    return Identification(identified, file, page)
