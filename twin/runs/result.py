"""The result of a scenario, as an object, as JSON and as JUnit XML."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from twin.runs.record import Run
from twin.runs.verdict import Check
from twin.storage import write_text

FORMAT = 1
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Result:
    """What `twin.run` returns. Its attributes are the keys of `twin run --json`."""

    scenario: str
    summary: dict[str, Any]
    intervals: dict[str, dict[str, float]]
    checks: list[Check]
    runs: list[Run]
    folder: Path
    report: Path | None

    @property
    def fault(self) -> str | None:
        return next((run.fault for run in self.runs if run.fault), None)

    @property
    def passed(self) -> bool:
        return self.fault is None and all(check.passed for check in self.checks)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "scenario": self.scenario,
            "passed": self.passed,
            "fault": self.fault,
            "eeg": self.runs[0].eeg,
            "robot": self.runs[0].robot,
            "summary": self.summary,
            "intervals": self.intervals,
            "checks": [asdict(check) for check in self.checks],
            "runs": [run.to_json() for run in self.runs],
            "folder": str(self.folder),
            "report": self.report and str(self.report),
        }


def write_junit(
    path: Path, results: Sequence[Result], errors: Sequence[tuple[str, str]] = ()
) -> None:
    """Write a suite a scenario, and a case a check. `errors` are scenarios that could not run."""
    root = ElementTree.Element("testsuites", name="ssvep-twin")
    for result in results:
        suite = _suite(root, result.scenario, result.summary["wall_s"], result.fault)
        for check in result.checks:
            case = _add(suite, "testcase", classname=result.scenario, name=check.name)
            if not check.passed:
                _add(case, "failure", message=f"{check.name}: {check.detail}")
    for scenario, message in errors:
        _suite(root, scenario, 0.0, message)
    for element in (root, *root):
        for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            element.set(count, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    write_text(path, f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n')


def _suite(
    root: ElementTree.Element, scenario: str, wall_s: float, error: str | None
) -> ElementTree.Element:
    suite = _add(root, "testsuite", name=scenario, time=f"{wall_s:.3f}")
    case = _add(suite, "testcase", classname=scenario, name="runs", time=f"{wall_s:.3f}")
    if error:
        _add(case, "error", message=error)
    return suite


def _add(parent: ElementTree.Element, tag: str, **attributes: str) -> ElementTree.Element:
    legal = {key: NOT_IN_XML.sub("\ufffd", value) for key, value in attributes.items()}
    return ElementTree.SubElement(parent, tag, legal)
