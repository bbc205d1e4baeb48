"""Writing results so that nothing is half written and nothing earlier is lost."""

import csv
import itertools
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from twin.core.errors import InputError


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces `path` once the block succeeds."""
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent, prefix=".partial-") as scratch:
            draft = Path(scratch, path.name)
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(path)


def check_writable(path: Path) -> None:
    """Try out what `atomic` will do, and leave nothing behind."""
    with _writing(path):
        folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
        with TemporaryDirectory(dir=folder, prefix=".partial-") as scratch:
            Path(scratch, path.name).touch()


def write_text(path: Path, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def append(path: Path, content: bytes) -> None:
    """Add to a log, which then holds it even if the process is killed."""
    with _writing(path), path.open("ab") as file:
        file.write(content)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def spreadsheet_safe(cell: object) -> object:
    """Keep text from being run as a formula.

    >>> spreadsheet_safe("=1+1"), spreadsheet_safe(-1)
    ("'=1+1", -1)
    """
    if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{cell}"
    return cell


def write_csv(path: Path, rows: Iterable[Mapping[str, object]]) -> None:
    """Write one line a row, with the first row's keys as the header."""
    with atomic(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        header: list[str] = []
        for row in rows:
            if not header:
                header = list(row)
                writer.writerow(map(spreadsheet_safe, header))
            writer.writerow(spreadsheet_safe(row.get(key)) for key in header)


def new_folder(parent: Path, name: str) -> Path:
    """Create `parent/name`, or `name-2`, `name-3`... if that is taken."""
    stem = re.sub(r"[^\w.-]+", "-", name).strip(".-")[:100] or "run"
    for number in itertools.count(1):
        folder = parent / (stem if number == 1 else f"{stem}-{number}")
        try:
            parent.mkdir(parents=True, exist_ok=True)
            if not folder.exists():
                folder.mkdir()
                break
        except OSError as error:
            if not folder.exists():  # Otherwise another process took the name just now.
                raise InputError(f"cannot create {folder}: {error.strerror}") from error
    return folder


def output_folder(out: Path | None, name: str, first_file: str) -> Path:
    """Return where results go: `out` if it is new or empty, else a new folder inside it.

    An empty `first_file` claims the folder, so that commands which start together get one each.
    """
    folder = out or new_folder(Path("runs"), name)
    while not _claim(folder, first_file):
        folder = new_folder(out or Path("runs"), name)
    return folder


def _claim(folder: Path, first_file: str) -> bool:
    claim = folder / first_file
    try:
        if not folder.is_dir():
            folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            return False
        claim.touch(exist_ok=False)
    except OSError as error:
        if isinstance(error, FileExistsError) and folder.is_dir():
            return False
        raise InputError(f"cannot create the folder {folder}: {error.strerror}") from error
    # Another kind of command claims with another file.
    if contested := any(path != claim and path.is_file() for path in folder.iterdir()):
        claim.unlink()
    return not contested
