"""The one way in which a recording is opened."""

from pathlib import Path

from twin.recordings.formats import check_rate, read_file
from twin.recordings.named_files import read_named
from twin.recordings.options import NO_OPTIONS, ReadOptions
from twin.recordings.recording import Recording
from twin.recordings.targets import TargetFile


def read(
    source: str | Path | Recording,
    sfreq: float | None = None,
    options: ReadOptions = NO_OPTIONS,
    targets: TargetFile | None = None,
) -> Recording:
    """Read the EEG and the markers of a file. A recording is passed through.

    `sfreq` is for a file that states no rate, and `targets` for names that are to be labels.
    Anything wrong with the file is an `InputError`.
    """
    if isinstance(source, Recording):
        check_rate(source, sfreq)
        return source
    if options.label_from:
        return read_named([Path(source)], sfreq, options, targets)
    return read_file(Path(source), sfreq, options)
