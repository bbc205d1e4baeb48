"""The target that a file's name, or its folder's, stands for."""

import re
from pathlib import Path

from twin.recordings.targets import (
    HIGHEST_FLICKER_HZ,
    REST_LABEL,
    Matcher,
    TargetFile,
    label_number,
)

_NUMBER = r"\d+(?:[.,p]\d+)?"
_HZ_IN_NAME = re.compile(rf"({_NUMBER})[ _-]?hz|freq(?:uency)?[ _=-]?({_NUMBER})", re.IGNORECASE)
_DASH_DECIMAL = re.compile(
    r"(?<![\d.,])(?:(?<![a-z])|(?<=freq))(\d\d?)[-_](\d{1,3})(?=[ _-]?hz|$)", re.IGNORECASE
)
_REST_IN_NAME = re.compile(r"(?<![a-z])rest(ing)?(?![a-z])", re.IGNORECASE)
_USUAL_HZ = (6, 45)


def hz_in_name(name: str) -> str | None:
    """Return the label of the one frequency that a name spells with its unit.

    >>> [hz_in_name(name) for name in ("s1_8p57Hz_250Hz", "freq-12", "run10")]
    ['8.57Hz', '12Hz', None]
    """
    found = {float(re.sub("[,pP]", ".", "".join(one))) for one in _HZ_IN_NAME.findall(name)}
    found = {hz for hz in found if hz <= HIGHEST_FLICKER_HZ}
    return f"{found.pop():g}Hz" if len(found) == 1 else None


def with_decimal_point(name: str) -> str:
    """Read a dash or an underscore between two numbers as a decimal point.

    >>> [with_decimal_point(name) for name in ("8-57Hz", "freq7_5", "run2_10Hz")]
    ['8.57Hz', 'freq7.5', 'run2_10Hz']
    """
    return _DASH_DECIMAL.sub(r"\1.\2", name)


def labels_of(paths: list[Path], targets: TargetFile | None) -> tuple[list[str | None], str]:
    """Label by the files' names, unless their folders' label more of them. Also say by which."""
    stems, folders = zip(*map(names_of, paths), strict=True)
    by_file, by_folder = (_read_names(list(names), targets) for names in (stems, folders))
    if len(set(folders)) == 1 and _has_target(by_file):  # A common folder tells no two files apart.
        by_folder = [None] * len(paths)

    def score(labels: list[str | None]) -> tuple[bool, int]:
        found = [label for label in labels if label]
        return not targets and any(map(hz_in_name, found)), len(found)

    if not _has_target(by_file + by_folder):  # They are shown as they are, for --targets to name.
        return [*(folders if len(set(folders)) > 1 else stems)], ""
    use_folders = score(by_folder) > score(by_file)
    first, second = (by_folder, by_file) if use_folders else (by_file, by_folder)
    # A number among names that are no labels is more likely that of a run or a person.
    second = [None if label and label.isdecimal() else label for label in second]
    labels = [one or other for one, other in zip(first, second, strict=True)]
    return labels, "folder's name" if use_folders else "name"


def names_of(path: Path) -> tuple[str, str]:
    """Return the file's name without its endings, and its folder's."""
    return re.sub(r"([-_](raw|epo|eeg))?\.\w+(\.gz)?$", "", path.name), path.resolve().parent.name


def _has_target(labels: list[str | None]) -> bool:
    return any(label and label.casefold() != REST_LABEL for label in labels)


def _has_dash_decimals(names: list[str]) -> bool:
    """Tell `7-5Hz` and `8-57Hz` from a run or a person before the frequency, as in `2-10Hz`."""
    low, high = _USUAL_HZ
    plain, pointed = (
        [label_number(hz_in_name(one) or "") or 0 for one in spelling if hz_in_name(one)]
        for spelling in (names, list(map(with_decimal_point, names)))
    )
    if plain == pointed or len({int(hz) for hz in pointed}) < 2:
        return False
    are_odd = any(not low <= hz <= high for hz in plain)
    return all(low - 2 <= hz <= high for hz in pointed) and are_odd


def _read_names(names: list[str], targets: TargetFile | None) -> list[str | None]:
    spelling = list(map(with_decimal_point, names)) if _has_dash_decimals(names) else names
    spelt = [
        hz_in_name(name) or (REST_LABEL if _REST_IN_NAME.search(name) else None)
        for name in spelling
    ]
    if targets:
        matcher = Matcher(targets.targets, targets.rest_labels)

        def matching(*labels: str | None) -> str | None:
            found = (one for one in labels if one and matcher.index(one, is_text=True) is not None)
            return next(found, None)

        return [
            matching(name, label, hz_in_name(with_decimal_point(name)))
            for name, label in zip(names, spelt, strict=True)
        ]
    numbers = [number for name in names if (number := label_number(name)) is not None]
    # Names that count from 0 or 1, or stand beside names in Hz, number the files.
    if min(numbers, default=0) <= 1 or any(map(hz_in_name, names)):
        return spelt
    return [name if label_number(name) else one for name, one in zip(names, spelt, strict=True)]
