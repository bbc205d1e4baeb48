"""The record of finished runs, from which an interrupted sweep resumes."""

import hashlib
import json
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from synth_eeg.generator import MODEL_VERSION
from twin.analysis.studies.sources import OWN_PACKAGES, files_of
from twin.analysis.studies.study import Row, Study
from twin.core.storage import append, output_folder, write_json

STUDY, JOURNAL = "study.json", "journal.jsonl"
_MISSING = -1


class Journal:
    """One line a run, in the order in which they finished. Only their places stay in memory."""

    def __init__(self, folder: Path, n_runs: int) -> None:
        self.folder, self._path = folder, folder / JOURNAL
        self._offsets = array("q", [_MISSING]) * n_runs
        append(self._path, b"")
        if self._scan():
            append(self._path, b"\n")

    def __contains__(self, run: object) -> bool:
        return isinstance(run, int) and self._offsets[run] != _MISSING

    def __len__(self) -> int:
        return len(self._offsets) - self._offsets.count(_MISSING)

    def __getitem__(self, run: int) -> Row:
        with self._path.open("rb") as file:
            file.seek(self._offsets[run])
            return dict(json.loads(file.readline())["result"])

    def add(self, run: int, result: Row) -> None:
        append(self._path, json.dumps({"run": run, "result": result}).encode() + b"\n")

    def results(self) -> Iterator[Row]:
        """Yield every run's result, in the study's order."""
        self._scan()
        with self._path.open("rb") as file:
            for offset in self._offsets:
                file.seek(offset)
                yield json.loads(file.readline())["result"]

    def _scan(self) -> bool:
        """Find each whole line. Return whether the last was cut short."""
        offset, line = 0, b"\n"
        with self._path.open("rb") as file:
            for line in file:
                # A line torn by a crash or a full disk is passed over, and its run done again.
                with suppress(ValueError, LookupError, TypeError):
                    self._offsets[json.loads(line)["run"]] = offset
                offset += len(line)
        return not line.endswith(b"\n")


class MemoryJournal(dict[int, Row]):
    """Stands in for the journal of a sweep that writes no file."""

    def add(self, run: int, result: Row) -> None:
        self[run] = result

    def results(self) -> Iterator[Row]:
        return (self[run] for run in range(len(self)))


def folder_for(
    study: Study, inputs: Iterable[Path], out: Path | None, holds: Callable[[Path], bool] | None
) -> Path:
    """Return a folder in which this very study was begun and that still `holds`, or a new one.

    With no such check, none is resumed, and nor will the new one be.
    """
    about = {
        "format": 1,
        "version": version("ssvep-twin"),
        "generator_version": MODEL_VERSION,
        "source": _digest(*(file for package in OWN_PACKAGES for file in files_of(package))),
        "study": study.model_dump(mode="json"),
        "inputs": {str(path): _digest(path) for path in sorted(inputs)},
    }
    parent = out or Path("runs")
    begun = [file for file in (parent / STUDY, *parent.glob(f"*/{STUDY}")) if file.is_file()]
    for file in sorted(begun, key=lambda file: -file.stat().st_mtime):
        # Compared as text, since the order of the grid's keys counts.
        if holds and _read(file) == json.dumps(about) and holds(file.parent):
            return file.parent
    folder = output_folder(out, study.name, STUDY)
    write_json(folder / STUDY, about if holds else about | {"resumable": False})
    return folder


def _digest(*paths: Path) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


def _read(file: Path) -> str | None:
    try:
        return json.dumps(json.loads(file.read_bytes()))
    except (OSError, ValueError):
        return None
