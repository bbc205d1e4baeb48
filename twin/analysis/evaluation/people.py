"""Whose recording each file is. One person's files are no independent evidence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Self

import numpy as np

from twin.core.arrays import Samples
from twin.core.errors import InputError
from twin.eeg.departures import some

# The first kind that a path holds counts, as `s02` may be a session of `sub-07`.
_NAMES = [
    re.compile(rf"(?<![a-z0-9])(?:{pattern})", re.IGNORECASE)
    for pattern in (
        r"sub-([a-z0-9]+)|(?:sub|subj|subject|participant)[-_ ]?(\d+)",
        r"s(\d+)",
    )
]


@dataclass(frozen=True)
class People:
    """Each file's person, in the order of the files, and how they were found."""

    names: list[str]
    method: str

    @classmethod
    def of(cls, files: Sequence[str], group: str | None) -> Self:
        """With `group`, files in whose path this pattern finds the same text are one person's."""
        if group is not None:
            names = [_matched(group, file) for file in files]
            return cls(names, f"{_count(names)}, by --group: {some([*dict.fromkeys(names)], 3)}.")
        shared = shared_folders(files)
        found = [_named(Path(file).parts, shared) for file in files]
        spellings: dict[str, str] = {}
        names = [
            spellings.setdefault(*one) if one else file
            for one, file in zip(found, files, strict=True)
        ]
        ways = [f"by the names in their paths ({some([*spellings.values()], 3)})"] * any(found)
        ways += ["with a person for each file whose path names nobody"] * (not all(found))
        return cls(
            names, f"{_count(names)}, {', and '.join(ways)}. If that is wrong, give --group."
        )

    def __len__(self) -> int:
        return len(set(self.names))

    def means(self, of_files: Sequence[float]) -> Samples:
        """Return each person's mean over their files."""
        _, person = np.unique(self.names, return_inverse=True)
        means: Samples = np.bincount(person, of_files) / np.bincount(person)
        return means


def shared_folders(files: Sequence[str]) -> int:
    """Return how many leading folders all paths have in common."""
    levels = zip(*(Path(file).parts[:-1] for file in files), strict=False)
    return len(list(takewhile(lambda folders: len(set(folders)) == 1, levels)))


def _named(parts: Sequence[str], shared: int) -> tuple[str, str] | None:
    """Return the person's label with no leading zeros, and their name as it is written."""
    for pattern in _NAMES:
        for part in (*parts[shared:], *reversed(parts[:shared])):
            if found := pattern.search(part):
                return "".join(found.groups("")).lstrip("0").casefold(), found[0]
    return None


def _matched(group: str, file: str) -> str:
    try:
        found = re.search(group, Path(file).as_posix())
    except re.error as error:
        raise InputError(f"--group {group}: not a regular expression ({error})") from error
    if not (found and found[0]):
        raise InputError(f"--group {group} finds nothing in {file}, so its person is unknown")
    return found[0]


def _count(names: Sequence[str]) -> str:
    people = f"{len(set(names))} people" if len(set(names)) > 1 else "one person"
    return f"The {len(names)} files are taken as {people}"
