"""Channel names, as each amplifier and exporter spells them."""

import re
from collections.abc import Sequence
from typing import Literal

from twin.core.errors import InputError, unknown

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_DECORATED = re.compile(
    r"(?:(?:EEG|RAW)[\s._:-]*)?"
    r"(?P<name>.+?)"
    r"(?:\s*[-_:]\s*(?:REF|LE|AR|AVG?|CAR|[AM][12]|A1A2|CZ|FCZ))?"
    r"(?:[\s_]*[(\[]?[U\u039cM]?V[)\]]?)?\.*"  # A Greek capital mu is an upper-case micro sign.
)
_ELECTRODE = re.compile(
    r"(?:N|N?FP|AF[PF]?|F{1,2}[CT]{0,2}|[CT]{1,2}P{0,2}|P{0,2}O{0,2}|OI|I)(?:Z|\d+H?)"
)

_MARKER = re.compile(
    r"(?:markers?|trig(?:ger)?s?|trg|events?|stim(?:ulus)?|sti|status|labels?|annotations?"
    r"|class|target|condition|elements|markervalueint)(?: (?:channel|id|code|value))? ?\d*"
)
_TIME = re.compile(
    r"(?:lsl |unix )?(?:time ?(?:stamps?)?|t|seconds)(?: (?:s|sec|seconds|ms|[\d ]+hz))?"
)
_NOT_EEG = re.compile(
    r"(?:[vh]?eog|e[ck]g|emg|ppg|gsr|eda|resp|plet|temp|erg|aux|photo\w*|diode|acc|accel\w*|gyro\w*"
    r"|mag|mot|cq|eq|pow|pm|hsi|battery\w*|counter|interpolated?|index|sample\w*|package|packet"
    r"|epoch|trial|block|other|not used|analog|digital|unnamed|raw ?cq|sync|fwbuffer\w*"
    r"|stim\w*|flicker\w*|lamp|led|light|lumin\w*|ldr|event\w*|sampling\w*|sfreq|srate|fs"
    r"|freq\w*|marker\w*|\w*time\w*|date)[xyzlr]?\d*(?: .*)?"
)
_MUSE_INPUTS = ("aux right", "aux left")  # Where a Muse takes its occipital electrode.


def canonical(name: str) -> str:
    """Return an electrode's name in the 10-05 system. Other names are only trimmed.

    >>> [canonical(name) for name in ("EEG O1-REF", "EEG.POZ", "t5", "FP1.", " Right AUX")]
    ['O1', 'POz', 'P7', 'Fp1', 'Right AUX']
    """
    parts = _DECORATED.fullmatch(name.strip().upper())
    if not parts or not _ELECTRODE.fullmatch(parts["name"]):
        return name.strip()
    bare = _OLD_NAMES.get(parts["name"], parts["name"])
    return bare.replace("Z", "z").replace("H", "h").replace("FP", "Fp")


def is_electrode(name: str) -> bool:
    """Tell whether a name is one of the 10-05 system.

    >>> [is_electrode(name) for name in ("EEG O1-REF", "Ch1", "1")]
    [True, False, False]
    """
    bare = canonical(name).upper()
    return bool(_ELECTRODE.fullmatch(bare)) and bare[0] not in "0123456789Z"


def match(wanted: Sequence[str], available: Sequence[str]) -> list[int]:
    """Return where each wanted channel is among the available ones.

    >>> match(["oz", "P7"], ["EEG T5-REF", "EEG OZ-REF"])
    [1, 0]
    """
    keys = [canonical(name).casefold() for name in available]
    rows: list[int] = []
    for name in wanted:
        found = [row for row, other in enumerate(available) if other == name]
        found = found or [row for row, key in enumerate(keys) if key == canonical(name).casefold()]
        if not found:
            raise unknown("channel", name, available)
        if len(found) > 1:
            options = " or ".join(repr(available[row]) for row in found)
            raise InputError(f"channel {name!r} could be {options}: give the full name")
        if found[0] in rows:
            raise InputError(f"channel {name!r} is asked for twice")
        rows.append(found[0])
    return rows


def role(name: str) -> Literal["eeg", "marker", "time", "other"]:
    """Tell from its name what a channel holds. Many exporters type all of theirs as EEG.

    >>> [role(name) for name in ("EEG.O1", "EEG.Counter", "Marker0", "Time (s)", "CQ.O1")]
    ['eeg', 'other', 'marker', 'time', 'other']
    """
    words = re.sub(r"[\W_]+", " ", name.casefold()).strip().removeprefix("eeg ")
    if _MARKER.fullmatch(words):
        return "marker"
    if _TIME.fullmatch(words):
        return "time"
    if not words or (_NOT_EEG.fullmatch(words) and words not in _MUSE_INPUTS):
        return "other"
    return "eeg"
