"""Choosing the reader for a file. The heavy ones are imported only when they are needed."""

import re
from dataclasses import replace
from pathlib import Path

from twin.core.errors import InputError, error_context
from twin.core.limits import MAX_RECORDING_BYTES, check_file
from twin.recordings.array_files import read_arrays
from twin.recordings.bci2000_files import is_bci2000, read_bci2000
from twin.recordings.options import ReadOptions
from twin.recordings.recording import Recording
from twin.recordings.side_files import SIDE_ENDINGS, read_side_files
from twin.recordings.text_files import read_text_export
from twin.recordings.variables import ARRAY_SUFFIXES

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_SUFFIXES = (
    ".edf", ".bdf", ".vhdr", ".fif", ".fif.gz", ".set", ".gdf", ".cnt", ".cdt", ".dat", ".xdf",
    *ARRAY_SUFFIXES, *_TEXT_SUFFIXES,
)  # fmt: skip
_TO_CONVERT = {
    ".ov": "OpenViBE's own format is not read. Play it through a Generic Stream Reader box into a "
    "CSV File Writer, with its stimulations",
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "a spreadsheet is not read. Save it as CSV"),
    **dict.fromkeys((".pkl", ".pickle"), "a pickle is never loaded. Save its arrays as NPZ"),
}


def read_file(path: Path, sfreq: float | None, options: ReadOptions) -> Recording:
    """Read one file, together with the side files that describe it."""
    _check_request(path, sfreq, options)
    side, column = read_side_files(path), options.marker_column
    own_column = None if side.has_column(column) else column
    with error_context(path):
        recording = _read(path, sfreq or side.sfreq, replace(options, marker_column=own_column))
        recording = side.apply(recording, column)
    check_rate(recording, sfreq)
    return recording


def check_rate(recording: Recording, sfreq: float | None) -> None:
    """Refuse a rate that was given for a file which states another."""
    if sfreq is not None and abs((stated := recording.sfreq) - sfreq) > 1e-3:
        raise InputError(f"{recording.path}: the file states {stated:g} Hz, not {sfreq:g} Hz")


def recordings_in(path: Path) -> list[Path]:
    """Return the recordings at any depth of a folder. A file stands for itself."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if not _is_folder(path):
        return [path]
    found = [
        file
        for file in sorted(path.rglob("*"))
        if file.is_file()
        and (name := file.name.lower()).endswith(_SUFFIXES)
        and not name.endswith(SIDE_ENDINGS)
        and not name.startswith(("readme", "licen"))
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    ]
    if not found:
        raise InputError(f"{path}: the folder holds no recording")
    return found


def _is_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() != ".mff"  # EGI's format is a folder.


def _check_request(path: Path, sfreq: float | None, options: ReadOptions) -> None:
    if _is_folder(path):
        raise InputError(
            f"{path}: this is not a file. For a file or folder a target, add --label-from name"
        )
    if not path.is_dir():
        check_file(path, MAX_RECORDING_BYTES)
    if advice := _TO_CONVERT.get(path.suffix.lower()):
        raise InputError(f"{path}: {advice}")
    if path.name.lower().endswith(tuple(f"_{end}" for end in SIDE_ENDINGS) + SIDE_ENDINGS[-2:]):
        raise InputError(f"{path}: it only describes a recording. Give that, and this is read too")
    if sfreq is not None and not sfreq > 0:
        raise InputError(f"the sampling rate must be above 0 Hz, not {sfreq:g}")
    for flag in options.flags().keys() & {"--data", "--labels", "--axes"}:
        if path.suffix.lower() not in ARRAY_SUFFIXES:
            raise InputError(
                f"{path}: {flag} is for {', '.join(ARRAY_SUFFIXES)} files. "
                "A column or channel of labels is named with --marker-column"
            )


def _read(path: Path, sfreq: float | None, options: ReadOptions) -> Recording:
    if path.suffix.lower() in _TEXT_SUFFIXES:
        return read_text_export(path, sfreq, options.marker_column)
    try:
        return _read_binary(path, sfreq, options)
    except (InputError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise InputError(f"a file that belongs to it is missing: {error}") from error
    except ImportError as error:
        raise InputError(f"its format needs another package: {error}") from error
    except Exception as error:  # The libraries meet damage with every kind of exception.
        if package := re.search(r"the module (\S+) is needed", str(error)):
            raise InputError(f"its format needs another package: {package[1]}") from error
        if "Unsupported file type" in str(error):
            raise InputError(
                f"unknown format. The known endings are {', '.join(_SUFFIXES)}, "
                "and the others that MNE reads"
            ) from error
        detail = f"{type(error).__name__}: {' '.join(str(error).split()):.200}"
        raise InputError(
            f"the file is truncated, damaged or of another format ({detail})"
        ) from error


def _read_binary(path: Path, sfreq: float | None, options: ReadOptions) -> Recording:
    suffix = path.suffix.lower()
    if suffix in ARRAY_SUFFIXES:
        return read_arrays(path, sfreq, options)
    if suffix == ".dat" and is_bci2000(path):
        return read_bci2000(path, options.marker_column)
    if suffix == ".xdf":
        from twin.recordings.xdf_files import read_xdf

        return read_xdf(path, sfreq, options.marker_column)
    from twin.recordings.mne_files import read_mne

    # BrainVision's samples and markers are opened through their header.
    header = path.with_suffix(".vhdr")
    is_part = suffix in (".eeg", ".vmrk") and header.is_file()
    return read_mne(header if is_part else path, options.marker_column)
