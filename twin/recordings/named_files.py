"""One file or folder for each target, joined into one recording."""

from collections.abc import Sequence
from pathlib import Path

from twin.core.errors import InputError
from twin.recordings.options import ReadOptions
from twin.recordings.recording import Recording
from twin.recordings.targets import TargetFile


def read_named(
    sources: Sequence[Path | Recording],
    sfreq: float | None,
    options: ReadOptions,
    targets: TargetFile | None,
) -> Recording:
    raise InputError("--label-from is not available")
