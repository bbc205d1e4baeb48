"""`twin.run`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from twin.api.arguments import PathLike, Targets, name_decoders, no_progress
from twin.api.view import Overview, Viewable
from twin.core.errors import InputError
from twin.recordings.options import ReadOptions
from twin.recordings.targets import read_targets
from twin.reports.headlines import decoder_time, headline_figures
from twin.reports.tables import TextTable
from twin.scenario import Scenario, given, load
from twin.scenario.stated import stated_keys
from twin.session.ending import Ending
from twin.session.result import Outcome
from twin.session.running import run_all
from twin.session.setup import Setup


@dataclass(frozen=True, repr=False)
class Result(Outcome, Viewable):
    """What `run` returns. Its attributes are the keys of `twin run --json`.

    Attributes
    ----------
    scenario : str
        The scenario's name.
    summary : dict
        Means over the runs, such as `success_rate`, `accuracy` and `mean_task_time_s`.
    intervals : dict
        For each mean, `low` and `high` of its 95 % interval, and the `sd` between runs.
    checks : list
        Each expectation, with its `name`, whether it `passed`, and a `detail`.
    runs : list
        Each run, with the keys of `table` as attributes, and all its `decisions`.
    folder : pathlib.Path
        The run folder.
    report : pathlib.Path or None
        The HTML report in that folder.
    doubts : tuple of str
        Those of `warnings` that name a key with no effect, or a setting outside the evidence.
    interruption : str or None
        What ended a batch before its last run. `runs` are then those that had finished.
    """

    __repr__ = Viewable.__repr__

    @property
    def table(self) -> list[dict[str, Any]]:
        """One row a run: `seed`, `success`, `commands`, `task_time_s` and more."""
        return [run.to_json() for run in self.runs]

    def _draw(self) -> Any:
        from twin.reports.run import run_figures

        return run_figures(self)

    def _overview(self) -> Overview:
        first, verdict = self.runs[0], "passed" if self.passed else "FAILED"
        remarks = [f"{len(self.runs)} run(s) on {first.eeg}; robot: {first.robot}", *first.notes]
        remarks += decoder_time(self)
        remarks += [
            f"FAILED {name}: {detail}" for name, passed, detail in self.checks if not passed
        ]
        remarks += [f"Warning: {warning}" for warning in self.warnings]
        remarks += [f"Fault: {self.fault}"] if self.fault else []
        table = TextTable([], [list(figure) for figure in headline_figures(self)])
        return Overview(f"{self.scenario}: {verdict}", table, remarks)


def run(
    scenario: PathLike | Scenario,
    *,
    eeg: str = "synthetic",
    robot: str = "sim",
    seed: int | None = None,
    runs: int | None = None,
    jobs: int | None = 1,
    overrides: Mapping[str, object] | None = None,
    out: PathLike | None = None,
    report: bool = True,
    targets: Targets | None = None,
    address: str | None = None,
    confirm: bool | Callable[[], bool] = False,
    display: bool | None = None,
    keyboard: bool = False,
    on_progress: Callable[[int, int], None] = no_progress,
    decoder: Any = None,
    sfreq: float | None = None,
    marker_column: str | int | None = None,
    label_from: str | None = None,
    data: str | None = None,
    labels: PathLike | None = None,
    axes: str | Sequence[str] | None = None,
    console: bool = True,
    trace: bool = False,
) -> Result:
    """Run a scenario in the closed loop, and check its expectations.

    `twin run` calls this. It always leaves a run folder, as a live run cannot be repeated.

    Parameters
    ----------
    scenario : str, pathlib.Path or Scenario
        A name from `twin list`, a TOML file, or what `load` returns.
    eeg : str, default "synthetic"
        The source of EEG: "synthetic", "replay:FILE", "lsl" or "lsl:NAME".
    robot : {"sim", "real"}, default "sim"
        PyBullet, or the robot's driver with its twin running beside it.
    seed : int, optional
        The seed of the first run. By default, the scenario's.
    runs : int, optional
        How many runs, each with the next seed. By default the scenario's; a live run is one.
    jobs : int or None, default 1
        Worker processes, or -1 for all cores. They change no result. None chooses as the command
        does: several on Linux, for synthetic runs of a built-in decoder and robot.
    overrides : dict, optional
        Scenario keys to change, like ``{"timing.window_s": 2}``.
    out : str or pathlib.Path, optional
        The run folder. If it is not empty, a new one is made in it. By default ``runs/NAME``.
    report : bool, default True
        Write an HTML report into the folder.
    targets : str, pathlib.Path or dict, optional
        What the markers of a replayed recording mean: a target file, or ``{marker: Hz}``.
    address : str, optional
        Where the real robot is, or "emulator". There is no default.
    confirm : bool or callable, default False
        Let a real robot move: its space is clear, and its stop is within reach. A function is
        asked once calibration is over, and must return True.
    display : bool, optional
        Open the stimulus window for an LSL stream. By default, if there is a screen.
    keyboard : bool, default False
        Let keys or the mouse stand in for the gaze of a synthetic person.
    on_progress : callable, optional
        Called with the number of runs that are done, and their total.
    decoder : str or estimator, optional
        A name, or an object as `decoders.make` describes it. By default, the scenario's.
    sfreq : float, optional
        The sampling rate in Hz of a replayed file that states none.
    marker_column, label_from, data, labels, axes : optional
        Where a replayed file holds its EEG and its labels, as `read` describes them.
    console : bool, default True
        In a live run, serve the experimenter's console on loopback, and print its address.
    trace : bool, default False
        Store each run's robot as ``trace.csv`` and ``trace.mcap``. A real robot always is.

    Returns
    -------
    Result
        The verdict and the figures. `fault` names a stream or robot that failed from homing on.

    Raises
    ------
    InputError
        If a file or a setting cannot be used. The message names the cause.
    StreamFault, robots.RobotFault
        If the stream or the robot cannot be reached.
    KeyboardInterrupt
        After Ctrl-C, once the robot is safe and the results so far are written.
    """
    names, estimators = name_decoders(decoder)
    markers = read_targets(targets) if targets else None
    reading = ReadOptions.of(marker_column, label_from, data, labels, axes)
    setup = Setup(
        eeg, robot, address, confirm, display, keyboard, markers, estimators, sfreq, reading,
        console=console, trace=trace,
    )  # fmt: skip
    if len(names) > 1:
        raise InputError("a run takes one decoder. To compare several, use twin.sweep")
    if setup.live and (runs or 1) > 1:
        raise InputError("--runs: a run with a stream, a person or a machine goes one at a time")
    keys = given({"seed": seed, "runs": runs, "decoder.name": next(iter(names), None)})
    keys |= {"decoder.options": {}} if estimators else {}  # An object has its own.
    loaded = load(scenario, {**(overrides or {}), **keys})
    stated = stated_keys(scenario, loaded, overrides or ())
    with Ending() as ending:
        folder = Path(out) if out else None
        outcome = run_all(loaded, setup, jobs, folder, report, on_progress, ending, stated)
        if outcome.report:
            from twin.reports.run import write_run_report  # Loads matplotlib.

            write_run_report(outcome.report, outcome)
    return Result(**vars(outcome))
