"""Results as the JUnit XML that CI systems read."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from twin.core.errors import in_words
from twin.core.overwriting import check_output
from twin.core.storage import write_text
from twin.session.result import Outcome

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
NOT_FINISHED = "the command ended before this scenario had a result"
_OWN_FILE = re.compile(rb'<testsuites name="ssvep-twin"').search


class JUnitFile:
    """A suite a scenario, and a case a check. A scenario is an error until it has its result.

    The file is written at once and at each change, so a process that dies leaves no green one.
    """

    def __init__(self, path: Path | None, scenarios: Sequence[str], *, overwrite: bool) -> None:
        self._path, self._scenarios = path, scenarios
        self._results: list[Outcome | str] = [NOT_FINISHED] * len(scenarios)
        if path:
            check_output(path, _OWN_FILE, overwrite=overwrite)
        self._write()

    def record(self, index: int, result: Outcome | str) -> None:
        """Give a scenario its result, or the error that it ended with."""
        self._results[index] = result
        self._write()

    @contextmanager
    def recording_errors(self, index: int) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.record(index, in_words(error))
            raise

    def _write(self) -> None:
        if self._path:
            write_text(self._path, _xml(zip(self._scenarios, self._results, strict=True)))


def _xml(results: Iterable[tuple[str, Outcome | str]]) -> str:
    root = ElementTree.Element("testsuites", name="ssvep-twin")
    for scenario, result in results:
        if isinstance(result, str):
            _suite(root, scenario, 0.0, result)
            continue
        suite = _suite(root, result.scenario, result.summary["wall_s"], result.fault)
        for check in result.checks:
            case = _add(suite, "testcase", classname=result.scenario, name=check.name)
            if not check.passed:
                _add(case, "failure", message=f"{check.name}: {check.detail}")
    for element in (root, *root):
        for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            element.set(count, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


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
