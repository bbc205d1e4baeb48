"""The result of a scenario, as an object and as JSON."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from robots.checks import Check
from twin.session.decoder_time import DecoderTime
from twin.session.record import Run

FORMAT = 1


@dataclass(frozen=True)
class Outcome:
    """The runs of a scenario, and their verdict. `twin.Result` describes the fields."""

    scenario: str
    summary: dict[str, Any]
    intervals: dict[str, dict[str, float]]
    checks: list[Check]
    runs: list[Run]
    folder: Path
    report: Path | None
    doubts: tuple[str, ...] = ()
    interruption: str | None = None

    @property
    def fault(self) -> str | None:
        """What ended a run or the batch early, such as a lost stream, or None."""
        return self.interruption or next((run.fault for run in self.runs if run.fault), None)

    @property
    def decoder_time(self) -> dict[str, float] | None:
        """The decoder's wall time for a window, as `median_s`, `p95_s` and `max_s`."""
        time = DecoderTime.of(self.runs)
        return time._asdict() if time else None

    @property
    def warnings(self) -> list[str]:
        """Keys with no effect, and settings outside the evidence or the person's fit."""
        return [*self.doubts, *self.runs[0].warnings]

    @property
    def passed(self) -> bool:
        """Whether all checks passed, with no fault."""
        return self.fault is None and all(check.passed for check in self.checks)

    def to_json(self) -> dict[str, Any]:
        """Return what `twin run --json` prints.

        Returns
        -------
        dict
            The verdict, the summary and each run. Rates are fractions.
        """
        return {
            "format": FORMAT,
            "scenario": self.scenario,
            "passed": self.passed,
            "fault": self.fault,
            "warnings": self.warnings,
            "eeg": self.runs[0].eeg,
            "generator_version": self.runs[0].generator_version,
            "robot": self.runs[0].robot,
            "summary": self.summary,
            "intervals": self.intervals,
            "decoder_time": self.decoder_time,
            "checks": [check._asdict() for check in self.checks],
            "runs": [run.to_json() for run in self.runs],
            "folder": str(self.folder),
            "report": self.report and str(self.report),
        }
