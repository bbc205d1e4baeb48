"""Files that end before their header or markers say. MNE reads what is there, and only warns."""

import re
from pathlib import Path

import mne

from twin.core.errors import InputError

_MOST_MISSING = 0.1  # A crash costs a file its end. A copy that lacks more should be made again.


def length_cautions(path: Path, kind: str, source: mne.io.BaseRaw, complaints: str) -> list[str]:
    """Say how a file's length differs from what it states. Refuse it if much is missing."""
    stated_s, held_s = _stated_s(path, kind, source), len(source.times) / source.info["sfreq"]
    omitted = sum(map(int, re.findall(r"Omitted (\d+) annotation", complaints)))
    is_torn = "Invalid tag" in complaints or _ends_within_a_sample(path, kind, source)
    if stated_s and held_s < (1 - _MOST_MISSING) * stated_s - 1:
        raise InputError(
            f"the file is truncated: it holds {held_s:g} s of the {stated_s:g} s that it states"
        )
    if (is_torn or kind == "BrainVision") and (
        isinstance(source, mne.BaseEpochs)
        or omitted > max(1, _MOST_MISSING * (omitted + len(source.annotations)))
    ):
        raise InputError("the file is truncated: it ends long before its markers do")
    cautions = []
    if stated_s is not None and abs(held_s - stated_s) > 1 / source.info["sfreq"]:
        cause = "truncated" if held_s < stated_s else "not closed"
        cautions.append(f"the file was {cause}: it states {stated_s:g} s, and holds {held_s:g} s")
    elif is_torn:
        cautions.append(f"the file was truncated or not closed. Its first {held_s:g} s are read")
    if omitted:
        cautions.append(f"{omitted} of its markers lie outside its {held_s:g} s, and are left out")
    return cautions


def _stated_s(path: Path, kind: str, source: mne.io.BaseRaw) -> float | None:
    if kind in ("EDF", "BDF"):
        with path.open("rb") as file:
            head = file.read(252).replace(b"\0", b" ")
        records, record_s = int(head[236:244]), float(head[244:252])
        return None if records < 0 or not record_s else records * record_s  # -1 is for unknown.
    if kind == "BrainVision":
        stated = re.search(r"^DataPoints=(\d+)", path.read_text("latin-1"), re.MULTILINE)
        return int(stated[1]) / source.info["sfreq"] if stated else None
    return None


def _ends_within_a_sample(path: Path, kind: str, source: mne.io.BaseRaw) -> bool:
    if kind != "BrainVision" or "=BINARY" not in (header := path.read_text("latin-1")):
        return False
    is_torn = bool(Path(source.filenames[0]).stat().st_size % max(source.n_times, 1))
    if is_torn and "=VECTORIZED" in header:
        raise InputError(
            "the file is truncated, and as it is vectorized, its channels are mixed up"
        )
    return is_torn
