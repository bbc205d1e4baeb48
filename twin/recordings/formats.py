"""Choosing the reader for a file. Each is imported only when it is needed."""

from pathlib import Path

from twin.core.errors import InputError, error_context
from twin.core.limits import MAX_RECORDING_BYTES, MAX_TABLE_BYTES, check_file
from twin.core.text import read_text
from twin.recordings.options import NO_OPTIONS, ReadOptions
from twin.recordings.recording import Recording
from twin.recordings.targets import TargetFile
from twin.recordings.text_files import read_text_export

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


def read(
    source: str | Path | Recording,
    sfreq: float | None = None,
    options: ReadOptions = NO_OPTIONS,
    targets: TargetFile | None = None,
) -> Recording:
    """Read the EEG and the markers of a file. A recording is passed through.

    `sfreq` is for a file that states no rate. Anything wrong with the file is an `InputError`.
    """
    recording = source if isinstance(source, Recording) else _read_file(Path(source), sfreq)
    if sfreq is not None and abs((stated := recording.sfreq) - sfreq) > 1e-3:
        raise InputError(f"{recording.path}: the file states {stated:g} Hz, not {sfreq:g} Hz")
    return recording


def _read_file(path: Path, sfreq: float | None) -> Recording:
    if path.suffix.lower() != ".mff":  # EGI's format is a folder.
        check_file(path, MAX_RECORDING_BYTES)
    if sfreq is not None and not sfreq > 0:
        raise InputError(f"the sampling rate must be above 0 Hz, not {sfreq:g}")
    text = read_text(path, MAX_TABLE_BYTES) if path.suffix.lower() in _TEXT_SUFFIXES else None
    with error_context(path):
        return _read_binary(path, sfreq) if text is None else read_text_export(path, text, sfreq)


def _read_binary(path: Path, sfreq: float | None) -> Recording:
    try:
        if path.suffix.lower() == ".xdf":
            from twin.recordings.xdf_files import read_xdf

            return read_xdf(path, sfreq)
        if path.suffix.lower() == ".mat":
            from twin.recordings.mat_files import read_public_set

            return read_public_set(path)
        from twin.recordings.mne_files import read_mne

        # BrainVision's samples and markers are opened through their header.
        header = path.with_suffix(".vhdr")
        is_part = path.suffix.lower() in (".eeg", ".vmrk") and header.is_file()
        return read_mne(header if is_part else path)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"a file that belongs to it is missing: {error}") from error
    except Exception as error:  # The libraries meet damage with every kind of exception.
        if "Unsupported file type" in str(error):
            raise InputError(
                "unknown format. The known endings are .edf, .bdf, .vhdr, .fif, .set, .gdf, .cnt, "
                ".cdt and the others that MNE reads, .xdf, .mat, .csv, .tsv and .txt"
            ) from error
        detail = f"{type(error).__name__}: {' '.join(str(error).split()):.200}"
        raise InputError(
            f"the file is truncated, damaged or of another format ({detail})"
        ) from error
