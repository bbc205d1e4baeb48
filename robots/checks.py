"""The result of a pre-flight or of the conformance suite."""

from typing import NamedTuple


class Check(NamedTuple):
    name: str
    ok: bool
    detail: str
