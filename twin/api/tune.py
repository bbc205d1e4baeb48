"""`twin.tune`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import Any

from synth_eeg import Person
from twin.analysis import tuning
from twin.api.arguments import PathLike, as_person, listed, no_progress
from twin.api.outputs import check_scenario_out, report_beside
from twin.api.view import Overview, Viewable
from twin.core.storage import write_text
from twin.reports import tuning_summary
from twin.scenario import Scenario, given, load
from twin.scenario.extending import changes, extension_toml
from twin.scenario.stamp import TUNE, stamped
from twin.scenario.stated import stated_keys


@dataclass(frozen=True, repr=False)
class Tuning(Viewable):
    """What `tune` returns. All its figures were measured on synthetic EEG.

    Attributes
    ----------
    file, report : pathlib.Path or None
        The scenario and the HTML report, if `out` asked for them.
    """

    _tuned: tuning.Tuned
    file: Path | None
    report: Path | None

    @property
    def scenario(self) -> Scenario:
        """The tuned scenario, for `run` or `predict`."""
        return self._tuned.scenario

    @property
    def table(self) -> list[dict[str, Any]]:
        """Two rows, the given and the tuned: their settings, and their results on fresh seeds."""
        return tuning_summary.rows(self._tuned, "given", "tuned")

    @property
    def warnings(self) -> list[str]:
        """What puts the gain in doubt."""
        return list(self._tuned.warnings)

    def to_json(self) -> dict[str, Any]:
        """Return what `twin tune --json` prints.

        Returns
        -------
        dict
            The scenario's `changes`, the rows of `table` as `results`, and the seconds saved as
            `gain_s`, with 80 % of runs from `gain_s_low` to `gain_s_high`, and the mean's 95 %
            interval as `gain_s_interval`. `plain` is the best decoder and window alone, with the
            gain over it, and `steps` holds what each change saves.
        """
        tuned = self._tuned
        return {
            "format": 1,
            "warnings": self.warnings,
            "notes": tuned.notes,
            "changes": changes(tuned.given, tuned.scenario),
            "results": self.table,
            **_gains(tuned.comparison),
            "plain": tuning_summary.rows(tuned, "plain")[0] | _gains(tuned.comparison["plain"]),
            "steps": tuned.steps,
            "file": self.file and str(self.file),
            "report": self.report and str(self.report),
        }

    def _draw(self) -> Any:
        from twin.reports.tuning import tuning_figures

        return tuning_figures(self._tuned)

    def _overview(self) -> Overview:
        tuned = self._tuned
        remarks = [*tuning_summary.breakdown(tuned), tuning_summary.method(tuned)]
        remarks += [f"Warning: {text}" for text in tuned.warnings]
        return Overview(tuning_summary.gain(tuned), tuning_summary.side_by_side(tuned), remarks)


def _comment(text: str) -> str:
    return fill(text, width=100, initial_indent="# ", subsequent_indent="# ")


def _gains(figures: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in figures.items() if key.startswith("gain")}


def tune(
    scenario: PathLike | Scenario | None = None,
    *,
    person: PathLike | Person | Sequence[PathLike | Person] | None = None,
    choose: str | Sequence[str] = tuning.CHOICES,
    electrodes: int | None = None,
    channels: Sequence[str] | None = None,
    hz: Sequence[float] | None = None,
    overrides: Mapping[str, object] | None = None,
    seed: int | None = None,
    jobs: int = -1,
    out: PathLike | None = None,
    report: bool = True,
    on_progress: Callable[[int, int], None] = no_progress,
    overwrite: bool = False,
) -> Tuning:
    """Search the twin for the settings that finish a task soonest, and confirm them.

    `twin tune` calls this, and docs/predict.md has the method.

    Parameters
    ----------
    scenario : str, pathlib.Path or Scenario, optional
        By default ``panda-reach``, with the electrodes, flicker and band of the first person's
        recording.
    person : synth_eeg.Person, str, pathlib.Path, or a list of them, optional
        Whom to tune for. By default the scenario's person, or else the population.
    choose : str or list of str, optional
        Any of "electrodes", "frequencies" (with phases), "decoder" and "window". By default all.
    electrodes : int, optional
        How many to choose. By default as many as the scenario has.
    channels : list of str, optional
        The electrodes to choose among. By default the fitted ones, or else the headset's.
    hz : list of float, optional
        The frequencies to choose among. By default the fitted ones if they are more than enough,
        or else a grid within the evidence. Only these can lie outside it.
    overrides : dict, optional
        Scenario keys to change first, like ``{"decoder.name": "ecca"}``.
    seed : int, optional
        The seed of all randomness. By default the scenario's.
    jobs : int, default -1
        Worker processes, or -1 for all cores. They change no result.
    out : str or pathlib.Path, optional
        A file such as ``tuned.toml``, for a scenario that extends the given one. By default,
        nothing is written.
    report : bool, default True
        With `out`, also write ``tuned-report.html`` beside it.
    on_progress : callable, optional
        Called with the number of stages that are done, and their total.
    overwrite : bool, default False
        Let `out` replace a file that is not this function's own earlier output.

    Returns
    -------
    Tuning
        The scenario, and the time that it saves.

    Raises
    ------
    InputError
        If a file or a setting cannot be used. The message names the cause.
    """
    named = [person] if isinstance(person, Person) else listed(person)
    people, keys = [as_person(one, "--person") for one in named], dict(overrides or {})
    parent = None if isinstance(scenario, Scenario) else scenario or "panda-reach"
    file = None if out is None else Path(out)
    if file:
        check_scenario_out(file, parent, TUNE, report=report, overwrite=overwrite)
    if scenario is None and people:
        keys = tuning.as_recorded_keys(load("panda-reach"), people[0]) | keys
    if len(named) == 1 and not isinstance(named[0], Person):
        keys |= {"person.file": str(named[0]), "person.seed": None}
    base = load(scenario or "panda-reach", keys | given({"seed": seed}))
    if not people and base.person.file:
        people = [as_person(base.person.file, "person.file")]

    request = tuning.Request(people, listed(choose), electrodes, listed(channels), listed(hz))
    stated = stated_keys(scenario or "panda-reach", base, overrides or ())
    tuned = tuning.tune(base, request, jobs, on_progress, stated)
    page = report_beside(file) if file and report else None
    if file:
        text = extension_toml(tuned.scenario, parent, file, f"{base.name}, tuned")
        text += "".join(f"\n{_comment(f'Warning: {one}.')}\n" for one in tuned.shortfalls)
        write_text(file, stamped(TUNE, text))
    if page:
        from twin.reports.tuning import write_tuning  # Loads matplotlib.

        write_tuning(tuned, page)
    return Tuning(tuned, file, page)
