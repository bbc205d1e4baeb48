"""The result of a pre-flight, of the conformance suite, or of an expectation."""

from typing import NamedTuple


class Check(NamedTuple):
    name: str
    passed: bool
    detail: str
